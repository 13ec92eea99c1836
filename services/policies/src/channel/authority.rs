//! What a channel may do to its policies without referral.

use cedent_contract::{Grant, Role, Sender, day_before};
use cedent_money::Rate;
use cedent_pricing::authority::{self, is_lower_deductible};
use cedent_pricing::offer::Proposal;
use cedent_pricing::rating::MORTALITY_MULTIPLE;
use chrono::NaiveDate;

use super::request::{Change, Request};
use crate::commands::cancel::CancelPolicy;
use crate::commands::claim_handling::ReportClaim;
use crate::commands::renew::RenewPolicy;
use crate::contract::{Conditions, Contract, Quoted};
use crate::policy::{CancellationReason, Endorsement, near_misses};

/// Every reason for which a request that made this change must be referred. Only a channel has any.
pub(super) fn referral_reasons(
    sender: &Sender,
    request: &Request,
    change: &Change,
    today: NaiveDate,
) -> Vec<String> {
    if sender.role != Role::Channel {
        return Vec::new();
    }
    let mut review = Review {
        channel: sender,
        change,
        today,
        reasons: Vec::new(),
    };
    match request {
        Request::Endorse(command) => review.endorsement(&command.clone().flattened()),
        Request::Renew(command) => review.renewal(command),
        Request::Cancel(command) => review.cancellation(command),
        Request::Receive(_) => review.receipt(),
        Request::Report(command) => review.notice_of_loss(command),
    }
    review.reasons
}

/// One request of a channel's, and the reasons found so far to refer it.
struct Review<'a> {
    channel: &'a Sender,
    change: &'a Change<'a>,
    today: NaiveDate,
    reasons: Vec<String>,
}

