//! Rebooking after a new rate of exchange, and keeping track of the business that it can reach.

use cedent_contract::{ClaimId, PolicyId};
use cedent_service::Result;
use chrono::NaiveDate;

use super::booker::Booker;
use crate::events::{Gap, GapReason};
use crate::facts::Policy;
use crate::tables::rate_use::{
    CLAIMS_AT_BOOK_RATES, CLAIMS_WITHOUT_RATE, POLICIES_AT_BOOK_RATES, RateUse,
};
use crate::tables::task::Task;

impl Booker<'_, '_> {
    /// Marks the policies and claims that need a rate for this day or a later one.
    pub fn rebook_for_rates_from(&mut self, from: NaiveDate) -> Result<()> {
        if self.programme.at_book_rates().next().is_none() {
            return Ok(());
        }
        self.mark(Task::PoliciesAtRates { from, after: None })?;
        self.mark(Task::ClaimsAtRates { from, after: None })
    }

    pub(super) fn cede_at_new_rates(
        &mut self,
        from: NaiveDate,
        after: Option<(NaiveDate, PolicyId)>,
    ) -> Result<()> {
        let (mut policies, is_complete) = match &after {
            Some(after) => self.batch(self.step.scan(&POLICIES_AT_BOOK_RATES, &(), Some(after)))?,
            None => self.batch(self.step.scan_from(&POLICIES_AT_BOOK_RATES, &from))?,
        };
        for ((_, policy), ()) in &policies {
            self.cede_again(policy)?;
        }
        if is_complete {
            return Ok(());
        }
        let after = policies.pop().map(|(key, ())| key);
        self.mark_remainder(Task::PoliciesAtRates { from, after })
    }

    pub(super) fn recover_at_new_rates(
        &mut self,
        from: NaiveDate,
        after: Option<(NaiveDate, ClaimId)>,
    ) -> Result<()> {
        let (mut claims, is_complete) = match &after {
            Some(after) => self.batch(self.step.scan(&CLAIMS_AT_BOOK_RATES, &(), Some(after)))?,
            None => self.batch(self.step.scan_from(&CLAIMS_AT_BOOK_RATES, &from))?,
        };
        for ((_, claim), ()) in &claims {
            self.recover(claim)?;
        }
        if is_complete {
            return Ok(());
        }
        let after = claims.pop().map(|(key, ())| key);
        self.mark_remainder(Task::ClaimsAtRates { from, after })
    }

    /// Replaces the last day whose rate a policy needs.
    pub(super) fn index_policy_rates(
        &mut self,
        policy: &PolicyId,
        indexed: &mut Option<NaiveDate>,
        now: Option<NaiveDate>,
    ) {
        if *indexed == now {
            return;
        }
        if let Some(day) = std::mem::replace(indexed, now) {
            self.step
                .remove(&POLICIES_AT_BOOK_RATES, &(day, policy.clone()));
        }
        if let Some(day) = now {
            self.step
                .put(&POLICIES_AT_BOOK_RATES, &(day, policy.clone()), ());
        }
    }

    /// Replaces how a claim depends on the book's rates, and brings its policy's gaps up to date.
    pub(super) fn index_claim_rates(
        &mut self,
        claim: &ClaimId,
        indexed: &mut Option<RateUse>,
        now: Option<RateUse>,
    ) -> Result<()> {
        if *indexed == now {
            return Ok(());
        }
        if let Some(old) = indexed {
            self.step
                .remove(&CLAIMS_AT_BOOK_RATES, &(old.last_day, claim.clone()));
            for treaty in &old.lacking {
                let key = (old.policy.clone(), treaty.clone(), claim.clone());
                self.step.remove(&CLAIMS_WITHOUT_RATE, &key);
            }
        }
        if let Some(new) = &now {
            self.step
                .put(&CLAIMS_AT_BOOK_RATES, &(new.last_day, claim.clone()), ());
            for treaty in &new.lacking {
                let key = (new.policy.clone(), treaty.clone(), claim.clone());
                self.step.put(&CLAIMS_WITHOUT_RATE, &key, ());
            }
        }
        for rate_use in indexed.iter().chain(&now) {
            if !rate_use.lacking.is_empty() {
                self.cede_again(&rate_use.policy)?;
            }
        }
        *indexed = now;
        Ok(())
    }

    /// Adds a gap for each treaty under which one of the policy's claims lacks a rate. A loss may
    /// lie outside the policy's cover, where the policy itself needs none.
    pub(super) fn add_gaps_of_claims(&self, policy: &Policy, gaps: &mut Vec<Gap>) {
        let reason = GapReason::NoExchangeRate;
        for treaty in self.programme.at_book_rates() {
            let id = &treaty.terms.treaty;
            let prefix = (policy.id.clone(), id.clone());
            let is_known = gaps
                .iter()
                .any(|gap| gap.treaty == *id && gap.reason == reason);
            if is_known
                || self
                    .step
                    .scan(&CLAIMS_WITHOUT_RATE, &prefix, None)
                    .next()
                    .is_none()
            {
                continue;
            }
            let sums = policy.segments.iter().map(|segment| segment.sum_insured);
            gaps.push(Gap {
                policy: policy.id.clone(),
                treaty: id.clone(),
                reason,
                currency: policy.currency,
                sum_insured: sums.fold(policy.currency.zero(), Ord::max),
            });
        }
    }
}
