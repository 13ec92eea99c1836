//! The reserve and the bonuses that the accounts hold for a life policy.

use cedent_contract::{Reserve, RollForward, day_after, day_before};
use cedent_money::Amount;
use chrono::NaiveDate;

use super::benefits::BenefitKind;
use super::model::Contract;

impl Contract<'_> {
    /// What is held at the end of a day, by what was booked by then. So a death that is reported
    /// later leaves the reserve booked until its claim replaces it.
    pub(crate) fn reserve_at(&self, date: NaiveDate) -> Reserve {
        let nothing = Reserve::default().exact(self.currency);
        if date < self.first_day() || self.has_ended_in_accounts(date) {
            return nothing;
        }
        if self
            .policy
            .change_dates()
            .iter()
            .all(|changed| *changed <= date)
        {
            return self.reserve_in_force(date);
        }
        match self.as_at(Some(date)) {
            Ok(Some(booked)) if !booked.has_ended_in_accounts(date) => {
                booked.reserve_in_force(date)
            }
            Ok(_) => nothing,
            Err(_) => self.reserve_in_force(date),
        }
    }

    /// How the reserve and bonuses have moved from the end of one day to the end of a later one.
    ///
    /// `closing = opening + premiums + bonuses declared + released + interest less charges`, where
    /// `released` is negative and the last item is what is left over.
    pub(crate) fn roll_reserve_forward(&self, since: NaiveDate, date: NaiveDate) -> RollForward {
        let is_within = |day: NaiveDate| since < day && day <= date;
        let opening = self.reserve_at(since).total();
        let closing = self.reserve_at(date).total();
        let premiums = self.earned_in_accounts(date) - self.earned_in_accounts(since);
        let declared = self
            .policy
            .bonuses
            .iter()
            .filter(|bonus| !bonus.transferred && is_within(bonus.date));
        let bonuses_declared = declared.map(|bonus| bonus.amount).sum();
        let mut payouts = self.benefits();
        payouts.retain(|benefit| benefit.kind == BenefitKind::Annuity && is_within(benefit.due));
        let mut released: Amount = payouts.iter().map(|payout| payout.amount).sum();
        if self.has_ended_in_accounts(date) && !self.has_ended_in_accounts(since) {
            let last_day = self.last_day();
            released += if last_day <= since {
                opening
            } else {
                self.reserve_in_force(last_day).total()
            };
        }
        let released = Amount::ZERO - released;
        let interest_less_charges = closing - opening - premiums - bonuses_declared - released;
        RollForward {
            opening,
            premiums,
            bonuses_declared,
            released,
            interest_less_charges,
        }
        .exact(self.currency)
    }

    /// Whether by the end of a day the policy has ended, and the accounts hold whatever it pays for
    /// that.
    fn has_ended_in_accounts(&self, date: NaiveDate) -> bool {
        if self.ending().is_none() {
            return date > self.last_day();
        }
        let mut deaths = self.policy.deaths();
        let has_died =
            deaths.any(|death| death.loss_date <= date && death.claimed_on <= Some(date));
        let is_cancelled = self.policy.cancellation.is_some_and(|cancellation| {
            // A cancellation is booked on the first day without cover, but its surrender value on
            // the last with.
            let is_on_time = cancellation.booked == Some(day_after(cancellation.last_day));
            let booked = if is_on_time {
                cancellation.booked.map(day_before)
            } else {
                cancellation.booked
            };
            cancellation.last_day <= date && booked <= Some(date)
        });
        has_died || is_cancelled
    }

    /// What is held for a policy in force. A negative reserve counts as zero, cover by cover.
    fn reserve_in_force(&self, date: NaiveDate) -> Reserve {
        let mut held = Reserve::default();
        for (name, cover) in self.life_covers() {
            let reserve = cover.policy_reserve(date).max(Amount::ZERO);
            held.reserve += reserve;
            if !self.policy.bonuses.is_empty() && date <= cover.last_day() {
                held.bonuses += self
                    .unpaid_bonuses(name, &cover, date)
                    .map(|bonus| bonus.amount)
                    .sum();
                held.bonuses += self
                    .currency
                    .share_of(reserve, self.annuity_factor(name, date))
                    - reserve;
            }
        }
        let reductions_to_come = self.reductions().into_iter().filter(|(due, _)| *due > date);
        held.bonuses += reductions_to_come.map(|(_, amount)| amount).sum();
        held.exact(self.currency)
    }
}
