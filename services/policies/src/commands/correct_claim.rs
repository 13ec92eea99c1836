//! Correcting the loss date or the policy of a claim.

use cedent_contract::{ClaimId, Code, Command, Event, Fault, Faults, PolicyId, Role};
use cedent_pricing::item::{full_name, own_name};
use cedent_service::{Result, Step};
use chrono::{NaiveDate, NaiveTime};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::claim_events::Assessed;
use super::claim_handling::{book, reassess, restate_ending, valuation_date};
use crate::claim::ClaimStatus::{Closed, Open};
use crate::claim::{CLAIMS_OF_POLICY, Claim, Dated, Notice};
use crate::claimed_item::Listed;
use crate::dates;
use crate::outside_cover::warn_if_outside_cover;
use crate::policy::Policy;
use crate::service::Policies;

/// Corrects a claim's loss date or policy. It keeps its status and what was paid, is assessed
/// anew, and moves to the treaties and the year that then cover it.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CorrectClaim {
    /// An open or closed claim.
    pub claim: ClaimId,
    /// The right policy, in the same currency.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub policy: Option<PolicyId>,
    /// The right day of the loss.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_date: Option<NaiveDate>,
    /// The right time of day.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_time: Option<NaiveTime>,
    /// The right cover, or `ITEM/COVER` for that of an item. Without it, the claim keeps its own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cover: Option<String>,
    /// Why, for the record.
    pub reason: String,
    /// The accounting date of any change in the reserve; by default today.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
    /// The right item, if the policy has several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub item: Option<String>,
}

impl Command for CorrectClaim {
    const TYPE: &'static str = "claim.correct";
    const ROLES: &'static [Role] = &[Role::Claims];

    fn check(&self, faults: &mut Faults) {
        faults.reason(&self.reason);
        if let Some(date) = self.loss_date {
            faults.date("loss_date", date);
        }
    }
}

/// A claim's loss date or policy is corrected.
#[derive(Serialize, JsonSchema)]
pub(crate) struct ClaimCorrected {
    #[serde(flatten)]
    assessed: Assessed,
    former_policy: PolicyId,
    former_loss_date: NaiveDate,
}

impl Event for ClaimCorrected {
    const TYPE: &'static str = "claim.corrected";
}

pub(crate) fn correct(
    service: &mut Policies,
    step: &mut Step,
    command: CorrectClaim,
) -> Result<()> {
    let mut claim = Claim::load_to_handle(step, &command.claim, &[Open, Closed], "corrected")?;
    // A correction does not take an imported claim over, so its listings still load.
    claim.source = Claim::load(step, &command.claim)?.source;
    let former = claim.notice();
    let mut notice = Notice {
        policy: command.policy.unwrap_or_else(|| former.policy.clone()),
        loss_date: command.loss_date.unwrap_or(former.loss_date),
        loss_time: command.loss_time.or(former.loss_time),
        ..former.clone()
    };
    let mut cover = command.cover.or(claim.cover.clone());
    if cover.is_some() && claim.loss.is_none() {
        let message = "applies only to a claim that is assessed here";
        return Err(Fault::new(Code::Invalid, "cover", message).into());
    }
    let listed = Listed {
        policy: &notice.policy,
        item: command.item.as_deref(),
        loss_date: notice.loss_date,
    };
    let mut warnings = Vec::new();
    let policy = if let Some(cover) = &mut cover {
        if listed.item.is_some() {
            *cover = full_name(listed.item, own_name(cover));
        }
        Policy::load(step, &notice.policy, step.sender())?
    } else {
        let found = listed.find(service, step, Some(&claim))?;
        notice.policy.clone_from(found.policy.id());
        notice.item = found.item;
        warnings.extend(found.warning);
        found.policy
    };
    if notice == former && cover == claim.cover {
        let message = "changes nothing; give another `policy`, `loss_date`, `loss_time`, `cover` \
                       or `item`";
        return Err(Fault::new(Code::Invalid, "", message).into());
    }
    dates::not_in_future(step, "loss_date", notice.loss_date)?;
    if notice.policy != former.policy {
        check_move(step, &claim, &policy)?;
    }

    let dated = Dated::On(claim.not_before_last(command.booked.unwrap_or(step.today())));
    claim.correct_notice(notice, dated);
    claim.cover = cover;
    let date = valuation_date(step, &claim, command.booked)?;
    // A death or total loss no longer ends the cover where and when it did.
    let former_contract = service.contract_on(step, &former.policy, former.loss_date)?;
    warnings.extend(former_contract.gap_warnings(step, &claim)?);
    restate_ending(
        step,
        former_contract,
        &former.claim,
        None,
        date,
        command.booked,
    )?;
    step.remove(&CLAIMS_OF_POLICY, &(former.policy.clone(), former.claim));
    claim.index_under_policy(step);

    let contract = reassess(service, step, &mut claim, None, None)?;
    let reason = Some(command.reason);
    let mut assessed = Assessed::new(&claim, contract.currency, reason, command.booked);
    warnings.extend(contract.assessment_warnings(step, &claim)?);
    if claim.loss.is_none() {
        warnings.extend(warn_if_outside_cover(service, step, policy, &claim)?);
    }
    assessed.warnings = warnings;
    let corrected = ClaimCorrected {
        assessed,
        former_policy: former.policy,
        former_loss_date: former.loss_date,
    };
    step.emit(claim.id(), &corrected)?;
    book(step, contract, claim, date, command.booked)
}

/// Refuses a policy to which the claim's money cannot move.
fn check_move(step: &Step, claim: &Claim, policy: &Policy) -> Result<()> {
    let id = claim.id();
    let currency = claim.currency(step)?;
    if policy.currency() != currency {
        let message = format_args!(
            "policy `{}` is in {}, but claim `{id}` is in {currency}",
            policy.id(),
            policy.currency()
        );
        return Err(Fault::new(Code::Invalid, "policy", message).into());
    }
    if !claim.set_off.is_zero() {
        let message = format_args!(
            "{} of claim `{id}` has cleared arrears of its policy; first recover the payment",
            claim.set_off
        );
        return Err(Fault::new(Code::WrongState, "policy", message).into());
    }
    Ok(())
}