impl Review<'_> {
    fn refer(&mut self, reasons: impl IntoIterator<Item = String>) {
        for reason in reasons {
            if !self.reasons.contains(&reason) {
                self.reasons.push(reason);
            }
        }
    }

    fn needs(&mut self, grant: Grant, what: &str) {
        self.refer(self.channel.lacks(grant, what));
    }

    /// Refers a request that gives a field which no grant covers.
    fn only_for_staff(&mut self, field: &str, is_given: bool) {
        if is_given {
            self.refer([format!("`{field}` is not for a channel to give")]);
        }
    }

    /// What an underwriter has accepted before is not referred again, unless it changes.
    fn endorsement(&mut self, command: &Endorsement) {
        let Change { before, after } = self.change;
        self.needs(Grant::Endorse, "an endorsement");
        self.only_for_staff("despite_claims", command.despite_claims);
        self.only_for_staff("booked", command.booked.is_some());
        if command.coinsurance.is_some() {
            self.needs(Grant::Coinsurance, "co-insurance");
        }
        self.new_dates();
        // The start of cover is not in question, so no start counts as back-dated.
        let accepted = self.as_quote(before, NaiveDate::MIN);
        let mut beyond_authority = self.as_quote(after, NaiveDate::MIN);
        beyond_authority.retain(|reason| !accepted.contains(reason));
        self.refer(beyond_authority);
        let date = self.change.effective().unwrap_or(after.to);
        self.changed_terms(before.conditions_on(date), after.conditions_on(date));
        self.refer(near_misses(after.product(), &command.attributes));
    }

    /// Refers whatever changes the cover of days that have passed, and a shorter term, which would
    /// get round the product's refund rule.
    fn new_dates(&mut self) {
        let Change { before, after } = self.change;
        let today = self.today;
        if let Some(effective) = self.change.effective()
            && effective < today
        {
            self.refer([format!(
                "the change from {effective} is back-dated; today is {today}"
            )]);
        }
        let earlier_start = before.from.min(after.from);
        if before.from != after.from && earlier_start < today {
            self.refer([format!(
                "the new start changes the cover from {earlier_start}; today is {today}"
            )]);
        }
        if after.to > before.to && before.to < day_before(today) {
            self.refer([format!("the policy expired on {}", before.to)]);
        }
        if after.to < before.to && before.from < today {
            self.refer([format!(
                "the new end {} shortens a policy that has started",
                after.to
            )]);
        }
    }

    /// A renewal is a new contract, so it is held to the channel's authority as a new quote is.
    fn renewal(&mut self, command: &RenewPolicy) {
        let Change { before, after } = self.change;
        self.needs(Grant::Renew, "a renewal");
        self.only_for_staff("booked", command.booked.is_some());
        self.refer(self.as_quote(after, self.today));
        self.changed_terms(before.conditions_on(before.to), after.original());
        self.refer(near_misses(
            after.product(),
            &command.additions().attributes,
        ));
    }

    fn cancellation(&mut self, command: &CancelPolicy) {
        if command.reason == CancellationReason::CoolingOff {
            self.needs(Grant::CoolingOff, "a cancellation");
        } else {
            self.refer(["a channel cancels only for the reason `cooling_off`".to_owned()]);
        }
        self.only_for_staff("despite_claims", command.despite_claims);
        self.only_for_staff("booked", command.booked.is_some());
    }

    fn receipt(&mut self) {
        self.needs(Grant::CollectPremium, "collecting premium");
        let left_to_pay = self.change.cost().left_to_pay;
        if left_to_pay.is_negative() {
            self.refer([format!(
                "it is {} more than the policy has left to pay",
                -left_to_pay
            )]);
        }
    }

    fn notice_of_loss(&mut self, command: &ReportClaim) {
        self.needs(Grant::ReportLoss, "a notice of loss");
        self.only_for_staff("occurrence", command.occurrence.is_some());
        self.only_for_staff("booked", command.booked.is_some());
        let final_claims = &self.change.after.policy.final_claims;
        if final_claims.iter().any(|last| last.claim == command.claim) {
            self.refer(["a total loss or a claim on a life ends the cover".to_owned()]);
        }
    }

    /// Why a quote on any of the contract's terms would be referred on a day.
    fn as_quote(&self, contract: &Contract, today: NaiveDate) -> Vec<String> {
        let Some(binding) = contract.policy.binding() else {
            return Vec::new();
        };
        let mut reasons = Vec::new();
        for conditions in contract.conditions_as_sold() {
            let Some(quoted) = conditions.quoted() else {
                continue;
            };
            let proposal = Proposal {
                terms: quoted.terms.clone(),
                factors: quoted.factors.clone(),
                coinsurance: conditions.coinsurance.clone(),
                ..binding.proposal.clone()
            };
            reasons.extend(authority::referral_reasons(
                self.channel,
                quoted.product,
                &proposal,
                &quoted.price,
                today,
            ));
        }
        reasons
    }

    /// Refers changes to what an underwriter may have imposed: factors, a mortality multiple, the
    /// load and deductibles.
    fn changed_terms(&mut self, old: &Conditions, new: &Conditions) {
        let Some((old, new)) = old.quoted().zip(new.quoted()) else {
            return;
        };
        let name = &self.channel.sender;
        let is_granted = |factor: &str| authority::is_granted(self.channel, factor);
        let mut reasons = Vec::new();
        for (factor, value) in &old.factors {
            if new.factors.get(factor) != Some(value) && !is_granted(factor) {
                reasons.push(format!("the factor `{factor}` is not granted to `{name}`"));
            }
        }
        if multiple(old) != multiple(new) && !is_granted(MORTALITY_MULTIPLE) {
            reasons.push(format!("`{MORTALITY_MULTIPLE}` is not granted to `{name}`"));
        }
        if authority::asks_for_lower_load(new.product, &new.terms, &old.terms) {
            let what = "a load below the policy's";
            reasons.extend(self.channel.lacks(Grant::LowerLoad, what));
        }
        for held in &new.terms.covers {
            let cover = &held.cover;
            let deductible = |quoted: &Quoted| {
                let claim_terms = quoted.product.claim_terms(&quoted.terms, cover).ok()?;
                claim_terms.deductible
            };
            if is_lower_deductible(deductible(new), deductible(old), held.sum_insured) {
                let what = format_args!("a deductible below the policy's for `{cover}`");
                reasons.extend(self.channel.lacks(Grant::LowerDeductible, what));
            }
        }
        self.refer(reasons);
    }
}

fn multiple(quoted: &Quoted) -> Option<Rate> {
    quoted.product.mortality_multiple(&quoted.terms).ok()
}
