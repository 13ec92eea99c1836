use cedent_contract::{Amounts, Part, Preview, PreviewCessions, TreatyPart};
use cedent_desk::{Result, View};

use crate::Splitter;
use crate::facts::Policy;
use crate::ledger::{add_parts, parts_of};
use crate::treaty::Treaty;
use crate::working::cession::cede;
use crate::working::cover::covers;

pub(super) fn preview(splitter: &Splitter, view: &View, query: PreviewCessions) -> Result<Preview> {
    let PreviewCessions { policy, gross, coinsurers } = query;
    let (policy, programme) = (Policy::from(policy), &splitter.programme);
    let open = |treaty: &Treaty| treaty.commuted.is_none() && policy.segments.iter().any(|it| treaty.touches(it));
    let covers = covers(view, programme, &policy, open)?;
    let cessions = cede(view, &policy, &covers, true)?;
    let mut bookings = cessions.bookings(&policy, &covers);
    bookings.retain(|booked| booked.currency == policy.currency);
    let mut treaties = Vec::new();
    for treaty in covers.held.iter().map(|cover| &cover.treaty.treaty) {
        let mut reinsurers: Vec<Part> = Vec::new();
        for booked in bookings.iter().filter(|booked| booked.treaty == *treaty) {
            add_parts(&mut reinsurers, parts_of(view, programme, booked)?.1);
        }
        treaties.push(TreatyPart { treaty: treaty.clone(), amounts: total(&reinsurers), reinsurers });
    }
    let net = gross - total(&coinsurers) - treaties.iter().map(|treaty| treaty.amounts).sum();
    let gaps = cessions.gaps.iter().map(ToString::to_string).collect();
    Ok(Preview { currency: policy.currency, gross, coinsurers, treaties, net, gaps })
}

fn total(parts: &[Part]) -> Amounts {
    parts.iter().map(|part| part.amounts).sum()
}
