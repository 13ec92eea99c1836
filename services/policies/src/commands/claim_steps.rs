//! Opening, assessing and ending a claim.

use cedent_contract::{ClaimId, Code, Command, Fault, Faults, PolicyId, Role};
use cedent_desk::{Result, Step};
use cedent_money::Currency;
use chrono::{NaiveDate, NaiveTime};
use schemars::JsonSchema;
use serde::Deserialize;

use super::claim_events::{
    Assessed, ClaimClosed, ClaimDeclined, ClaimReopened, ClaimReported, ClaimRevalued, Concluded,
};
use super::not_in_future;
use crate::ClaimStatus::{self, Closed, Declined, Open};
use crate::Policies;
use crate::claim::{CLAIMS, Claim, ClaimSource, Loss, Notice};
use crate::policy::Contract;

/// Opens a claim, and reserves the indemnity that the policy's terms give.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReportClaim {
    claim: ClaimId,
    policy: PolicyId,
    loss_date: NaiveDate,
    /// The time of day, for hours clauses.
    loss_time: Option<NaiveTime>,
    /// Needed if the policy has several covers.
    cover: Option<String>,
    #[serde(default)]
    loss: Loss,
    /// Claims that name one occurrence are one event to treaties.
    occurrence: Option<String>,
    peril: Option<String>,
}

impl Command for ReportClaim {
    const TYPE: &'static str = "claim.report";
    const ROLES: &'static [Role] = &[Role::Claims];

    fn check(&self, faults: &mut Faults) {
        faults.date("loss_date", self.loss_date);
        self.loss.check(faults);
    }
}

/// Assesses an open claim anew, on the policy's terms as they now stand.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RevalueClaim {
    claim: ClaimId,
    /// In place of the whole of the last.
    loss: Option<Loss>,
    /// In place of the last, if given.
    occurrence: Option<String>,
    reason: Option<String>,
}

impl Command for RevalueClaim {
    const TYPE: &'static str = "claim.revalue";
    const ROLES: &'static [Role] = &[Role::Claims];

    fn check(&self, faults: &mut Faults) {
        self.loss.iter().for_each(|loss| loss.check(faults));
    }
}

/// Opens a closed or declined claim again, and assesses it anew.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReopenClaim {
    claim: ClaimId,
    /// In place of the whole of the last.
    loss: Option<Loss>,
    reason: Option<String>,
}

impl Command for ReopenClaim {
    const TYPE: &'static str = "claim.reopen";
    const ROLES: &'static [Role] = &[Role::Claims];

    fn check(&self, faults: &mut Faults) {
        self.loss.iter().for_each(|loss| loss.check(faults));
    }
}

/// Closes a claim at what has been paid, and releases the rest of its reserve.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CloseClaim {
    claim: ClaimId,
    reason: Option<String>,
}

impl Command for CloseClaim {
    const TYPE: &'static str = "claim.close";
    const ROLES: &'static [Role] = &[Role::Claims];

    fn check(&self, _: &mut Faults) {}
}

/// Turns down a claim on which no indemnity stands paid.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DeclineClaim {
    claim: ClaimId,
    reason: String,
}

impl Command for DeclineClaim {
    const TYPE: &'static str = "claim.decline";
    const ROLES: &'static [Role] = &[Role::Claims];

    fn check(&self, faults: &mut Faults) {
        faults.reason(&self.reason);
    }
}

pub fn report(service: &mut Policies, step: &mut Step, command: ReportClaim) -> Result<()> {
    let ReportClaim { claim, policy, loss_date, loss_time, cover, loss, occurrence, peril } = command;
    if step.get(&CLAIMS, &claim)?.is_some() {
        return Err(Fault::new(
            Code::Conflict,
            "claim",
            format_args!("`{claim}` is taken; a new claim needs a new id"),
        )
        .into());
    }
    let contract = service.contract(step, &policy)?;
    let notice = Notice { claim, policy, loss_date, loss_time, occurrence, peril };
    let mut claim = Claim { cover: contract.cover_for(cover, loss_date)?, ..Claim::new(ClaimSource::Reported, notice) };
    contract.assess(step, &mut claim, loss)?;
    not_in_future("loss_date", loss_date, step.today())?;
    claim.file_under_policy(step);
    step.emit(claim.id(), &ClaimReported(Assessed::new(&claim, contract.currency, None)))?;
    book(step, contract, claim)
}

