//! One credit-life rate for all the members of a large group.

use super::{AgeTable, CreditLife, Frequency, Interest, LifeTable, Sex};
use crate::fault::{Check, Checked};
use crate::{Load, Real, Worksheet, quantile};

/// The shares of a group by sex and age, which add up to 1.
#[derive(Debug, Clone, PartialEq)]
pub struct AgeMix(Vec<Members>);

/// The members of one sex and age.
#[derive(Debug, Clone, PartialEq)]
struct Members {
    sex: Sex,
    age: u32,
    share: f64,
}

impl AgeMix {
    /// Reads the columns `male` and `female`, as shares or as head counts.
    pub fn new(table: &AgeTable) -> Checked<Self> {
        let mut check = Check::default();
        table.check_shape(&mut check);
        let mut mix = Vec::new();
        for sex in Sex::BOTH {
            let weights = table.columns.get(sex.as_str()).into_iter().flatten();
            for (&age, &Real(weight)) in table.ages.iter().zip(weights) {
                check.range(
                    weight >= 0.0,
                    "",
                    format_args!("{} {weight} at age {age}", sex.as_str()),
                    "0 or more",
                );
                if weight > 0.0 {
                    mix.push(Members {
                        sex,
                        age,
                        share: weight,
                    });
                }
            }
        }
        if mix.is_empty() {
            check.missing(
                "",
                "an age mix needs shares or head counts in the columns male and female",
            );
        }
        check.done()?;
        let total: f64 = mix.iter().map(|members| members.share).sum();
        for members in &mut mix {
            members.share /= total;
        }
        Ok(Self(mix))
    }
}

/// One yearly gross rate for a large group: the mean of its members' one-year rates plus z times
/// their deviation.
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
    for &Members { sex, age, share } in &mix.0 {
        let table = if sex == Sex::Male { male } else { female };
        let loan_rate = Real(0.0);
        let Some(table) = check.keep_under("age_mix", table.selected_at(age)) else {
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
        let rate = cover.gross_rate(&mut Worksheet::default());
        if let Some(rate) = check.keep_under("age_mix", rate) {
            rates.push((share, rate));
        }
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
