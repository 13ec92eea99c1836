use cedent_contract::{Part, Preview, PreviewCessions};
use cedent_desk::{Result, View};

use crate::Splitter;
use crate::facts::Policy;
use crate::ledger::treaty_part;
use crate::treaty::Treaty;
use crate::working::cession::cede;
use crate::working::cover::{Cover, covers};

pub(super) fn preview(splitter: &Splitter, view: &View, query: PreviewCessions) -> Result<Preview> {
    let PreviewCessions { policy, gross, coinsurers } = query;
    let (policy, programme) = (Policy::from(policy), &splitter.programme);
    let open = |treaty: &Treaty| treaty.commuted.is_none() && treaty.touches_policy(&policy);
    let covers = covers(view, programme, &policy, open)?;
    let cessions = cede(view, &policy, &covers, true)?;
    let bookings = cessions.bookings(&policy, &covers);
    let part = |cover: &Cover| treaty_part(view, programme, (&cover.treaty.treaty, policy.currency), &bookings);
    let treaties = covers.held.iter().map(part).collect::<Result<Vec<_>>>()?;
    let net = gross - Part::total(&coinsurers) - treaties.iter().map(|treaty| treaty.amounts).sum();
    let gaps = cessions.gaps.iter().map(ToString::to_string).collect();
    Ok(Preview { currency: policy.currency, gross, coinsurers, treaties, net, gaps })
}
