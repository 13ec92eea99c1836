use cedent_contract::{Month, Part, Preview, PreviewCessions};
use cedent_service::{Result, View};

use crate::Splitter;
use crate::as_at::AsAt;
use crate::facts::{Policy, Stretch};
use crate::ledger::treaty_part;
use crate::treaty::Treaty;
use crate::working::cession::cede;
use crate::working::cover::{Cover, covers};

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
    let covers = covers(view, programme, policy.stretches(as_at.rules), open)?;
    let cessions = cede(&as_at, &policy, &covers, None)?;
    let bookings = cessions.bookings(&policy, &covers);
    let part = |cover: &Cover| {
        treaty_part(
            view,
            programme,
            (&cover.treaty.treaty, policy.currency),
            &bookings,
        )
    };
    let treaties = covers.held.iter().map(part).collect::<Result<Vec<_>>>()?;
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
