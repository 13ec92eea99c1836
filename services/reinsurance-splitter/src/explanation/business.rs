//! What the explanations of a policy and of a claim have in common.

use cedent_money::Amount;

use super::words::{self, money};
use crate::calculation::cover::{Cover, Covers};
use crate::calculation::treaty_share::Taking;
use crate::facts::Stretch;
use crate::tables::booked::{Booked, History};
use crate::terms::definition::Form;
use crate::treaty_version::Treaty;

/// What is to be said of a policy or claim.
pub(crate) struct Account<'p> {
    pub workings: Vec<(&'p Treaty, Vec<String>)>,
    pub bookings: Vec<Booked>,
    pub notes: Vec<String>,
    pub history: History,
}

/// Why those of the `treaties` that neither hold the policy nor have a gap for it do not apply.
pub(super) fn passed_over(treaties: Vec<&Treaty>, covers: &Covers, policy: Stretch) -> Vec<String> {
    let first = &policy.segments[0];
    let accounted = || {
        let held = covers
            .held
            .iter()
            .filter(|it| it.stretch.holds(first))
            .map(|it| it.treaty);
        held.chain(
            covers
                .failed
                .iter()
                .filter(|it| it.stretch.holds(first))
                .map(|it| it.treaty),
        )
    };
    let why = |treaty: &Treaty| match treaty.form {
        _ if treaty
            .exclusions
            .iter()
            .any(|rule| rule.matches(policy, None)) =>
        {
            "it excludes the policy"
        }
        _ if treaty.admits(policy).is_none() => "the policy is out of its scope",
        Form::Obligatory => "none of it is placed",
        Form::OpenCover => "the policy has not been declared",
        Form::Facultative | Form::MustOffer => "no reinsurer has accepted the policy",
    };
    let others = treaties
        .into_iter()
        .filter(|treaty| accounted().all(|it| it.treaty != treaty.treaty));
    others
        .map(|treaty| format!("{} does not apply: {}.", treaty.treaty, why(treaty)))
        .collect()
}

pub(super) const CUT_BACK: &str =
    "Cut back pro rata: the treaties of this priority would take more than the whole.";

/// How a share comes about, unless the terms simply state it.
pub(super) fn share_line(taking: &Taking) -> Option<String> {
    let treaty = taking.cover.treaty;
    let share = taking.share;
    let money = |amount| money(treaty.currency, Amount::new(amount));
    if taking.risk_cover.is_some() {
        let ceded = words::money(taking.cover.stretch.policy.currency, taking.ceded);
        return Some(format!(
            "Share: the sum ceded, {ceded}, × the benefit / the year's sum, and at most the sum ceded."
        ));
    }
    let retention = treaty
        .retention_for(taking.cover.stretch)
        .filter(|_| taking.cover.stated_share.is_none());
    let whose = if treaty.shared_retention {
        format!("the risk {}", risk_label(taking.cover))
    } else {
        "the policy".into()
    };
    let is = if treaty.kind.is_proportional() && taking.cover.stretch.policy.is_life() {
        "was at issue"
    } else {
        "is"
    };
    let size = format!(
        "{whose} {is} insured for {} {} at this priority",
        money(taking.size),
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
        None if taking.capacity.is_some_and(|it| taking.size > it) => {
            Some(format!("Share: {size}; at its cap {takes}."))
        }
        None => taking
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
