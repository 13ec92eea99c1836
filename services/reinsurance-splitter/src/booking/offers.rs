//! Offering a policy to a treaty's panel.

use cedent_service::{Result, Step};

use crate::events::CessionOffered;
use crate::facts::Policy;
use crate::tables::placement::{PLACEMENTS, Placement, current_placement};
use crate::treaty_version::Treaty;

/// Offers a policy that must be offered, unless it has been.
pub(crate) fn offer_if_required(step: &mut Step, treaty: &Treaty, policy: &Policy) -> Result<()> {
    if treaty.commuted.is_some() || current_placement(step, treaty, &policy.id)?.is_some() {
        return Ok(());
    }
    offer(step, treaty, policy, true)
}

pub(crate) fn offer(
    step: &mut Step,
    treaty: &Treaty,
    policy: &Policy,
    automatic: bool,
) -> Result<()> {
    let placement = Placement {
        date: step.today(),
        automatic,
        answers: Vec::new(),
    };
    step.put(
        &PLACEMENTS,
        &(treaty.treaty.clone(), policy.id.clone()),
        placement,
    );
    let offered = CessionOffered {
        treaty: treaty.treaty.clone(),
        policy: policy.id.clone(),
        currency: policy.currency,
        sum_insured: policy
            .segments
            .iter()
            .map(|segment| segment.sum_insured)
            .max()
            .unwrap_or_default(),
        reinsurers: treaty
            .panel
            .iter()
            .map(|member| member.reinsurer.clone())
            .collect(),
        held_covered: treaty.held_covered,
    };
    step.emit(&policy.id, &offered)
}
