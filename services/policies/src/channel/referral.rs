//! A channel's requests that wait for a decision.

use cedent_contract::{
    Code, Command, Event, Fault, Faults, Page, PolicyId, Query, Role, Sender, SenderName,
};
use cedent_pricing::offer::is_open_to;
use cedent_service::{Registry, Result, State, Step, Table, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::request::{Cost, Request};
use crate::service::Policies;

/// Every referral, by the number of the command that raised it.
const REFERRALS: Table<u64, Referral> = Table::new(90);
/// Those that wait: once under no channel, for staff, and once under their own.
const WAITING: Table<(Option<SenderName>, u64), ()> = Table::new(91);

/// A channel's request about one of its policies that went beyond its authority.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "PolicyReferral")]
pub struct Referral {
    /// The number of the command that raised it.
    pub referral: u64,
    /// Whether it still waits.
    pub status: ReferralStatus,
    /// The channel that asked.
    pub channel: SenderName,
    /// The policy that it is about.
    pub policy: PolicyId,
    /// The book's date when it was asked for.
    pub requested_on: NaiveDate,
    /// The command, with the dates that it left to that day.
    pub request: Request,
    /// What it would have cost on that day; once approved, what it did cost.
    pub cost: Cost,
    /// Why it was referred.
    pub reasons: Vec<String>,
    /// Who approved or declined it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub decided_by: Option<SenderName>,
    /// Why they did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub decision: Option<String>,
}

/// Where a referral stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ReferralStatus {
    /// Nothing is booked yet.
    Waiting,
    /// The request is booked.
    Approved,
    /// The request is turned down.
    Declined,
}

/// A channel's request is beyond its authority. Nothing is booked until it is approved.
#[derive(Serialize, JsonSchema)]
struct ReferralRaised(Referral);

impl Event for ReferralRaised {
    const TYPE: &'static str = "referral.raised";
}

/// A referred request is approved, and booked by the same command.
#[derive(Serialize, JsonSchema)]
struct ReferralApproved(Referral);

impl Event for ReferralApproved {
    const TYPE: &'static str = "referral.approved";
}

/// A referred request is turned down.
#[derive(Serialize, JsonSchema)]
struct ReferralDeclined(Referral);

impl Event for ReferralDeclined {
    const TYPE: &'static str = "referral.declined";
}

const DECIDERS: &[Role] = &[Role::Underwriter, Role::Claims, Role::Accounts];

/// Books a channel's referred request. It is for the role that could have sent that request itself.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ApproveReferral {
    /// The referral's number.
    pub referral: u64,
    /// Why. The channel can read it.
    pub reason: String,
}

impl Command for ApproveReferral {
    const TYPE: &'static str = "referral.approve";
    const ROLES: &'static [Role] = DECIDERS;

    fn check(&self, faults: &mut Faults) {
        faults.reason(&self.reason);
    }
}

/// Turns a channel's referred request down. It is for the role that could have sent that request
/// itself.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DeclineReferral {
    /// The referral's number.
    pub referral: u64,
    /// Why. The channel can read it.
    pub reason: String,
}

impl Command for DeclineReferral {
    const TYPE: &'static str = "referral.decline";
    const ROLES: &'static [Role] = DECIDERS;

    fn check(&self, faults: &mut Faults) {
        faults.reason(&self.reason);
    }
}

/// Gives a referred request about a policy, with any decision. A channel reads only its own.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GetPolicyReferral {
    /// The referral's number.
    pub referral: u64,
}

impl Query for GetPolicyReferral {
    const NAME: &'static str = "policy-referral";
    const ROLES: &'static [Role] = Role::EVERYONE;
    type Answer = Referral;
}

/// Lists the requests about policies that wait for a decision, oldest first. A channel gets only
/// its own.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ListPolicyReferrals {
    /// The `next` of the page before.
    pub after: Option<u64>,
    /// The most items in a page.
    pub limit: Option<usize>,
}

impl Query for ListPolicyReferrals {
    const NAME: &'static str = "policy-referrals";
    const ROLES: &'static [Role] = Role::EVERYONE;
    type Answer = Page<Referral, u64>;
}

