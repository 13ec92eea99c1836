//! What an endorsement, renewal, cancellation or reinstatement would cost. Nothing is booked.

use cedent_contract::{Command, Faults, Query, Role};
use cedent_pricing::rating::Payment;
use cedent_service::{Error, Registry, Result, Step, View};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::authority::referral_reasons;
use super::request::{Change, Cost, Request};
use crate::commands::cancel::CancelPolicy;
use crate::commands::reinstate::{ReinstatePolicy, reinstate};
use crate::commands::renew::RenewPolicy;
use crate::policy::{Endorsement, POLICIES, Policy};
use crate::service::Policies;

const ROLES: &[Role] = &[Role::Channel, Role::Underwriter];

/// Prices an endorsement without booking it. It takes the data of a `policy.endorse`.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct PreviewEndorsement(Endorsement);

impl Query for PreviewEndorsement {
    const NAME: &'static str = "endorsement-preview";
    const ROLES: &'static [Role] = ROLES;
    type Answer = RequestPreview;
}

/// Prices a renewal without booking it. It takes the data of a `policy.renew`.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct PreviewRenewal(RenewPolicy);

impl Query for PreviewRenewal {
    const NAME: &'static str = "renewal-preview";
    const ROLES: &'static [Role] = ROLES;
    type Answer = RequestPreview;
}

/// Works out a cancellation without booking it. It takes the data of a `policy.cancel`.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct PreviewCancellation(CancelPolicy);

impl Query for PreviewCancellation {
    const NAME: &'static str = "cancellation-preview";
    const ROLES: &'static [Role] = ROLES;
    type Answer = RequestPreview;
}

/// Works out a reinstatement without booking it. It takes the data of a `policy.reinstate`.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct PreviewReinstatement(ReinstatePolicy);

impl Query for PreviewReinstatement {
    const NAME: &'static str = "reinstatement-preview";
    const ROLES: &'static [Role] = ReinstatePolicy::ROLES;
    type Answer = RequestPreview;
}

/// What a command would do if it were sent now.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct RequestPreview {
    /// What it costs the policyholder.
    #[serde(flatten)]
    pub cost: Cost,
    /// Every payment of the policy afterwards; a negative one is a return.
    pub schedule: Vec<Payment>,
    /// Why the asker's command would be referred.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub would_be_referred: Vec<String>,
    /// The data of the event that it would give, such as `policy.endorsed`, with the working and
    /// any warnings.
    pub event: serde_json::Value,
}

pub(super) fn register(registry: &mut Registry<Policies>) {
    registry
        .answers(endorsement)
        .answers(renewal)
        .answers(cancellation)
        .answers(reinstatement);
}

fn endorsement(
    service: &Policies,
    view: &View,
    PreviewEndorsement(command): PreviewEndorsement,
) -> Result<RequestPreview> {
    check(&command)?;
    view.trial(|step| preview(service, step, &Request::Endorse(command)))
}

fn renewal(
    service: &Policies,
    view: &View,
    PreviewRenewal(command): PreviewRenewal,
) -> Result<RequestPreview> {
    check(&command)?;
    view.trial(|step| {
        // A refusal would tell a channel which ids the others have used.
        if let Err(Error::Refused(_)) = Policy::load(step, &command.renewal, step.sender()) {
            step.remove(&POLICIES, &command.renewal);
        }
        preview(service, step, &Request::Renew(command))
    })
}

fn cancellation(
    service: &Policies,
    view: &View,
    PreviewCancellation(command): PreviewCancellation,
) -> Result<RequestPreview> {
    check(&command)?;
    view.trial(|step| preview(service, step, &Request::Cancel(command)))
}

fn reinstatement(
    service: &Policies,
    view: &View,
    PreviewReinstatement(command): PreviewReinstatement,
) -> Result<RequestPreview> {
    view.trial(|step| {
        let policy = command.policy.clone();
        let before = service.contract(step, &policy)?;
        reinstate(service, step, command)?;
        let after = service.contract(step, &policy)?;
        describe(step, &Change { before, after }, Vec::new())
    })
}

/// The checks that `intake` makes of a command.
fn check(command: &impl Command) -> Result<(), Faults> {
    let mut faults = Faults::default();
    command.check(&mut faults);
    faults.into_result()
}

fn preview(service: &Policies, step: &mut Step, request: &Request) -> Result<RequestPreview> {
    let sender = step.sender();
    let today = step.today();
    let change = request.carry_out(service, step, sender.as_channel(), today)?;
    let reasons = referral_reasons(sender, request, &change, today);
    describe(step, &change, reasons)
}

fn describe(
    step: &mut Step,
    change: &Change,
    would_be_referred: Vec<String>,
) -> Result<RequestPreview> {
    let first_event = step.emitted()?.into_iter().next();
    let event = first_event.ok_or_else(|| Error::broken("a change to a policy gave no event"))?;
    Ok(RequestPreview {
        cost: change.cost(),
        schedule: change.after.schedule(),
        would_be_referred,
        event: event.data,
    })
}
