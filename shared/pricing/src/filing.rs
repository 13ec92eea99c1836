//! A product's rates as a filing prints them. They come from the code that rates quotes.

use cedent_money::{Decimal, Rate};

use crate::current::CoverDefinition;
use crate::fault::{Checked, FaultCode, refuse};
use crate::life::{Frequency, LifeKind, Sex};
use crate::product::{FiledLoad, Rater};
use crate::rating::{LifeInputs, LifeMethod};
use crate::{Name, Product, Rates, Real, Worksheet, real};

/// One rate of a filing, and what it is for.
#[derive(Debug, Clone, PartialEq)]
pub struct FiledRate {
    /// The cover's key in its product.
    pub cover: Name,
    /// Absent if the rate is stated gross, or has loads by policy year.
    pub load: Option<Rate>,
    /// The row of a rate table, or what the rate is on when that is not the sum insured.
    pub note: Option<Name>,
    /// Absent for a rate that does not depend on a life.
    pub life: Option<LifeCell>,
    /// The steps to the gross rate, by name.
    pub parts: Vec<(&'static str, Rate)>,
    /// Rounded to the filed digits.
    pub gross: Rate,
}

/// The life and the contract that one cell of a life tariff is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct LifeCell {
    /// Absent where the rate does not depend on it.
    pub sex: Option<Sex>,
    /// x, the age at the start of cover.
    pub age: u32,
    /// The years of cover; for a deferred annuity, those before its payouts.
    pub term_years: u32,
    /// 1, 2, 4 or 12, or 0 for a single premium.
    pub payments_per_year: u32,
}

/// The part of a filing to give. An empty list stands for all, or for the usual ages and terms.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    /// The keys of covers.
    pub covers: Vec<String>,
    /// The loads of sales structures.
    pub loads: Vec<Rate>,
    /// A table for any sex is always given.
    pub sexes: Vec<Sex>,
    /// Usually every eligible age, or 18 to 70 if the product sets no limit.
    pub ages: Vec<u32>,
    /// In years. Covers that run until retirement or for life ignore them.
    pub terms: Vec<u32>,
    /// Of the frequencies that the product's plans have.
    pub payments: Vec<Frequency>,
    /// An annuity's payouts a year; 1 unless given.
    pub payouts: Option<Frequency>,
    /// A deferred annuity's years of payouts; 10 unless given.
    pub payout_years: Option<u32>,
    /// The product's own unless given.
    pub loan_rate: Option<Real>,
}

const USUAL_TERMS: [u32; 9] = [1, 2, 3, 4, 5, 10, 15, 20, 25];

fn is_selected<T: PartialEq>(list: &[T], item: Option<T>) -> bool {
    list.is_empty() || item.is_none_or(|item| list.contains(&item))
}

fn filed(rate: f64, digits: u32) -> Rate {
    Rate::new(real::decimal(rate, digits.min(12)).unwrap_or(Decimal::MAX))
}

impl Product {
    /// The rates by cover and load and, for life covers, by sex, age, term and frequency. A cell
    /// that the product does not sell is left out.
    pub fn filing(&self, selection: &Selection) -> Checked<Vec<FiledRate>> {
        for name in &selection.covers {
            self.known_cover(name)?;
        }
        let mut rates = Vec::new();
        for (cover, rater) in self.definition.covers.iter().zip(&self.raters) {
            // A rate that is stated gross is the same for every sales structure.
            let count = if cover.tariff.takes_load() {
                usize::MAX
            } else {
                1
            };
            for (structure, filed_load) in self.filed_loads.iter().enumerate().take(count) {
                if is_selected(&selection.covers, Some(cover.cover.to_string()))
                    && is_selected(&selection.loads, filed_load.share)
                {
                    rates.extend(yearly_rates(cover, rater, structure, filed_load));
                    let lives = self.lives(rater, selection).into_iter();
                    rates.extend(
                        lives.filter_map(|life| self.life_rate(cover, rater, life, structure)),
                    );
                }
            }
        }
        let mut covers = self.definition.covers.iter();
        if covers.all(|cover| cover.tariff.is_amount()) {
            let message = "the product's premiums are amounts, so it has no rates; its own tables \
                 are its tariff";
            return refuse(FaultCode::OutOfRange, "", message);
        }
        if rates.is_empty() {
            return refuse(
                FaultCode::OutOfRange,
                "",
                "the product has no rate for this choice of load, age and term",
            );
        }
        Ok(rates)
    }

    fn lives(&self, rater: &Rater, selection: &Selection) -> Vec<LifeInputs> {
        let Some(basis) = rater.life_basis() else {
            return Vec::new();
        };
        let has_fixed_term = matches!(
            rater,
            Rater::Occupational { .. }
                | Rater::Life {
                    kind: LifeKind::WholeLife,
                    ..
                }
        );
        let terms = if has_fixed_term {
            &[1]
        } else if selection.terms.is_empty() {
            &USUAL_TERMS[..]
        } else {
            &selection.terms
        };
        let usual_ages = if self.definition.eligibility.contains_key("age") {
            0..=120
        } else {
            18..=70
        };
        let ages = if selection.ages.is_empty() {
            usual_ages.collect()
        } else {
            selection.ages.clone()
        };
        let mut frequencies: Vec<_> = self
            .definition
            .payment_plans
            .iter()
            .map(|plan| plan.frequency())
            .collect();
        frequencies.sort_by_key(|frequency| frequency.per_year());
        frequencies.dedup();
        frequencies.retain(|frequency| is_selected(&selection.payments, Some(*frequency)));
        let payouts = selection.payouts.unwrap_or(Frequency::YEARLY);
        let payout_years = selection.payout_years.unwrap_or(10);

        let mut lives = Vec::new();
        for &term_years in terms {
            for sex in basis
                .sexes()
                .filter(|sex| is_selected(&selection.sexes, *sex))
            {
                for &age in &ages {
                    let loan_rate = selection.loan_rate;
                    let life = |&payments| LifeInputs {
                        age,
                        sex,
                        term_years,
                        last_months: 12,
                        payments,
                        payouts,
                        payout_years,
                        loan_rate,
                    };
                    lives.extend(frequencies.iter().map(life));
                }
            }
        }
        lives
    }

