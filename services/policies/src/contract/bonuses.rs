//! What a life policy's declared bonuses add to its benefits, or take off its premiums.

use cedent_money::{Amount, Rate};
use cedent_pricing::life::BonusEffect;
use cedent_pricing::rating::LifeCover;
use chrono::NaiveDate;

use super::model::Contract;
use crate::policy::DeclaredBonus;

impl Contract<'_> {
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

    pub(super) fn reductions_after(&self, bonus: &DeclaredBonus, date: NaiveDate) -> Amount {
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

    /// What bonuses have taken off the payments that fall due by a date.
    pub(super) fn reductions_by(&self, date: NaiveDate) -> Amount {
        self.reductions()
            .into_iter()
            .filter(|(due, _)| *due <= date)
            .map(|(_, amount)| amount)
            .sum()
    }

    /// A cover's bonuses that were declared by a date.
    pub(super) fn bonuses(
        &self,
        name: &str,
        by: NaiveDate,
    ) -> impl Iterator<Item = &DeclaredBonus> {
        self.policy
            .bonuses
            .iter()
            .filter(move |bonus| bonus.cover == name && bonus.date <= by)
    }
}
