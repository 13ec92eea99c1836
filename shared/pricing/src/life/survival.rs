//! Survival, and the savings endowment that rests on it alone.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Frequency, Interest, LifeTable, STEPS};
use crate::fault::{Check, Checked};
use crate::{Load, Real, Worksheet};

/// lₓ₊ₙ/lₓ, the probability of living `years` more. The sheet also shows its complement and the
/// curtate expectation.
pub fn survival(table: &LifeTable, age: u32, years: u32, sheet: &mut Worksheet) -> Checked<f64> {
    table.check_age_and_term(age, years, "years")?;
    let survives = sheet.step(
        "survives",
        "l(x+n) / l(x)",
        table.alive(age + years) / table.alive(age),
    );
    sheet.step("dies", "1 − survives", 1.0 - survives);
    let later: f64 = (age..=table.last_age())
        .map(|age| table.alive(age + 1))
        .sum();
    sheet.step(
        "life_expectancy",
        "Σ l(x+k) / l(x), from k = 1",
        later / table.alive(age),
    );
    Ok(survives)
}

/// Whether 1 grows in t years to 1 + i·t (simple) or to (1 + i)^t (compound).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum Accrual {
    Simple,
    #[default]
    Compound,
}

impl Accrual {
    fn growth(self, interest: &Interest, years: f64) -> f64 {
        match self {
            Self::Simple => 1.0 + interest.i * years,
            Self::Compound => interest.growth(years),
        }
    }
}

/// The yearly payment, made in advance, that grows to the expected payment on survival: sum
/// insured·lₓ₊ₙ/lₓ over what n yearly payments of 1 grow to.
pub fn savings_instalment(
    table: &LifeTable,
    age: u32,
    term_years: u32,
    sum_insured: Real,
    interest: &Interest,
    accrual: Accrual,
    sheet: &mut Worksheet,
) -> Checked<f64> {
    let mut check = Check::default();
    check.range(term_years > 0, "term_years", 0, "1 or more");
    check.keep(table.check_age_and_term(age, term_years, "term_years"));
    let sum_insured = check.positive("sum_insured", sum_insured);
    check.done()?;
    let survives = sheet.step(
        "survives",
        "l(x+n) / l(x)",
        table.alive(age + term_years) / table.alive(age),
    );
    let grown = (1..=term_years).map(|years| accrual.growth(interest, years.into()));
    let grown = sheet.step(
        "accumulation",
        "what n yearly payments of 1 grow to",
        grown.sum(),
    );
    sheet.rate(
        "instalment",
        "sum insured · survives / accumulation",
        sum_insured * survives / grown,
    )
}

/// A savings endowment of 1, which is paid on survival. A death pays nothing.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Savings<'a> {
    pub table: &'a LifeTable,
    pub interest: &'a Interest,
    pub accrual: Accrual,
    pub load: Load,
    pub age: u32,
    pub term_years: u32,
    pub payments: Frequency,
}

impl Savings<'_> {
    /// The gross rate of one yearly payment.
    pub fn gross_rate(&self, sheet: &mut Worksheet) -> Checked<f64> {
        let mut check = Check::default();
        let per_year = self.payments.per_year();
        check.range(
            per_year == 1,
            "payments_per_year",
            per_year,
            "1, as this cover is paid for yearly",
        );
        check.done()?;
        Ok(self.net_rate(sheet)? / self.load.net_share())
    }

    /// The first `payments` net payments with their interest up to `step`, shared among those then
    /// alive. It grows to 1 by the end of the term.
    pub fn reserve(&self, step: u32, payments: u32) -> Checked<f64> {
        let net = self.net_rate(&mut Worksheet::default())?;
        let years = f64::from(step) / f64::from(STEPS);
        let grown: f64 = (0..payments)
            .map(|paid| self.accrual.growth(self.interest, years - f64::from(paid)))
            .sum();
        let age = self.age + step / STEPS;
        let alive = self.table.alive(age) - self.table.dying(age) * years.fract();
        Ok(if alive > 0.0 {
            net * grown * self.table.alive(self.age) / alive
        } else {
            0.0
        })
    }

    fn net_rate(&self, sheet: &mut Worksheet) -> Checked<f64> {
        savings_instalment(
            self.table,
            self.age,
            self.term_years,
            Real(1.0),
            self.interest,
            self.accrual,
            sheet,
        )
    }
}
