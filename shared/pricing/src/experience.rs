//! The inputs of methods I and II, estimated from a book's own policies and claims.

use std::collections::BTreeMap;

use cedent_money::Amount;
use chrono::{Datelike, NaiveDate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::current::Tariff;
use crate::fault::{Checked, listed};
use crate::nonlife::{Method1, Method2};
use crate::product::Rater;
use crate::{Load, Product, Rates, Real, Worksheet, calendar, real};

/// Exposure and claims by cover and calendar year. These are statistics, not books, so they are
/// floats.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct Experience(BTreeMap<String, BTreeMap<i32, Totals>>);

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "ExperienceTotals")]
struct Totals {
    contract_years: f64,
    /// Each sum insured times the part of the year for which it was in force.
    sum_insured_years: f64,
    claims: f64,
    incurred: f64,
    incurred_squares: f64,
}

impl Totals {
    fn add(&mut self, other: &Self) {
        self.contract_years += other.contract_years;
        self.sum_insured_years += other.sum_insured_years;
        self.claims += other.claims;
        self.incurred += other.incurred;
        self.incurred_squares += other.incurred_squares;
    }
}

impl Experience {
    /// Stands for the cover of policies that were priced elsewhere.
    pub const IMPORTED: &str = "(imported)";

    /// Counts the days from `from` to `to`, each in its own calendar year.
    pub fn add_cover(&mut self, cover: &str, sum_insured: Amount, from: NaiveDate, to: NaiveDate) {
        if to < from {
            return;
        }
        for year in from.year()..=to.year() {
            let ends =
                NaiveDate::from_ymd_opt(year, 1, 1).zip(NaiveDate::from_ymd_opt(year, 12, 31));
            let Some((first, last)) = ends else {
                return;
            };
            let part = f64::from(calendar::days(from.max(first), to.min(last)))
                / f64::from(last.ordinal());
            let sum_insured_years = part * real::float(sum_insured.value());
            self.totals(cover, year).add(&Totals {
                contract_years: part,
                sum_insured_years,
                ..Totals::default()
            });
        }
    }

    /// Counts a claim, paid and outstanding, in the calendar year of its loss.
    pub fn add_claim(&mut self, cover: &str, loss_date: NaiveDate, incurred: Amount) {
        let incurred = real::float(incurred.value());
        let claim = Totals {
            claims: 1.0,
            incurred,
            incurred_squares: incurred * incurred,
            ..Totals::default()
        };
        self.totals(cover, loss_date.year()).add(&claim);
    }

    /// Adds the totals of another part of the book.
    pub fn merge(&mut self, other: &Self) {
        for (cover, years) in &other.0 {
            years
                .iter()
                .for_each(|(year, totals)| self.totals(cover, *year).add(totals));
        }
    }

    /// Whether no cover and no claim was counted.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn totals(&mut self, cover: &str, year: i32) -> &mut Totals {
        self.0
            .entry(cover.to_owned())
            .or_default()
            .entry(year)
            .or_default()
    }
}

/// One figure of a method, as it was filed and as the book's experience has it.
#[derive(Debug, Clone, PartialEq)]
pub struct Comparison {
    /// The cover's key in its product.
    pub cover: String,
    /// `method-1` or `method-2`.
    pub method: &'static str,
    /// The name of an input or a result, such as `probability`.
    pub figure: String,
    /// Absent if the cover was not filed by this method, or its filing has no such figure.
    pub filed: Option<f64>,
    /// Absent if the experience is too thin to give one.
    pub estimated: Option<f64>,
    /// Why there is no estimate, or how far to trust it.
    pub note: String,
}

/// The confidences for a cover that was not filed by the method.
const USUAL_CONFIDENCE: Real = Real(0.95);
/// Below this, the normal law that method I rests on is a poor guide.
const FEW_CLAIMS: f64 = 10.0;

struct Rows<'a> {
    cover: &'a str,
    method: &'static str,
    rows: &'a mut Vec<Comparison>,
}

impl Rows<'_> {
    fn add(
        &mut self,
        figure: impl ToString,
        filed: Option<f64>,
        estimated: Option<f64>,
        note: impl ToString,
    ) {
        let cover = self.cover.to_owned();
        let estimated = estimated.filter(|value| value.is_finite());
        let method = self.method;
        let figure = figure.to_string();
        let note = note.to_string();
        self.rows.push(Comparison {
            cover,
            method,
            figure,
            filed,
            estimated,
            note,
        });
    }

    fn rates(&mut self, filed: Option<Rates>, estimated: Checked<Rates>) {
        let note = estimated.as_ref().err().map(listed).unwrap_or_default();
        let estimated = estimated.ok();
        self.add(
            "base_rate",
            filed.map(|rates| rates.base),
            estimated.map(|rates| rates.base),
            note,
        );
        self.add(
            "gross_rate",
            filed.map(|rates| rates.gross),
            estimated.map(|rates| rates.gross),
            "",
        );
    }
}

