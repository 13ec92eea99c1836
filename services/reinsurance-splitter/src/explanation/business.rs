//! What the explanations of a policy and of a claim have in common.

use cedent_money::Amount;

use super::words::{self, money};
use crate::calculation::cover::{Cover, Covers};
use crate::calculation::treaty_share::TreatyShare;
use crate::facts::Stretch;
use crate::tables::booked::{Booked, History};
use crate::terms::definition::Form;
use crate::treaty_version::Treaty;

/// What is to be said of a policy or claim.
pub(crate) struct Explained<'p> {
    pub workings: Vec<(&'p Treaty, Vec<String>)>,
    pub bookings: Vec<Booked>,
    pub notes: Vec<String>,
    pub history: History,
}

/// Why those of the `treaties` that neither hold the policy nor have a gap for it do not apply.
pub(super) fn why_treaties_do_not_apply(
    treaties: Vec<&Treaty>,
    covers: &Covers,
    policy: Stretch,
) -> Vec<String> {
    let first = &policy.segments[0];
    let accounted = || {
        let held = covers
            .held
            .iter()
            .filter(|cover| cover.stretch.holds(first))
            .map(|cover| cover.treaty);
        held.chain(
            covers
                .failed
                .iter()
                .filter(|failed| failed.stretch.holds(first))
                .map(|failed| failed.treaty),
        )
    };
    let why = |treaty: &Treaty| match treaty.form {
        _ if treaty.excludes(policy, None) => "it excludes the policy",
        _ if treaty.admits(policy).is_none() => "the policy is out of its scope",
        Form::Obligatory => "none of it is placed",
        Form::OpenCover => "the policy has not been declared",
        Form::Facultative | Form::MustOffer => "no reinsurer has accepted the policy",
    };
    let others = treaties
        .into_iter()
        .filter(|treaty| accounted().all(|known| known.treaty != treaty.treaty));
    others
        .map(|treaty| format!("{} does not apply: {}.", treaty.treaty, why(treaty)))
        .collect()
}

pub(super) const CUT_BACK: &str =
    "Cut back pro rata: the treaties of this priority would take more than the whole.";

/// How a share comes about, unless the terms simply state it.
pub(super) fn share_line(treaty_share: &TreatyShare) -> Option<String> {
    let treaty = treaty_share.cover.treaty;
    let share = treaty_share.share;
    let money = |amount| money(treaty.currency, Amount::new(amount));
    if treaty_share.risk_cover.is_some() {
        let ceded = words::money(
            treaty_share.cover.stretch.policy.currency,
            treaty_share.ceded,
        );
        return Some(format!(
            "Share: the sum ceded, {ceded}, × the benefit / the year's sum, and at most the sum ceded."
        ));
    }
    let retention = treaty_share.cover.retention();
    let whose = if treaty.shared_retention {
        format!("the risk {}", risk_label(treaty_share.cover))
    } else {
        "the policy".into()
    };
    let is = if treaty.kind.is_proportional() && treaty_share.cover.stretch.policy.is_life() {
        "was at issue"
    } else {
        "is"
    };
    let size = format!(
        "{whose} {is} insured for {} {} at this priority",
        money(treaty_share.size),
        treaty.currency
    );
    let takes = format!(
        "the treaty takes {}, or {}",
        money(share.part),
        share.rate().percent()
    );
    match retention {
        Some(retention) => Some(format!(
            "Share: {size}; with a retention of {} {takes}.",
            money(retention.value())
        )),
        None if treaty_share
            .capacity
            .is_some_and(|capacity| treaty_share.size > capacity) =>
        {
            Some(format!("Share: {size}; at its cap {takes}."))
        }
        None => treaty_share
            .cover
            .stated_share
            .map(|share| format!("Share: {}, as the scope states.", share.percent())),
    }
}

/// The policy's risk, spelt as the policy has it.
fn risk_label(cover: &Cover) -> String {
    let stretch = cover.stretch;
    let values: Option<Vec<&str>> = cover
        .treaty
        .risk_keys
        .iter()
        .map(|key| stretch.fact(key))
        .collect();
    match values {
        Some(values) if !values.is_empty() => format!("{values:?}"),
        Some(_) => stretch
            .risk()
            .unwrap_or(stretch.policy.id.as_str())
            .to_owned(),
        None => stretch.policy.id.to_string(),
    }
}
