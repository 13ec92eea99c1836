//! What a life policy is worth in a portfolio transfer, and which of its premium is ours after one.

use cedent_contract::{Code, Fault, day_before};
use cedent_money::Amount;
use cedent_service::Result;
use chrono::NaiveDate;

use super::model::Contract;
use super::premium::PricedSegment;
use crate::policy::TakenIn;

impl Contract<'_> {
    /// Our first day of cover: the policy's, or that of its transfer to us.
    pub(crate) fn first_day(&self) -> NaiveDate {
        self.policy
            .taken_in
            .as_ref()
            .map_or(self.from, |taken_in| taken_in.date)
    }

    /// Refuses a date on which another insurer held the policy.
    pub(crate) fn refuse_before_transfer(&self, field: &str, date: NaiveDate) -> Result<(), Fault> {
        match &self.policy.taken_in {
            Some(TakenIn {
                date: since,
                insurer,
                ..
            }) if date < *since => {
                let message = format_args!(
                    "{date} is before policy `{}` was taken over from `{insurer}`; give {since} \
                     or a later day",
                    self.id()
                );
                Err(Fault::new(Code::OutOfRange, field, message))
            }
            _ => Ok(()),
        }
    }

    /// The reserve at the start of a day. A policy that builds none has its unearned premium
    /// instead.
    pub(crate) fn reserve_to_transfer(&self, date: NaiveDate) -> Amount {
        let last_day = day_before(date);
        if !self.builds_reserve() {
            let due: Amount = self
                .schedule()
                .iter()
                .filter(|payment| payment.due < date)
                .map(|payment| payment.amount)
                .sum();
            return self
                .currency
                .exact((due - self.earned(last_day)).max(Amount::ZERO));
        }
        let reserves = self.life_covers().map(|(name, cover)| {
            let reserve = cover.policy_reserve(last_day).max(Amount::ZERO);
            self.currency
                .share_of(reserve, self.annuity_factor(name, last_day))
        });
        self.currency.exact(reserves.sum())
    }

    /// The bonuses held at the start of a day: those not yet paid, or not yet taken off a premium.
    pub(crate) fn bonus_to_transfer(&self, date: NaiveDate) -> Amount {
        let last_day = day_before(date);
        let mut bonus = self.reductions_by(NaiveDate::MAX) - self.reductions_by(last_day);
        for (name, cover) in self.life_covers() {
            bonus += self
                .unpaid_bonuses(name, &cover, last_day)
                .map(|bonus| bonus.amount)
                .sum();
        }
        self.currency.exact(bonus)
    }

    /// What a transfer to us changes in the policy's premium: what came with it, less what fell due
    /// to the other insurer.
    pub(super) fn premium_of_transfer(&self) -> Amount {
        let Some(taken_in) = &self.policy.taken_in else {
            return Amount::ZERO;
        };
        taken_in.amount
            - self
                .agreed_payments()
                .range(..taken_in.date)
                .map(|(_, amount)| *amount)
                .sum()
    }

    /// The part of the policy's cover that is ours. Its first segment takes what the earlier ones
    /// leave.
    pub(super) fn since_transfer(&self, mut segments: Vec<PricedSegment>) -> Vec<PricedSegment> {
        let Some(taken_in) = &self.policy.taken_in else {
            return segments;
        };
        let Some(last) = segments.len().checked_sub(1) else {
            return segments;
        };
        let date = taken_in.date;
        // A deferred annuity may come in its payout years, after its last segment.
        let earlier = segments
            .partition_point(|segment| segment.to < date)
            .min(last);
        let carried: Amount = segments
            .drain(..earlier)
            .map(|segment| segment.premium)
            .sum();
        let first = &mut segments[0];
        first.premium += carried + self.premium_of_transfer();
        first.from = date;
        first.to = first.to.max(date);
        for segment in &mut segments {
            segment.year_start = segment.year_start.max(date);
        }
        segments
    }
}