    /// Whether the product's limits on age and term allow this cell.
    fn sells_at(&self, age: u32, term_years: u32) -> bool {
        let allows = |attribute: &str, value: u32| {
            let Some(rule) = self.definition.eligibility.get(attribute) else {
                return true;
            };
            let value = Rate::from(i64::from(value));
            rule.min.is_none_or(|min| min <= value) && rule.max.is_none_or(|max| value <= max)
        };
        allows("age", age)
            && allows("term_years", term_years)
            && allows("age_at_end", age + term_years)
    }

    fn life_rate(
        &self,
        cover: &CoverDefinition,
        rater: &Rater,
        life: LifeInputs,
        structure: usize,
    ) -> Option<FiledRate> {
        let method = self.life_method(rater, life, structure).ok()?;
        let FiledLoad {
            share, rate_digits, ..
        } = &self.filed_loads[structure];
        let gross = filed(method.gross_rate().ok()?, *rate_digits);
        let age = life.age;
        let term_years = method.term_years();
        let mut load = *share;
        if !self.sells_at(age, term_years) {
            return None;
        }
        let mut parts = Vec::new();
        let mut note = None;
        match method {
            LifeMethod::Occupational(cover) => {
                let rates = cover.rates(&mut Worksheet::default()).ok()?;
                let named = [
                    ("disability", rates.disability),
                    ("death_refund", rates.death_refund),
                    ("survival", rates.survival),
                ];
                parts.extend(named.map(|(name, rate)| (name, filed(rate, *rate_digits))));
            }
            LifeMethod::Classic(contract) if contract.kind.is_annuity() => {
                let years = if contract.kind == LifeKind::DeferredAnnuity {
                    life.payout_years
                } else {
                    0
                };
                let years = if years > 0 {
                    format!(" for {years} years")
                } else {
                    String::new()
                };
                note = Some(
                    format!("of one payout ({} a year{years})", life.payouts.per_year()).into(),
                );
            }
            LifeMethod::Classic(_) if matches!(rater, Rater::Life { loads, .. } if !loads.is_empty()) =>
            {
                load = None;
                note = Some("of the sum insured, with loads by policy year".into());
            }
            _ => {}
        }
        let life = Some(LifeCell {
            sex: life.sex,
            age,
            term_years,
            payments_per_year: life.payments.per_year(),
        });
        Some(FiledRate {
            cover: cover.cover.clone(),
            load,
            note,
            life,
            parts,
            gross,
        })
    }
}

/// The rates that do not depend on a life.
fn yearly_rates(
    cover: &CoverDefinition,
    rater: &Rater,
    structure: usize,
    filed_load: &FiledLoad,
) -> Vec<FiledRate> {
    let load = if cover.tariff.takes_load() {
        filed_load.share
    } else {
        None
    };
    let row = |gross, note: Option<&str>| FiledRate {
        cover: cover.cover.clone(),
        load,
        note: note.map(Name::from),
        life: None,
        parts: Vec::new(),
        gross,
    };
    let derived = |rates: Rates, note| {
        let parts = [
            ("base", rates.base),
            ("loading", rates.risk_loading),
            ("net", rates.net),
        ];
        let parts = parts
            .map(|(name, rate)| (name, filed(rate, filed_load.rate_digits + 2)))
            .into();
        vec![FiledRate {
            parts,
            ..row(filed(rates.gross, filed_load.rate_digits), note)
        }]
    };
    match rater {
        Rater::Flat(rate) => vec![row(*rate, None)],
        Rater::Table(grid) => grid
            .rows()
            .iter()
            .map(|found| row(found.value, Some(&found.rule)))
            .collect(),
        Rater::RateLookup(table) => table
            .rows()
            .map(|found| row(found.value, Some(&found.rule)))
            .collect(),
        Rater::Amount(_) | Rater::AmountLookup(_) => Vec::new(),
        Rater::Derived(rates) => derived(rates[structure], None),
        Rater::Disability(_, rates) => derived(rates[structure], Some("of a monthly loan payment")),
        Rater::CreditDefault(rate) => vec![row(*rate, Some("of the debt open in each period"))],
        Rater::CreditLife {
            group: Some(group), ..
        } => {
            let gross = filed(
                group.rates[structure],
                group.tariff.rate_digits.unwrap_or(filed_load.rate_digits),
            );
            vec![row(
                gross,
                Some(&format!("groups above {}", group.tariff.above)),
            )]
        }
        Rater::RiskPremium(inputs) => {
            let at_sum = |sum: f64| {
                let gross = filed(
                    inputs.net_rate(sum).ok()? / filed_load.load.net_share(),
                    filed_load.rate_digits,
                );
                Some(row(gross, Some(&format!("on a sum insured of {sum}"))))
            };
            inputs
                .sample_sums()
                .into_iter()
                .filter_map(at_sum)
                .collect()
        }
        Rater::CreditLife { .. }
        | Rater::Life { .. }
        | Rater::Occupational { .. }
        | Rater::Savings { .. } => Vec::new(),
    }
}