pub(super) fn register(registry: &mut Registry<Policies>) {
    registry.decides(approve).decides(decline);
    registry
        .emits::<ReferralRaised>()
        .emits_to_channel::<ReferralApproved>()
        .emits_to_channel::<ReferralDeclined>();
    registry.answers(referral).answers(waiting);
}

impl Referral {
    /// Another channel's referral is refused like one that does not exist.
    fn load(state: &State, number: u64, sender: &Sender) -> Result<Self> {
        let referral = state
            .get(&REFERRALS, &number)?
            .filter(|referral| is_open_to(sender, Some(&referral.channel)));
        Ok(referral.ok_or_else(|| Fault::not_found("referral", number))?)
    }

    fn store(&self, state: &mut State) {
        for owner in [None, Some(self.channel.clone())] {
            let key = (owner, self.referral);
            if self.status == ReferralStatus::Waiting {
                state.put(&WAITING, &key, ());
            } else {
                state.remove(&WAITING, &key);
            }
        }
        state.put(&REFERRALS, &self.referral, self.clone());
    }
}

/// Keeps the request of the step's sender for a decision.
pub(super) fn raise(
    step: &mut Step,
    request: Request,
    cost: Cost,
    reasons: Vec<String>,
) -> Result<()> {
    let referral = Referral {
        referral: step.command(),
        status: ReferralStatus::Waiting,
        channel: step.sender().sender.clone(),
        policy: request.policy().clone(),
        requested_on: step.today(),
        request,
        cost,
        reasons,
        decided_by: None,
        decision: None,
    };
    referral.store(step);
    step.emit(referral.policy.clone(), &ReferralRaised(referral))
}

/// The request is checked again, since the policy may have changed. If it fails, it goes on
/// waiting.
fn approve(service: &mut Policies, step: &mut Step, command: ApproveReferral) -> Result<()> {
    let status = ReferralStatus::Approved;
    let mut referral = decided(step, command.referral, status, command.reason)?;
    let channel = Some(&referral.channel);
    let change = referral
        .request
        .carry_out(service, step, channel, referral.requested_on)?;
    referral.cost = change.cost();
    referral.store(step);
    step.emit(referral.policy.clone(), &ReferralApproved(referral))
}

fn decline(_: &mut Policies, step: &mut Step, command: DeclineReferral) -> Result<()> {
    let status = ReferralStatus::Declined;
    let referral = decided(step, command.referral, status, command.reason)?;
    referral.store(step);
    step.emit(referral.policy.clone(), &ReferralDeclined(referral))
}

/// A waiting referral with the decision of the step's sender, if it is theirs to make.
fn decided(step: &Step, number: u64, status: ReferralStatus, reason: String) -> Result<Referral> {
    let sender = step.sender();
    let referral = Referral::load(step, number, sender)?;
    let role = referral.request.decided_by();
    if ![role, Role::Admin].contains(&sender.role) {
        let message = format_args!(
            "referral {number} is of a `{}`, which is for the role {role} to decide",
            referral.request.kind()
        );
        return Err(Fault::new(Code::Forbidden, "referral", message).into());
    }
    if let Some(decider) = &referral.decided_by {
        let message = format_args!("referral {number} was decided already, by `{decider}`");
        return Err(Fault::new(Code::WrongState, "referral", message).into());
    }
    Ok(Referral {
        status,
        decided_by: Some(sender.sender.clone()),
        decision: Some(reason),
        ..referral
    })
}

fn referral(_: &Policies, view: &View, query: GetPolicyReferral) -> Result<Referral> {
    Referral::load(view, query.referral, view.sender())
}

fn waiting(_: &Policies, view: &View, query: ListPolicyReferrals) -> Result<Page<Referral, u64>> {
    let sender = view.sender();
    let owner = sender.as_channel().cloned();
    let after = query.after.map(|number| (owner.clone(), number));
    let rows = view.scan(&WAITING, &owner, after.as_ref()).map(|row| {
        let ((_, number), ()) = row?;
        Ok((number, Referral::load(view, number, sender)?))
    });
    view.page(rows, query.limit)
}
