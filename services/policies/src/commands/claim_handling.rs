//! Opening, assessing and ending a claim.

use cedent_contract::{ClaimId, Code, Command, Fault, Faults, PolicyId, Role, day_after};
use cedent_money::Currency;
use cedent_service::{Result, Step};
use chrono::{NaiveDate, NaiveTime};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::claim_events::{
    Assessed, ClaimClosed, ClaimDeclined, ClaimReopened, ClaimReported, ClaimRevalued, Concluded,
};
use crate::claim::ClaimStatus::{Closed, Declined, Open};
use crate::claim::{CLAIMS, Claim, ClaimSource, ClaimStatus, Dated, Loss, Notice};
use crate::contract::{ChangeDates, Contract};
use crate::dates;
use crate::policy::FinalClaim;
use crate::service::Policies;

/// Opens a claim, and reserves the indemnity that the policy's terms give.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReportClaim {
    pub(crate) claim: ClaimId,
    pub(crate) policy: PolicyId,
    pub(crate) loss_date: NaiveDate,
    /// The time of day, for hours clauses.
    pub(crate) loss_time: Option<NaiveTime>,
    /// Needed if the policy has several covers.
    pub(crate) cover: Option<String>,
    #[serde(default)]
    pub(crate) loss: Loss,
    /// Claims that name one occurrence are one event to treaties.
    pub(crate) occurrence: Option<String>,
    pub(crate) peril: Option<String>,
    /// The accounting date; by default today.
    pub(crate) booked: Option<NaiveDate>,
    /// The item that had the loss. It is needed if several have the cover.
    pub(crate) item: Option<String>,
}

impl Command for ReportClaim {
    const TYPE: &'static str = "claim.report";
    const ROLES: &'static [Role] = &[Role::Channel, Role::Claims];

    fn check(&self, faults: &mut Faults) {
        faults.date("loss_date", self.loss_date);
        self.loss.check(faults);
    }
}

/// Assesses an open claim anew, on the policy's terms as they are now.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RevalueClaim {
    claim: ClaimId,
    /// In place of the whole of the last.
    loss: Option<Loss>,
    /// With the first `loss` of an imported claim, its cover, if there are several.
    cover: Option<String>,
    /// In place of the last, if given.
    occurrence: Option<String>,
    reason: Option<String>,
    /// The accounting date; by default today.
    booked: Option<NaiveDate>,
}

impl Command for RevalueClaim {
    const TYPE: &'static str = "claim.revalue";
    const ROLES: &'static [Role] = &[Role::Claims];

    fn check(&self, faults: &mut Faults) {
        if let Some(loss) = &self.loss {
            loss.check(faults);
        }
    }
}

/// Opens a closed or declined claim again, and assesses it anew.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReopenClaim {
    claim: ClaimId,
    /// In place of the whole of the last.
    loss: Option<Loss>,
    /// With the first `loss` of an imported claim, its cover, if there are several.
    cover: Option<String>,
    reason: Option<String>,
    /// The accounting date; by default today.
    booked: Option<NaiveDate>,
}

impl Command for ReopenClaim {
    const TYPE: &'static str = "claim.reopen";
    const ROLES: &'static [Role] = &[Role::Claims];

    fn check(&self, faults: &mut Faults) {
        if let Some(loss) = &self.loss {
            loss.check(faults);
        }
    }
}

/// Closes a claim at what has been paid, and releases the rest of its reserve.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CloseClaim {
    claim: ClaimId,
    reason: Option<String>,
    /// The accounting date; by default today.
    booked: Option<NaiveDate>,
}

impl Command for CloseClaim {
    const TYPE: &'static str = "claim.close";
    const ROLES: &'static [Role] = &[Role::Claims];

    fn check(&self, _: &mut Faults) {}
}

/// Turns down a claim on which no indemnity remains paid.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DeclineClaim {
    claim: ClaimId,
    reason: String,
    /// The accounting date; by default today.
    booked: Option<NaiveDate>,
}

impl Command for DeclineClaim {
    const TYPE: &'static str = "claim.decline";
    const ROLES: &'static [Role] = &[Role::Claims];

    fn check(&self, faults: &mut Faults) {
        faults.reason(&self.reason);
    }
}