pub fn revalue(service: &mut Policies, step: &mut Step, command: RevalueClaim) -> Result<()> {
    let mut claim = Claim::take_up(step, &command.claim, &[Open], "revalued")?;
    claim.facts.occurrence = command.occurrence.or(claim.facts.occurrence);
    let contract = reassess(service, step, &mut claim, command.loss)?;
    step.emit(claim.id(), &ClaimRevalued(Assessed::new(&claim, contract.currency, command.reason)))?;
    book(step, contract, claim)
}

pub fn reopen(service: &mut Policies, step: &mut Step, command: ReopenClaim) -> Result<()> {
    let mut claim = Claim::take_up(step, &command.claim, &[Closed, Declined], "reopened")?;
    claim.status = Open;
    let contract = reassess(service, step, &mut claim, command.loss)?;
    step.emit(claim.id(), &ClaimReopened(Assessed::new(&claim, contract.currency, command.reason)))?;
    book(step, contract, claim)
}

pub fn close(_: &mut Policies, step: &mut Step, CloseClaim { claim, reason }: CloseClaim) -> Result<()> {
    let mut claim = Claim::take_up(step, &claim, &[Open], "closed")?;
    let currency = claim.currency(step)?;
    let closed = ClaimClosed(conclude(&mut claim, Closed, currency, reason));
    step.emit(claim.id(), &closed)?;
    claim.restate(step)
}

pub fn decline(service: &mut Policies, step: &mut Step, DeclineClaim { claim, reason }: DeclineClaim) -> Result<()> {
    let mut claim = Claim::take_up(step, &claim, &[Open, Closed], "declined")?;
    if claim.facts.paid.is_positive() {
        let (id, status, paid) = (claim.id(), claim.status, claim.facts.paid);
        let message = format_args!("claim `{id}` is {status} with {paid} paid; first recover the overpayment");
        return Err(Fault::new(Code::WrongState, "claim", message).into());
    }
    let contract = service.contract(step, &claim.facts.policy)?;
    let declined = ClaimDeclined(conclude(&mut claim, Declined, contract.currency, Some(reason)));
    step.emit(claim.id(), &declined)?;
    book(step, contract, claim)
}

pub fn conclude(claim: &mut Claim, status: ClaimStatus, currency: Currency, reason: Option<String>) -> Concluded {
    let released = currency.exact(claim.outstanding());
    claim.status = status;
    Concluded { standing: claim.summary(currency), released, reason }
}

/// An imported claim keeps the amounts stated until it is given a loss.
fn reassess<'a>(service: &'a Policies, step: &Step, claim: &mut Claim, loss: Option<Loss>) -> Result<Contract<'a>> {
    let contract = service.contract(step, &claim.facts.policy)?;
    if let Some(loss) = loss.or(claim.loss.take()) {
        claim.cover = contract.cover_for(claim.cover.take(), claim.facts.loss_date)?;
        contract.assess(step, claim, loss)?;
    }
    if claim.indemnity < claim.paid() {
        let (indemnity, paid) = (claim.indemnity, claim.paid());
        let message = format_args!("gives {indemnity}, below the {paid} paid; first recover the overpayment");
        return Err(Fault::new(Code::OutOfRange, "loss", message).into());
    }
    Ok(contract)
}

/// Restates the claim, and the policy if the claim ends its cover or no longer does.
fn book(step: &mut Step, mut contract: Contract, claim: Claim) -> Result<()> {
    let loss = claim.loss.as_ref().filter(|_| claim.status != Declined);
    let (id, as_final) = (claim.id().clone(), loss.and_then(|loss| contract.final_claim(&claim, loss)));
    claim.restate(step)?;
    let finals = &mut contract.policy.final_claims;
    if finals.iter().find(|other| other.claim == id) == as_final.as_ref() {
        return Ok(());
    }
    finals.retain(|other| other.claim != id);
    finals.extend(as_final);
    contract.restate(step)
}
