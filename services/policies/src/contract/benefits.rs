//! What a life policy is worth and pays.

use std::collections::BTreeMap;

use cedent_contract::{Edition, day_before};
use cedent_money::Amount;
use cedent_pricing::life::BonusEffect;
use cedent_pricing::product::{ClaimBasis, Refund};
use cedent_pricing::rating::{LifeCover, Payment, PolicyYear};
use chrono::{Datelike, NaiveDate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::model::Contract;
use crate::policy::{CancellationReason, DeclaredBonus, PolicyStatus};

/// What a life policy pays without a claim being reported.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
pub struct Benefit {
    /// The day on which it is paid.
    pub due: NaiveDate,
    /// What it is paid for.
    pub kind: BenefitKind,
    /// For 100% of the risk, with the bonuses that are paid with it.
    pub amount: Amount,
}

/// What a benefit is: one payout of an `annuity`, the sum paid on survival to `maturity`, or the
/// value paid on `surrender`.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum BenefitKind {
    Annuity,
    Maturity,
    Surrender,
    /// The reserve and bonus that go to another insurer with the policy.
    PortfolioTransfer,
}

impl std::fmt::Display for BenefitKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

impl Contract<'_> {
    /// The covers that build a reserve. Their terms are the same throughout the policy.
    pub(crate) fn life_covers(&self) -> impl Iterator<Item = (&str, LifeCover<'_>)> {
        self.conditions_on(self.from)
            .quoted()
            .into_iter()
            .flat_map(|quoted| quoted.product.life_covers(&quoted.terms, &quoted.price))
    }

    /// The sum insured less the reserve held when the date's policy year began.
    pub(crate) fn sum_at_risk(&self, date: NaiveDate) -> Amount {
        let year = self.conditions_on(date).year_on(date);
        let eve = day_before(year.from);
        let reserves = self.life_covers().map(|(_, cover)| {
            let reserve = if self.policy.edition.is_first() {
                cover.reserve(eve)
            } else {
                cover.policy_reserve(eve)
            };
            reserve.max(Amount::ZERO)
        });
        (self.sum_on_the_life(year) - reserves.sum()).max(self.currency.zero())
    }

    /// The year's sum insured without any cover for days off, whose sum stays that of the loan as
    /// first lent.
    pub(super) fn sum_on_the_life(&self, year: &PolicyYear) -> Amount {
        let Some(product) = self
            .product()
            .filter(|product| product.is_life() && !self.policy.edition.is_first())
        else {
            return year.sum_insured;
        };
        let mut by_group = BTreeMap::<&str, Amount>::new();
        let mut has_days_off = false;
        for filed in &product.current_definition().covers {
            let Some(cover) = year.covers.iter().find(|cover| cover.cover == filed.cover) else {
                continue;
            };
            if filed.claims.basis == ClaimBasis::DailyBenefit {
                has_days_off = true;
                continue;
            }
            let greatest = by_group
                .entry(filed.sum_group.as_ref().unwrap_or(&filed.cover))
                .or_default();
            *greatest = cover.sum_insured.max(*greatest);
        }
        if has_days_off && !by_group.is_empty() {
            by_group.into_values().sum()
        } else {
            year.sum_insured
        }
    }

    /// Every benefit of the policy after every change so far, in order.
    pub(crate) fn benefits(&self) -> Vec<Benefit> {
        let mut benefits = BTreeMap::<_, Amount>::new();
        for benefit in self
            .life_covers()
            .flat_map(|(name, cover)| self.benefits_of(name, &cover))
        {
            *benefits.entry((benefit.due, benefit.kind)).or_default() += benefit.amount;
        }
        benefits.retain(|(due, _), _| *due >= self.first_day());
        if let Some(ending) = self.ending() {
            benefits.retain(|(due, _), _| *due <= ending.last_day);
            let kind = match ending.status {
                PolicyStatus::Surrendered => Some(BenefitKind::Surrender),
                PolicyStatus::Transferred => Some(BenefitKind::PortfolioTransfer),
                _ => None,
            };
            let value = self
                .policy
                .cancellation
                .and_then(|cancellation| cancellation.surrender_value);
            if let Some(kind) = kind
                && let Some(value) = value
            {
                benefits.insert((ending.last_day, kind), value);
            }
        }
        let benefits =
            benefits
                .into_iter()
                .map(|((due, kind), amount)| Benefit { due, kind, amount });
        benefits
            .filter(|benefit| benefit.amount.is_positive())
            .collect()
    }

    /// One cover's annuity payouts and maturity, as its bonuses have raised them.
    fn benefits_of(&self, name: &str, cover: &LifeCover) -> Vec<Benefit> {
        let payouts = cover.payouts().into_iter().map(|Payment { due, amount }| {
            let amount = self
                .currency
                .share_of(amount, self.annuity_factor(name, day_before(due)));
            Benefit {
                due,
                kind: BenefitKind::Annuity,
                amount,
            }
        });
        let kind = BenefitKind::Maturity;
        let maturity =
            cover
                .maturity()
                .map(|Payment { due, amount }| Benefit { due, kind, amount });
        let mut benefits: Vec<Benefit> = payouts.chain(maturity).collect();
        for bonus in self.bonuses(name, NaiveDate::MAX) {
            let mut later = benefits
                .iter_mut()
                .filter(|benefit| benefit.due > bonus.date);
            match bonus.effect {
                BonusEffect::AddToBenefits {
                    survival_benefit, ..
                } => {
                    if let Some(last) = later.next_back() {
                        last.amount += survival_benefit;
                    }
                }
                BonusEffect::PayWithNextPayout { amount } => {
                    if let Some(next) = later.next() {
                        next.amount += amount;
                    }
                }
                _ => {}
            }
        }
        benefits
    }

    /// The last day on which the insured loan runs: it ends with the term, an early repayment or
    /// the borrower's death.
    pub(crate) fn last_day_of_loan(&self) -> NaiveDate {
        let is_repaid = self
            .policy
            .cancellation
            .is_some_and(|cancellation| cancellation.reason == CancellationReason::LoanRepaid);
        let is_paid_out = self
            .ending()
            .is_some_and(|ending| ending.status == PolicyStatus::Terminated);
        if is_repaid || is_paid_out {
            self.last_day()
        } else {
            self.to
        }
    }

    pub(crate) fn has_surrender_value(&self) -> bool {
        let rule = self
            .product()
            .map(|product| product.current_definition().cancellation.refund);
        rule == Some(Refund::SurrenderValue) && self.builds_reserve()
    }

    /// What a surrender on a date pays. For each cover:
    ///
    /// `value × annuity factor + unpaid bonuses + reductions of premium still to come`
    ///
    /// The last two count only bonuses of earlier calendar years, or that came with a transfer to
    /// us.
    pub(crate) fn surrender_value(&self, date: NaiveDate, edition: Edition) -> Amount {
        let values = self.life_covers().map(|(name, cover)| {
            // Edition 1 paid the tariff's reserve, whatever the policy's factors.
            let value = if edition.is_first() {
                cover.reserve(date).max(Amount::ZERO)
            } else {
                cover.surrender_value(date)
            };
            let reserve = self
                .currency
                .share_of(value, self.annuity_factor(name, date));
            let counts =
                |bonus: &&DeclaredBonus| bonus.transferred || bonus.date.year() < date.year();
            let unpaid = self
                .unpaid_bonuses(name, &cover, date)
                .filter(counts)
                .map(|bonus| bonus.amount);
            let mut for_premiums = Amount::ZERO;
            if !edition.is_first() {
                for_premiums = self
                    .bonuses(name, date)
                    .filter(counts)
                    .map(|bonus| self.reductions_after(bonus, date))
                    .sum();
            }
            reserve + unpaid.sum() + for_premiums
        });
        self.currency.exact(values.sum())
    }
}