pub(crate) fn report(service: &Policies, step: &mut Step, command: ReportClaim) -> Result<()> {
    let ReportClaim {
        claim,
        policy,
        loss_date,
        loss_time,
        cover,
        loss,
        occurrence,
        peril,
        booked,
        item,
    } = command;
    if step.get(&CLAIMS, &claim)?.is_some() {
        return Err(Fault::new(
            Code::Conflict,
            "claim",
            format_args!("`{claim}` is taken; a new claim needs a new id"),
        )
        .into());
    }
    let contract = service.contract_on(step, &policy, loss_date)?;
    let notice = Notice {
        claim,
        policy,
        loss_date,
        loss_time,
        occurrence,
        peril,
        item: None,
    };
    let mut claim = Claim {
        cover: contract.cover_reported(item.as_deref(), cover, loss_date)?,
        ..Claim::new(ClaimSource::Reported, notice)
    };
    contract.assess(step, &mut claim, loss)?;
    dates::not_in_future(step, "loss_date", loss_date)?;
    let date = claim.accounting_date(step, booked)?;
    let mut reported = Assessed::new(&claim, contract.currency, None, booked);
    reported.warnings = contract.assessment_warnings(step, &claim)?;
    // The warnings read every claim that the policy lists, and this one is not stored yet.
    claim.index_under_policy(step);
    step.emit(claim.id(), &ClaimReported(reported))?;
    book(step, contract, claim, date, booked)
}

pub(crate) fn revalue(
    service: &mut Policies,
    step: &mut Step,
    command: RevalueClaim,
) -> Result<()> {
    let mut claim = Claim::load_to_handle(step, &command.claim, &[Open], "revalued")?;
    let date = valuation_date(step, &claim, command.booked)?;
    claim.facts.occurrence = command.occurrence.or(claim.facts.occurrence);
    let contract = reassess(service, step, &mut claim, command.loss, command.cover)?;
    let mut revalued = Assessed::new(&claim, contract.currency, command.reason, command.booked);
    revalued.warnings = contract.gap_warnings(step, &claim)?;
    revalued
        .warnings
        .extend(contract.assessment_warnings(step, &claim)?);
    step.emit(claim.id(), &ClaimRevalued(revalued))?;
    book(step, contract, claim, date, command.booked)
}

pub(crate) fn reopen(service: &mut Policies, step: &mut Step, command: ReopenClaim) -> Result<()> {
    let mut claim = Claim::load_to_handle(step, &command.claim, &[Closed, Declined], "reopened")?;
    let date = valuation_date(step, &claim, command.booked)?;
    claim.status = Open;
    let contract = reassess(service, step, &mut claim, command.loss, command.cover)?;
    let mut reopened = Assessed::new(&claim, contract.currency, command.reason, command.booked);
    reopened.warnings = contract.gap_warnings(step, &claim)?;
    reopened
        .warnings
        .extend(contract.assessment_warnings(step, &claim)?);
    step.emit(claim.id(), &ClaimReopened(reopened))?;
    book(step, contract, claim, date, command.booked)
}

pub(crate) fn close(
    _: &mut Policies,
    step: &mut Step,
    CloseClaim {
        claim,
        reason,
        booked,
    }: CloseClaim,
) -> Result<()> {
    let mut claim = Claim::load_to_handle(step, &claim, &[Open], "closed")?;
    let date = claim.accounting_date(step, booked)?;
    let currency = claim.currency(step)?;
    let closed = ClaimClosed(conclude(&mut claim, Closed, currency, reason, booked));
    step.emit(claim.id(), &closed)?;
    claim.restate(step, Dated::On(date))
}

pub(crate) fn decline(
    service: &mut Policies,
    step: &mut Step,
    DeclineClaim {
        claim,
        reason,
        booked,
    }: DeclineClaim,
) -> Result<()> {
    let mut claim = Claim::load_to_handle(step, &claim, &[Open, Closed], "declined")?;
    let date = claim.accounting_date(step, booked)?;
    if claim.facts.paid.is_positive() {
        let id = claim.id();
        let status = claim.status;
        let paid = claim.facts.paid;
        let message = format_args!(
            "claim `{id}` is {status} with {paid} paid; first recover the overpayment"
        );
        return Err(Fault::new(Code::WrongState, "claim", message).into());
    }
    let contract = service.contract_on(step, &claim.facts.policy, claim.facts.loss_date)?;
    let mut declined = conclude(
        &mut claim,
        Declined,
        contract.currency,
        Some(reason),
        booked,
    );
    declined.warnings = contract.gap_warnings(step, &claim)?;
    step.emit(claim.id(), &ClaimDeclined(declined))?;
    book(step, contract, claim, date, booked)
}

/// Closes or declines a claim, which releases its reserve.
pub(crate) fn conclude(
    claim: &mut Claim,
    status: ClaimStatus,
    currency: Currency,
    reason: Option<String>,
    booked: Option<NaiveDate>,
) -> Concluded {
    let released = currency.exact(claim.outstanding());
    claim.status = status;
    Concluded {
        summary: claim.summary(currency),
        released,
        reason,
        booked,
        warnings: Vec::new(),
    }
}

