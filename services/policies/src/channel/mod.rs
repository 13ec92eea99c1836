//! The commands that a sales channel may send for its own policies, as staff may for any.
//!
//! Each runs its usual handler. If a channel sent it and the result is beyond the channel's
//! authority, the step is taken back and kept as a referral. A preview is the same run on a scratch
//! copy of the tables. So a command, its preview and its approval cannot differ.

mod authority;
mod preview;
mod referral;
mod request;

use cedent_contract::Role;
use cedent_service::{Registry, Result, Step};
pub use preview::{
    PreviewCancellation, PreviewEndorsement, PreviewReinstatement, PreviewRenewal, RequestPreview,
};
pub use referral::{ApproveReferral, DeclineReferral, ListPolicyReferrals, Referral};

use self::request::Request;
use crate::service::Policies;

pub(crate) fn register(registry: &mut Registry<Policies>) {
    registry
        .decides(|service, step, command| decide(service, step, Request::Endorse(command)))
        .decides(|service, step, command| decide(service, step, Request::Renew(command)))
        .decides(|service, step, command| decide(service, step, Request::Cancel(command)))
        .decides(|service, step, command| decide(service, step, Request::Receive(command)))
        .decides(|service, step, command| decide(service, step, Request::Report(command)));
    referral::register(registry);
    preview::register(registry);
}

fn decide(service: &Policies, step: &mut Step, request: Request) -> Result<()> {
    let sender = step.sender();
    let today = step.today();
    if sender.role != Role::Channel {
        return request.run(service, step, None, today);
    }
    let change = request.carry_out(service, step, Some(&sender.sender), today)?;
    let reasons = authority::referral_reasons(sender, &request, &change, today);
    if reasons.is_empty() {
        return Ok(());
    }
    step.start_over();
    referral::raise(step, request.dated(&change, today), change.cost(), reasons)
}
