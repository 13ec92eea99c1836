//! What a total loss ends: the thing's covers are not charged for later policy years, nor renewed.

use std::collections::BTreeMap;

use cedent_contract::{Code, Fault, Faults};
use cedent_pricing::CoverTerms;
use cedent_pricing::item::item_of;
use cedent_pricing::product::ClaimBasis;
use chrono::NaiveDate;

use super::model::Contract;
use crate::policy::FinalClaim;

impl Contract<'_> {
    /// The total loss that has left a cover nothing to insure, if any has.
    pub(crate) fn total_loss_of(&self, cover: &str) -> Option<&FinalClaim> {
        // A GAP cover pays on the total loss of a thing, so it goes with that thing.
        let gap_of = self
            .filed_cover(Some(cover))
            .and_then(|filed| filed.claims.after_total_loss_of.as_deref());
        let ends_it = |loss: &&FinalClaim| {
            let lost = loss.cover.as_deref();
            self.share_a_sum(lost, Some(cover))
                || gap_of.is_some_and(|group| self.is_in_group(lost, group, Some(cover)))
                || (self.is_loss_of_item(loss) && lost.and_then(item_of) == item_of(cover))
        };
        self.policy
            .total_losses()
            .filter(ends_it)
            .min_by_key(|loss| loss.loss_date)
    }

    /// Refuses to sell, from a day on, a cover whose thing was lost before that day. It would be
    /// charged for, and could pay no claim.
    pub(crate) fn refuse_lost_covers(
        &self,
        covers: &[CoverTerms],
        from: NaiveDate,
    ) -> Result<(), Fault> {
        for wanted in covers {
            let cover = wanted.cover.as_str();
            let loss = self.total_loss_of(cover);
            let Some(loss) = loss.filter(|loss| loss.loss_date < from) else {
                continue;
            };
            let (field, advice) = match item_of(cover) {
                Some(_) => ("items", "add a replacement as an item with a new name"),
                None => ("covers", "quote a replacement anew"),
            };
            let message = format_args!(
                "what `{cover}` insured was a total loss on {}, by claim `{}`; {advice}",
                loss.loss_date, loss.claim
            );
            return Err(Fault::new(Code::WrongState, field, message));
        }
        Ok(())
    }

    /// Whether a total loss takes a whole item with it, as a stolen car takes its liability cover.
    /// It does not if the item has another thing with a value of its own, as a house has beside its
    /// contents.
    fn is_loss_of_item(&self, loss: &FinalClaim) -> bool {
        let lost = loss.cover.as_deref();
        let Some(item) = lost.and_then(item_of) else {
            return false;
        };
        let is_another_thing = |cover: &str| {
            let has_value = self.filed_cover(Some(cover)).is_some_and(|filed| {
                filed.claims.basis == ClaimBasis::Proportional || filed.sum_group.is_some()
            });
            has_value && item_of(cover) == Some(item) && !self.share_a_sum(lost, Some(cover))
        };
        let year = self.conditions_on(loss.loss_date).year_on(loss.loss_date);
        !year.covers.iter().any(|held| is_another_thing(&held.cover))
    }

    /// Takes the lost covers out of the later years of every set of conditions. Edition 1 went on
    /// charging for them, and its total losses have no `booked`.
    pub(super) fn end_lost_covers(&mut self) {
        if self.policy.final_claims.is_empty() || self.original().years().len() == 1 {
            return;
        }
        let mut lost_on = BTreeMap::new();
        for conditions in &self.conditions {
            for held in &conditions.years()[0].covers {
                if let Some(loss) = self.total_loss_of(&held.cover)
                    && loss.booked.is_some()
                {
                    lost_on.insert(held.cover.clone(), loss.loss_date);
                }
            }
        }
        if self.sold.is_empty() && !lost_on.is_empty() {
            self.sold = self.conditions.clone();
        }
        for (cover, day) in lost_on {
            for conditions in &mut self.conditions {
                conditions.end_cover_after(&cover, day);
            }
        }
    }

    /// Works the contract out again after its policy's total losses have changed, and changes the
    /// payments from `day` on to match.
    pub(crate) fn after_total_losses_changed(mut self, day: NaiveDate) -> Result<Self, Faults> {
        if self.original().years().len() == 1 {
            return Ok(self);
        }
        // The payments agreed are those of the whole term, which a reinstatement brings back.
        let cancellation = self.policy.cancellation.take();
        let mut after = Self::new(self.policy.clone(), self.conditions_as_sold()[0].clone())?;
        if after.premium() != self.premium() {
            after.policy.rescheduled = Some(after.reschedule(&self, day));
        }
        after.policy.cancellation = cancellation;
        Ok(after)
    }
}
