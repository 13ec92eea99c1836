//! Life cover for borrowers, whose sum insured follows a loan.

use super::{AgeTable, Frequency, Interest, LifeTable, Sex};
use crate::fault::{Check, Checked};
use crate::{Load, Real, Worksheet, loan, quantile};

/// Cover of the balance of a yearly annuity loan. A table of the active prices death and disability together.
#[derive(Debug, Clone, Copy)]
pub struct CreditLife<'a> {
    pub table: &'a LifeTable,
    pub interest: &'a Interest,
    pub load: Load,
    pub age: u32,
    pub term_years: u32,
    pub loan_rate: Real,
    pub payments: Frequency,
}

impl CreditLife<'_> {
    /// The gross rate of one payment, on the sum insured of the year in which it is made.
    pub fn gross_rate(&self, sheet: &mut Worksheet) -> Checked<f64> {
        self.gross_rate_ending_after(12, sheet)
    }

    /// As [`gross_rate`](Self::gross_rate), where only 1 to 12 months of the last year are covered.
    pub(crate) fn gross_rate_ending_after(
        &self,
        last_months: u32,
        sheet: &mut Worksheet,
    ) -> Checked<f64> {
        let Self {
            table,
            interest,
            age: x,
            term_years: n,
            loan_rate: Real(c),
            ..
        } = *self;
        let mut check = Check::default();
        check.range(n > 0, "term_years", 0, "1 or more");
        check.keep(table.holds(x, n, "term_years"));
        check.range((0.0..=10.0).contains(&c), "loan_rate", c, "from 0 to 10");
        check.done()?;

        let within = interest.within(self.payments);
        let balances = loan::balances_over_months(c, 12 * (n - 1) + last_months);
        let mut deaths = 0.0;
        let mut payments = 0.0;
        for ((k, discount), balance) in interest.years(n).zip(balances) {
            let l = table.alive(x + k);
            let d = table.dying(x + k);
            if k + 1 < n || last_months == 12 {
                deaths += d * discount * interest.v * balance;
                payments += balance * discount * (l * within.payments - d * within.stopped);
                continue;
            }
            deaths += d
                * discount
                * interest.v
                * balance
                * interest.share_of_year(f64::from(last_months) / 12.0);
            let per_year = f64::from(self.payments.per_year().max(1));
            let times = (0..self.payments.due_in(last_months)).map(|j| f64::from(j) / per_year);
            payments += balance
                * discount
                * times
                    .map(|time| (l - d * time) * interest.growth(-time))
                    .sum::<f64>();
        }
        let lx = table.alive(x);
        let cost = sheet.step(
            "cost",
            "i/δ·Σ d(x+k)·v^(k+1)·S(k) / l(x)",
            interest.at_once * deaths / lx,
        );
        let annuity = if self.payments.is_single() {
            1.0
        } else {
            payments / lx
        };
        sheet.step(
            "premium_annuity",
            "the value of each payment's S(k); 1 for a single premium",
            annuity,
        );
        let net = sheet.rate("net_rate", "cost / premium annuity", cost / annuity)?;
        sheet.rate("gross_rate", "net / (1 − load)", net / self.load.rest())
    }
}

/// The shares of a group by sex and age, which add up to 1.
#[derive(Debug, Clone, PartialEq)]
pub struct AgeMix(Vec<(Sex, u32, f64)>);

impl AgeMix {
    /// Reads the columns `male` and `female`, as shares or as head counts.
    pub fn new(table: &AgeTable) -> Checked<Self> {
        let mut check = Check::default();
        table.check_shape(&mut check);
        let mut weights = Vec::new();
        for sex in Sex::BOTH {
            for (&age, &Real(weight)) in table
                .ages
                .iter()
                .zip(table.columns.get(sex.as_str()).into_iter().flatten())
            {
                check.range(
                    weight >= 0.0,
                    "",
                    format_args!("{} {weight} at age {age}", sex.as_str()),
                    "0 or more",
                );
                weights.extend((weight > 0.0).then_some((sex, age, weight)));
            }
        }
        if weights.is_empty() {
            check.missing(
                "",
                "an age mix needs shares or head counts in the columns male and female",
            );
        }
        check.done()?;
        let total: f64 = weights.iter().map(|(_, _, weight)| weight).sum();
        Ok(Self(
            weights
                .into_iter()
                .map(|(sex, age, weight)| (sex, age, weight / total))
                .collect(),
        ))
    }
}

/// One yearly gross rate for a large group: the mean of its members' one-year rates plus z times their deviation.
pub fn group_rate(
    [male, female]: [&LifeTable; 2],
    mix: &AgeMix,
    interest: &Interest,
    load: Load,
    confidence: Real,
    sheet: &mut Worksheet,
) -> Checked<f64> {
    let mut check = Check::default();
    let confidence = check.confidence(confidence);
    let mut rates = Vec::new();
    for &(sex, age, share) in &mix.0 {
        let table = if sex == Sex::Male { male } else { female };
        let loan_rate = Real(0.0);
        let Some(table) = check.part("age_mix", table.selected_at(age)) else {
            continue;
        };
        let cover = CreditLife {
            table,
            interest,
            load,
            age,
            term_years: 1,
            loan_rate,
            payments: Frequency::SINGLE,
        };
        rates.extend(
            check
                .part("age_mix", cover.gross_rate(&mut Worksheet::default()))
                .map(|rate| (share, rate)),
        );
    }
    check.done()?;
    let mean: f64 = rates.iter().map(|(share, rate)| share * rate).sum();
    let variance: f64 = rates
        .iter()
        .map(|(share, rate)| share * (rate - mean) * (rate - mean))
        .sum();
    let mean = sheet.rate(
        "mean_rate",
        "the one-year gross rates, by their shares",
        mean,
    )?;
    let deviation = sheet.step(
        "deviation",
        "their standard deviation",
        libm::sqrt(variance),
    );
    let z = sheet.step(
        "z",
        "the normal quantile of the confidence",
        quantile::normal(confidence),
    );
    sheet.rate("gross_rate", "mean + z·deviation", mean + z * deviation)
}
