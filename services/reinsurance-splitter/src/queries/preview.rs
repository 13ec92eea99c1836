//! What the treaties would take of a policy that is not bound yet.

use cedent_contract::{Month, Monthly, Part, Preview, PreviewCessions};
use cedent_service::{Result, View};

use crate::as_at::AsAt;
use crate::booking::movements::treaty_part;
use crate::calculation::cession::cede;
use crate::calculation::commuted_reinsurers::with_commuted_reinsurers;
use crate::calculation::cover::{Cover, covers};
use crate::facts::{Policy, Stretch};
use crate::service::Splitter;
use crate::treaty_version::Treaty;

pub(super) fn preview(splitter: &Splitter, view: &View, query: PreviewCessions) -> Result<Preview> {
    let PreviewCessions {
        policy,
        gross,
        coinsurers,
    } = query;
    let policy = Policy::from(policy);
    let programme = &splitter.programme;
    let open = |treaty: &Treaty, stretch: Stretch| {
        treaty.commuted.is_none() && treaty.touches_policy(stretch)
    };
    let as_at = AsAt::new(view, view.edition(), Month::END);
    let covers = covers(view, programme, policy.stretches(as_at.edition), open)?;
    let cessions = cede(&as_at, &policy, &covers, None)?;
    let due = Monthly::always(cessions.bookings(&policy, &covers));
    let due = with_commuted_reinsurers(view, programme, &Monthly::default(), due)?;
    let part = |cover: &Cover| {
        treaty_part(
            view,
            programme,
            &cover.treaty.treaty,
            policy.currency,
            due.latest(),
        )
    };
    let treaties = covers
        .first_of_each_treaty()
        .map(part)
        .collect::<Result<Vec<_>>>()?;
    let net = gross - Part::total(&coinsurers) - treaties.iter().map(|treaty| treaty.amounts).sum();
    let gaps = cessions.gaps.iter().map(ToString::to_string).collect();
    Ok(Preview {
        currency: policy.currency,
        gross,
        coinsurers,
        treaties,
        net,
        gaps,
    })
}
