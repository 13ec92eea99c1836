//! Maturities, annuity payouts and surrender values. Each is booked as a paid claim, so it is
//! shared and ceded as one.

use std::collections::BTreeSet;

use cedent_contract::{ClaimId, Event, PolicyId};
use cedent_money::{Amount, Currency};
use cedent_service::{Error, Result, State, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::Serialize;

use crate::claim::{CLAIMS, Claim, ClaimSource, ClaimStatus, Dated, Notice};
use crate::contract::{Benefit, Contract};

/// The most of a policy's id that goes into that of its benefit, so that the kind and date still
/// fit.
const POLICY_ID_BYTES: usize = 90;

/// A life policy pays a benefit. A negative amount takes back one that a late fact has undone.
#[derive(Serialize, JsonSchema)]
pub struct BenefitPaid {
    policy: PolicyId,
    /// The claim that it is booked as.
    claim: ClaimId,
    /// `annuity`, `maturity`, `surrender` or `portfolio_transfer`.
    kind: String,
    due: NaiveDate,
    currency: Currency,
    amount: Amount,
    /// The part of the amount that clears arrears of premium, and does not leave the bank.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    set_off: Amount,
}

impl Event for BenefitPaid {
    const TYPE: &'static str = "policy.benefit_paid";
}

/// Makes the benefits booked equal those that have fallen due on the policy after its latest
/// change. `booked` is the date that the command gave, if any.
pub(crate) fn restate_benefits(
    step: &mut Step,
    contract: &mut Contract,
    booked: Option<NaiveDate>,
) -> Result<()> {
    let mut due_ids = BTreeSet::new();
    for benefit in contract.benefits() {
        if benefit.due <= step.today() {
            due_ids.insert(pay_benefit(step, contract, &benefit, booked)?);
        }
    }
    let mut claims: Vec<Claim> = Claim::of_policy(step, contract.id()).collect::<Result<_>>()?;
    claims.retain(|claim| claim.source == ClaimSource::Benefit && !due_ids.contains(claim.id()));
    let nothing = contract.currency.zero();
    claims
        .into_iter()
        .try_for_each(|claim| change(step, contract, claim, nothing, booked))
}

/// Books a benefit on its due date, or on `booked` if that is later, or changes one that was
/// booked.
pub(crate) fn pay_benefit(
    step: &mut Step,
    contract: &mut Contract,
    benefit: &Benefit,
    booked: Option<NaiveDate>,
) -> Result<ClaimId> {
    let (id, paid_before) = find(step, contract.id(), benefit)?;
    if let Some(claim) = paid_before {
        change(step, contract, claim, benefit.amount, booked)?;
        return Ok(id);
    }
    let notice = Notice {
        claim: id.clone(),
        policy: contract.id().clone(),
        loss_date: benefit.due,
        loss_time: None,
        occurrence: None,
        peril: Some(benefit.kind.to_string()),
        item: None,
    };
    let claim = Claim {
        status: ClaimStatus::Closed,
        ..Claim::new(ClaimSource::Benefit, notice)
    };
    claim.index_under_policy(step);
    book(
        step,
        contract,
        claim,
        benefit.amount,
        booked.map_or(Dated::AtLoss, Dated::On),
    )?;
    Ok(id)
}

/// A late fact changes a benefit on the day that the fact is booked.
fn change(
    step: &mut Step,
    contract: &mut Contract,
    claim: Claim,
    amount: Amount,
    booked: Option<NaiveDate>,
) -> Result<()> {
    let claim = claim.ready_to_change(step)?;
    let date = claim.not_before_last(booked.unwrap_or(step.today()));
    book(step, contract, claim, amount, Dated::On(date))
}

/// The id is `policy/kind/date`, with a number after it if some other claim has that.
fn find(state: &State, policy: &PolicyId, benefit: &Benefit) -> Result<(ClaimId, Option<Claim>)> {
    let start = &policy.as_str()[..policy.as_str().floor_char_boundary(POLICY_ID_BYTES)];
    let plain = format!("{start}/{}/{}", benefit.kind, benefit.due);
    let mut id = plain.clone();
    let mut number = 1_u64;
    loop {
        let candidate: ClaimId = id.parse().map_err(Error::Broken)?;
        match state.get(&CLAIMS, &candidate)? {
            Some(other)
                if other.source != ClaimSource::Benefit || other.facts.policy != *policy =>
            {
                number += 1
            }
            booked => return Ok((candidate, booked)),
        }
        id = format!("{plain}/{number}");
    }
}

/// Books the difference between `amount` and what the benefit has paid so far.
fn book(
    step: &mut Step,
    contract: &mut Contract,
    mut claim: Claim,
    amount: Amount,
    date: Dated,
) -> Result<()> {
    if claim.facts.paid == amount {
        return Ok(());
    }
    let change = amount - claim.facts.paid;
    claim.indemnity = amount;
    claim.facts.paid = amount;
    let paid_on = date
        .date(claim.facts.loss_date)
        .unwrap_or(claim.facts.loss_date);
    // A tick keeps to the rules under which a command last restated the policy.
    let set_off = if contract.policy.edition.is_first() {
        Amount::ZERO
    } else {
        contract.set_off_for(&claim, change, paid_on)
    };
    let paid = BenefitPaid {
        policy: claim.facts.policy.clone(),
        claim: claim.id().clone(),
        kind: claim
            .facts
            .peril
            .clone()
            .ok_or_else(|| Error::broken("a benefit has no kind"))?,
        due: claim.facts.loss_date,
        currency: contract.currency,
        amount: change,
        set_off,
    };
    step.emit(&paid.policy, &paid)?;
    contract.book_set_off(step, &mut claim, set_off, paid_on)?;
    claim.restate_in(step, contract.currency, date)
}