impl Product {
    /// Both methods for each cover that has experience, at the product's first load. Method II
    /// takes the calendar years that had ended by `as_of`.
    pub fn compare(&self, experience: &Experience, as_of: NaiveDate) -> Vec<Comparison> {
        let last_year = cedent_contract::day_after(as_of).year() - 1;
        let mut rows = Vec::new();
        let load = self.filed_loads[0].load;
        for (cover, years) in &experience.0 {
            let filed = self.cover(cover);
            let rates = if let Some((_, Rater::Derived(rates))) = filed {
                rates.first().copied()
            } else {
                None
            };
            let tariff = filed.map(|(cover, _)| &cover.tariff);
            let filed_method1 = match tariff {
                Some(Tariff::Method1(inputs)) => Some(inputs).zip(rates),
                _ => None,
            };
            let filed_method2 = match tariff {
                Some(Tariff::Method2(inputs)) => Some(inputs).zip(rates),
                _ => None,
            };
            let mut all = Totals::default();
            years.values().for_each(|year| all.add(year));
            compare_method1(
                &all,
                filed_method1,
                load,
                &mut Rows {
                    cover,
                    method: "method-1",
                    rows: &mut rows,
                },
            );
            let ended = years
                .range(..=last_year)
                .filter(|(_, totals)| totals.sum_insured_years > 0.0);
            let loss_rates: Vec<_> = ended
                .map(|(year, totals)| (*year, totals.incurred / totals.sum_insured_years))
                .collect();
            compare_method2(
                &loss_rates,
                filed_method2,
                load,
                &mut Rows {
                    cover,
                    method: "method-2",
                    rows: &mut rows,
                },
            );
        }
        rows
    }
}

/// n is the years of cover, q = claims / n, S and B are the mean sum insured and claim, and R is
/// the sample deviation of claims.
fn compare_method1(all: &Totals, filed: Option<(&Method1, Rates)>, load: Load, rows: &mut Rows) {
    let Totals {
        contract_years: n,
        claims,
        ..
    } = *all;
    let q = claims / n;
    let s = all.sum_insured_years / n;
    let b = all.incurred / claims;
    let r = if claims > 1.0 {
        let squares = (all.incurred_squares - claims * b * b).max(0.0);
        Some(libm::sqrt(squares / (claims - 1.0)))
    } else {
        None
    };
    let inputs = filed.map(|(inputs, _)| inputs);
    rows.add(
        "contracts",
        inputs.map(|inputs| inputs.contracts.into()),
        Some(n),
        "years of cover",
    );
    rows.add(
        "claims",
        None,
        Some(claims),
        if claims < FEW_CLAIMS {
            "too few to rely on"
        } else {
            ""
        },
    );
    rows.add(
        "probability",
        inputs.map(|inputs| inputs.probability.0),
        Some(q),
        "",
    );
    rows.add(
        "mean_sum_insured",
        inputs.map(|inputs| inputs.mean_sum_insured.0),
        Some(s),
        "",
    );
    rows.add(
        "mean_claim",
        inputs.and_then(|inputs| inputs.mean_claim(&mut Worksheet::default()).ok()),
        Some(b),
        "",
    );
    rows.add(
        "claim_sd",
        inputs.and_then(|inputs| Some(inputs.claim_sd?.0)),
        r,
        "",
    );
    if claims == 0.0 || n == 0.0 {
        return rows.add(
            "gross_rate",
            filed.map(|(_, rates)| rates.gross),
            None,
            "it needs claims and cover",
        );
    }
    let estimated = Method1 {
        contracts: libm::round(n).max(1.0) as u32,
        probability: Real(q),
        mean_sum_insured: Real(s),
        mean_claim: Some(Real(b)),
        claim_sd: r.map(Real),
        confidence: inputs.map_or(Some(USUAL_CONFIDENCE), |inputs| inputs.confidence),
        alpha: inputs.and_then(|inputs| inputs.alpha),
        ..Method1::default()
    };
    rows.rates(
        filed.map(|(_, rates)| rates),
        estimated.rates(load, &mut Worksheet::default()),
    );
}

/// A trend needs years without a gap, so it takes the latest such run.
fn compare_method2(
    years: &[(i32, f64)],
    filed: Option<(&Method2, Rates)>,
    load: Load,
    rows: &mut Rows,
) {
    let inputs = filed.map(|(inputs, _)| inputs);
    for (number, rate) in (1..).zip(
        inputs
            .map(Method2::unchecked_loss_rates)
            .unwrap_or_default(),
    ) {
        rows.add(
            format_args!("loss_rate, filed year {number}"),
            Some(rate),
            None,
            "",
        );
    }
    for (year, rate) in years {
        rows.add(format_args!("loss_rate, {year}"), None, Some(*rate), "");
    }
    let latest_run = years
        .chunk_by(|(before, _), (year, _)| before + 1 == *year)
        .next_back()
        .unwrap_or_default();
    if latest_run.len() < 3 {
        return rows.add(
            "gross_rate",
            filed.map(|(_, rates)| rates.gross),
            None,
            "it needs three years in a row",
        );
    }
    let estimated = Method2 {
        years: Vec::new(),
        loss_rates: latest_run.iter().map(|(_, rate)| Real(*rate)).collect(),
        ..inputs.cloned().unwrap_or(Method2 {
            confidence: Some(USUAL_CONFIDENCE),
            ..Method2::default()
        })
    };
    rows.rates(
        filed.map(|(_, rates)| rates),
        estimated.rates(load, &mut Worksheet::default()),
    );
}
