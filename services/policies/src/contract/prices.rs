//! Choosing which prices to store with a policy.

use super::model::Contract;
use crate::policy::EndorsedPrice;

impl Contract<'_> {
    /// Stores every price that the policy now rests on, and forgets the others.
    pub(crate) fn store_prices(&mut self) {
        let as_bound = self.sold.first().unwrap_or(&self.conditions[0]);
        let Some(bound) = as_bound.quoted() else {
            return;
        };
        self.policy.prices.keep_bound(&bound.price);
        if self.policy.endorsements.is_empty() {
            return;
        }
        let mut endorsed = Vec::new();
        self.list_endorsed_prices(&mut endorsed);
        for earlier in self.earlier_states() {
            earlier.list_endorsed_prices(&mut endorsed);
        }
        self.policy.prices.set_endorsed(endorsed);
    }

    fn list_endorsed_prices(&self, listed: &mut Vec<EndorsedPrice>) {
        for pair in self.conditions_as_sold().windows(2) {
            let Some(before) = pair[0].quoted() else {
                continue;
            };
            let Some(after) = pair[1].quoted() else {
                continue;
            };
            let is_unchanged = before.is_for(&after.terms, &after.factors);
            if is_unchanged
                || listed
                    .iter()
                    .any(|sold| sold.is_for(&after.terms, &after.factors))
            {
                continue;
            }
            listed.push(EndorsedPrice::new(
                &after.terms,
                &after.factors,
                &after.price,
            ));
        }
    }
}