/// A valuation states the whole, so like a listing it cannot go before a later one.
pub(super) fn valuation_date(
    step: &Step,
    claim: &Claim,
    booked: Option<NaiveDate>,
) -> Result<NaiveDate> {
    let date = claim.accounting_date(step, booked)?;
    if let Dated::On(last_valued) = claim.timeline.last_valued()
        && date < last_valued
    {
        let id = claim.id();
        let message = format_args!(
            "{date} is before claim `{id}` was last valued; give {last_valued} or a later day"
        );
        return Err(Fault::new(Code::Conflict, "booked", message).into());
    }
    Ok(date)
}

/// An imported claim keeps the amounts stated until it is given a loss.
pub(super) fn reassess<'a>(
    service: &'a Policies,
    step: &Step,
    claim: &mut Claim,
    loss: Option<Loss>,
    cover: Option<String>,
) -> Result<Contract<'a>> {
    if cover.is_some() && (loss.is_none() || claim.loss.is_some()) {
        let message = "goes only with the first `loss` of an imported claim; to change the cover \
                       of another, use `claim.correct`";
        return Err(Fault::new(Code::Invalid, "cover", message).into());
    }
    let contract = service.contract_on(step, &claim.facts.policy, claim.facts.loss_date)?;
    if let Some(loss) = loss.or(claim.loss.take()) {
        claim.cover = match cover {
            Some(_) => contract.cover_reported(claim.item(), cover, claim.facts.loss_date)?,
            None => contract.cover_of(claim)?,
        };
        claim.item = None;
        contract.assess(step, claim, loss)?;
    }
    if claim.indemnity < claim.paid() {
        let indemnity = claim.indemnity;
        let paid = claim.paid();
        let message =
            format_args!("gives {indemnity}, below the {paid} paid; first recover the overpayment");
        return Err(Fault::new(Code::OutOfRange, "loss", message).into());
    }
    Ok(contract)
}

/// Restates the claim on `date`, and the policy if the claim ends its cover or no longer does.
/// `booked` is the date that the command gave, if any.
pub(super) fn book(
    step: &mut Step,
    contract: Contract,
    claim: Claim,
    date: NaiveDate,
    booked: Option<NaiveDate>,
) -> Result<()> {
    let id = claim.id().clone();
    let as_final = match &claim.loss {
        Some(loss) if claim.status != Declined => {
            contract.final_claim(&claim, loss, step.edition())
        }
        _ => None,
    };
    claim.restate(step, Dated::On(date))?;
    restate_ending(step, contract, &id, as_final, date, booked)
}

/// Restates the policy if the claim now ends its cover, as `as_final` says, or no longer does.
pub(super) fn restate_ending(
    step: &mut Step,
    mut contract: Contract,
    id: &ClaimId,
    mut as_final: Option<FinalClaim>,
    date: NaiveDate,
    booked: Option<NaiveDate>,
) -> Result<()> {
    let policy = &mut contract.policy;
    let was_final = policy
        .final_claims
        .iter()
        .find(|other| other.claim == *id)
        .cloned();
    let without_dates = was_final.clone().map(|claim| FinalClaim {
        claimed_on: None,
        booked: None,
        ..claim
    });
    if without_dates == as_final {
        return Ok(());
    }
    let mut accounting = dates::to_store(step, date);
    if let Some(death) = was_final
        && (death.ends_policy || death.booked.is_some())
        && let Some(withdrawn_on) = accounting
    {
        policy.timeline.keep_death(death, withdrawn_on);
    }
    if let Some(death) = &mut as_final
        && death.ends_policy
    {
        // Like a cancellation, a death ends the premium from the day after the last day of cover.
        let ends_on = dates::or_later(day_after(death.loss_date), booked);
        // A claim that is reopened ends the policy again only from then.
        let ends_on = if policy.timeline.has_withdrawn(id) {
            ends_on.max(date)
        } else {
            ends_on
        };
        accounting = dates::to_store(step, ends_on);
        death.booked = accounting;
        death.claimed_on = dates::to_store(step, date);
    }
    if let Some(total_loss) = &mut as_final
        && !total_loss.ends_policy
    {
        total_loss.booked = accounting;
    }
    // Payments that were due since a total loss are taken off too; those that come back are not
    // late yet.
    let payments_from = as_final.as_ref().map_or(step.today(), |it| it.loss_date);
    policy.final_claims.retain(|other| other.claim != *id);
    policy.final_claims.extend(as_final);
    if !step.edition().is_first() && !contract.is_life() {
        contract.policy.edition = step.edition();
        contract = contract.after_total_losses_changed(payments_from)?;
    }
    contract.restate(
        step,
        ChangeDates {
            accounting,
            stated: booked,
        },
    )
}
