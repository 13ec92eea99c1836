//! The claim terms that a quote may state for itself.

use cedent_money::{Amount, Rate};

use super::Terms;
use crate::current::ClaimTerms;
use crate::fault::{Check, Checked};
use crate::indemnity::{Deductible, DeductibleKind};
use crate::item::own_name;
use crate::product::{ClaimBasis, PolicyClaimTerms, Rater};
use crate::{Product, real};

impl Product {
    /// How a cover of a policy pays. The attributes `deductible`, `deductible_kind`,
    /// `insured_value`, `machine_age` and `benefit_share` take the place of the product's own
    /// terms.
    pub fn claim_terms(&self, terms: &Terms, cover: &str) -> Checked<PolicyClaimTerms> {
        if let (Some(item), cover) = self.split(cover) {
            return self.claim_terms(&self.terms_without_covers(terms, Some(item)), cover);
        }
        let (cover, rater) = self.known_cover(cover)?;
        let term = self.term(terms)?;
        let filed = &cover.claims;
        let decline = |age: u32| {
            filed
                .annual_decline
                .get(age as usize)
                .or(filed.annual_decline.last())
                .copied()
        };
        let age = if filed.annual_decline.is_empty() {
            0
        } else {
            terms.machine_age()?
        };
        let (monthly_payment, unpaid_days) = match rater {
            Rater::Disability(inputs, _) => (
                self.monthly_payment(inputs, terms, term)?,
                inputs.unpaid_days,
            ),
            _ => (0.0, 0),
        };
        Ok(PolicyClaimTerms {
            basis: filed.basis,
            deductible: if filed.fixed_deductible {
                filed.deductible
            } else if filed.indemnifies() {
                terms.deductible(filed.deductible)?
            } else {
                None
            },
            aggregate: filed.aggregate,
            share: filed.share_for(terms)?,
            insured_value: if filed.basis == ClaimBasis::Proportional {
                terms.insured_value()?
            } else {
                None
            },
            annual_decline: (age..age + term.years).filter_map(decline).collect(),
            monthly_payment: Rate::new(real::decimal(monthly_payment, 12).unwrap_or_default()),
            unpaid_days,
        })
    }

    /// Refuses at the quote what would otherwise fail at the first claim.
    pub(super) fn check_claim_attributes(&self, terms: &Terms) -> Checked<()> {
        let mut check = Check::default();
        let any = |has: fn(&ClaimTerms) -> bool| {
            self.definition
                .covers
                .iter()
                .any(|cover| has(&cover.claims))
        };
        if any(ClaimTerms::indemnifies) {
            check.keep(terms.deductible(None));
            check.keep(terms.insured_value());
        }
        if any(|claims| !claims.annual_decline.is_empty()) {
            check.keep(terms.machine_age());
        }
        check.done()
    }
}

impl ClaimTerms {
    pub(super) fn share_for(&self, terms: &Terms) -> Checked<Rate> {
        let share = |text: &str| {
            text.parse()
                .ok()
                .filter(|share: &Rate| share.is_positive() && *share <= Rate::ONE)
        };
        let stated = if self.share_by_quote {
            terms.read("benefit_share", "above 0 and at most 1", share)?
        } else {
            None
        };
        Ok(stated.or(self.share).unwrap_or(Rate::ONE))
    }
}

impl Terms {
    /// Whether any attribute, of the policy or of an item, sets a deductible or an insured value.
    pub(crate) fn states_claim_terms(&self) -> bool {
        let mut names = self.attributes.keys().map(|name| own_name(name));
        names.any(|name| matches!(name, "deductible" | "deductible_kind" | "insured_value"))
    }

    fn deductible(&self, filed: Option<Deductible>) -> Checked<Option<Deductible>> {
        let kind = self.read(
            "deductible_kind",
            "conditional or unconditional",
            |text| match text {
                "conditional" => Some(DeductibleKind::Conditional),
                "unconditional" => Some(DeductibleKind::Unconditional),
                _ => None,
            },
        )?;
        let stated = self.read(
            "deductible",
            "an amount, or a share of the sum insured such as 2%",
            |text| {
                let size = if text.ends_with('%') {
                    Deductible {
                        share_of_sum_insured: Some(text.parse().ok()?),
                        ..Deductible::default()
                    }
                } else {
                    Deductible {
                        amount: Some(text.parse().ok()?),
                        ..Deductible::default()
                    }
                };
                size.check().ok().map(|()| size)
            },
        )?;
        let kind = kind.or(filed.map(|filed| filed.kind)).unwrap_or_default();
        Ok(stated.or(filed).map(|size| Deductible { kind, ..size }))
    }

    fn insured_value(&self) -> Checked<Option<Amount>> {
        let usable = |value: &Amount| value.is_positive() && *value <= Amount::LIMIT;
        self.read("insured_value", "an amount above 0", |text| {
            text.parse().ok().filter(usable)
        })
    }

    /// Completed years at the start of cover. A machine of unknown age counts as new.
    fn machine_age(&self) -> Checked<u32> {
        let years = |text: &str| {
            text.parse::<f64>()
                .ok()
                .filter(|years| (0.0..=200.0).contains(years))
        };
        Ok(self
            .read(
                "machine_age",
                "the machine's age in years, from 0 to 200",
                years,
            )?
            .map_or(0, |years| years as u32))
    }
}
