//! Survival, and the savings endowment that rests on it alone.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Interest, LifeTable};
use crate::fault::{Check, Checked};
use crate::{Real, Worksheet};

/// The probability of living `years` more. The sheet also shows its complement and the curtate expectation.
pub fn survival(table: &LifeTable, age: u32, years: u32, sheet: &mut Worksheet) -> Checked<f64> {
    table.holds(age, years, "years")?;
    let survives = sheet.step("survives", "l(x+n) / l(x)", table.alive(age + years) / table.alive(age));
    sheet.step("dies", "1 − survives", 1.0 - survives);
    let later: f64 = (age..=table.last_age()).map(|age| table.alive(age + 1)).sum();
    sheet.step("life_expectancy", "Σ l(x+k) / l(x), from k = 1", later / table.alive(age));
    Ok(survives)
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Accrual {
    Simple,
    #[default]
    Compound,
}

/// The yearly payment, made in advance, that grows to the expected payment on survival.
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
    check.keep(table.holds(age, term_years, "term_years"));
    let sum_insured = check.positive("sum_insured", sum_insured);
    check.done()?;
    let survives = sheet.step("survives", "l(x+n) / l(x)", table.alive(age + term_years) / table.alive(age));
    let grown = (1..=term_years).map(f64::from).map(|years| match accrual {
        Accrual::Simple => 1.0 + interest.i * years,
        Accrual::Compound => interest.growth(years),
    });
    let grown = sheet.step("accumulation", "what n yearly payments of 1 grow to", grown.sum());
    sheet.rate("instalment", "sum insured · survives / accumulation", sum_insured * survives / grown)
}
