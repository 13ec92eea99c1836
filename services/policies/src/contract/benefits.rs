//! What a life policy is worth and pays, with its bonuses.

use std::collections::BTreeMap;

use cedent_contract::{Edition, day_before};
use cedent_money::{Amount, Rate};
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
    pub due: NaiveDate,
    pub kind: BenefitKind,
    pub amount: Amount,
}

#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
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
            .flat_map(|it| it.product.life_covers(&it.terms, &it.price))
    }

    /// The sum insured less the reserve that stood when the date's policy year began.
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

    /// The year's sum insured without any cover for days off, whose sum stays that of the loan as first lent.
    pub(super) fn sum_on_the_life(&self, year: &PolicyYear) -> Amount {
        let Some(product) = self
            .product()
            .filter(|it| it.is_life() && !self.policy.edition.is_first())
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

    /// Every benefit of the policy as it now stands, in order.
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
            if let (Some(kind), Some(value)) = (kind, value) {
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
            let (benefit, more) = match bonus.effect {
                BonusEffect::AddToBenefits {
                    survival_benefit, ..
                } => (later.next_back(), survival_benefit),
                BonusEffect::PayWithNextPayout { amount } => (later.next(), amount),
                _ => continue,
            };
            benefit
                .into_iter()
                .for_each(|benefit| benefit.amount += more);
        }
        benefits
    }

    /// The last day on which the insured loan runs: it ends with the term, an early repayment or the borrower's death.
    pub(crate) fn last_day_of_loan(&self) -> NaiveDate {
        let is_repaid = self
            .policy
            .cancellation
            .is_some_and(|it| it.reason == CancellationReason::LoanRepaid);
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
        rule == Some(Refund::SurrenderValue) && self.life_covers().next().is_some()
    }

    /// The covers' values on a date, with the bonuses that stood at the start of its calendar year, or at a transfer
    /// to us later in it.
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
            let stands =
                |bonus: &&DeclaredBonus| bonus.transferred || bonus.date.year() < date.year();
            let unpaid = self
                .unpaid_bonuses(name, &cover, date)
                .filter(stands)
                .map(|bonus| bonus.amount);
            let for_premiums = self
                .bonuses(name, date)
                .filter(stands)
                .filter(|_| !edition.is_first());
            reserve
                + unpaid.sum()
                + for_premiums
                    .map(|bonus| self.reductions_after(bonus, date))
                    .sum()
        });
        self.currency.exact(values.sum())
    }

    /// The bonuses of a cover that were declared by a date, and wait for a benefit to be paid with.
    pub(crate) fn unpaid_bonuses(
        &self,
        name: &str,
        cover: &LifeCover,
        date: NaiveDate,
    ) -> impl Iterator<Item = &DeclaredBonus> {
        let payouts = cover.payouts();
        let latest = payouts
            .iter()
            .map(|payout| payout.due)
            .rfind(|due| *due <= date);
        let all_paid = payouts.last().is_some_and(|last| last.due <= date);
        self.bonuses(name, date)
            .filter(move |bonus| match bonus.effect {
                BonusEffect::AddToBenefits { .. } => !all_paid || latest <= Some(bonus.date),
                BonusEffect::PayWithNextPayout { .. } => latest <= Some(bonus.date),
                _ => false,
            })
    }

    /// What the bonuses declared by a date multiply an annuity by.
    pub(crate) fn annuity_factor(&self, name: &str, date: NaiveDate) -> Rate {
        self.bonuses(name, date)
            .fold(Rate::ONE, |so_far, bonus| match bonus.effect {
                BonusEffect::RaiseAnnuity { factor } => so_far * factor,
                _ => so_far,
            })
    }

    /// What bonuses take off the payments of premium, by due date.
    pub(super) fn reductions(&self) -> Vec<(NaiveDate, Amount)> {
        let mut all = Vec::new();
        for bonus in &self.policy.bonuses {
            if let BonusEffect::ReducePremiums { reductions, .. } = &bonus.effect {
                let to_come = self
                    .agreed_payments()
                    .into_keys()
                    .filter(|due| *due > bonus.date);
                all.extend(to_come.zip(reductions.iter().copied()));
            }
        }
        all
    }

    /// What a cover's bonuses were still to take off the premiums that fall due after a date.
    pub(crate) fn unused_reductions(&self, name: &str, date: NaiveDate) -> Amount {
        self.bonuses(name, date)
            .map(|bonus| self.reductions_after(bonus, date))
            .sum()
    }

    fn reductions_after(&self, bonus: &DeclaredBonus, date: NaiveDate) -> Amount {
        let BonusEffect::ReducePremiums { reductions, .. } = &bonus.effect else {
            return Amount::ZERO;
        };
        let to_come = self
            .agreed_payments()
            .into_keys()
            .filter(|due| *due > bonus.date);
        to_come
            .zip(reductions)
            .filter(|(due, _)| *due > date)
            .map(|(_, amount)| *amount)
            .sum()
    }

    pub(super) fn reductions_by(&self, date: NaiveDate) -> Amount {
        self.reductions()
            .into_iter()
            .filter(|(due, _)| *due <= date)
            .map(|(_, amount)| amount)
            .sum()
    }

    fn bonuses(&self, name: &str, by: NaiveDate) -> impl Iterator<Item = &DeclaredBonus> {
        self.policy
            .bonuses
            .iter()
            .filter(move |bonus| bonus.cover == name && bonus.date <= by)
    }
}
