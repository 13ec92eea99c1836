//! The first part of `explain`: gross, and the co-insurers' parts.

use cedent_contract::{
    Amounts, ClaimId, Code, Explain, ExplainCessions, Fault, Holding, Movement, Part, PolicyId,
};
use cedent_service::{Error, Result, View};

use crate::claims;
use crate::policies::{POLICIES, allocate};
use crate::service::Allocator;

const ITEMS_NAMED: usize = 100;

pub(crate) fn explain(
    _: &Allocator,
    view: &View,
    Explain { policy, claim }: Explain,
) -> Result<ExplainCessions> {
    match (policy, claim) {
        (Some(id), None) => {
            let Some(policy) = view.get(&POLICIES, &id)? else {
                return Err(not_one_risk(view, &id)?.into());
            };
            Ok(add_up(id, None, allocate(&policy)))
        }
        (None, Some(id)) => {
            let movement =
                claims::booked_holding(view, &id)?.ok_or_else(|| Fault::not_found("claim", &id))?;
            let policy = movement
                .policy
                .clone()
                .ok_or_else(|| Error::broken("a claim has no policy"))?;
            Ok(add_up(policy, Some(id), vec![movement]))
        }
        _ => Err(Fault::new(Code::Invalid, "", "name either a `policy` or a `claim`").into()),
    }
}

/// A policy with items is booked under their ids, so the refusal names those.
fn not_one_risk(view: &View, id: &PolicyId) -> Result<Fault> {
    let prefix = format!("{id}/");
    let rows = view.search(&POLICIES, &prefix, None).take(ITEMS_NAMED);
    let items: Vec<String> = rows
        .map(|row| row.map(|(item, _)| format!("`{item}`")))
        .collect::<Result<_>>()?;
    if items.is_empty() {
        return Ok(Fault::not_found("policy", id));
    }
    let message = format_args!(
        "`{id}` is not booked as one risk; explain one of {}",
        items.join(", ")
    );
    Ok(Fault::new(Code::NotFound, "policy", message))
}

fn add_up(policy: PolicyId, claim: Option<ClaimId>, movements: Vec<Movement>) -> ExplainCessions {
    let mut totals = ExplainCessions {
        policy,
        claim,
        gross: Amounts::default(),
        coinsurers: Vec::new(),
    };
    for movement in movements {
        if let Holding::Direct {
            gross, coinsurers, ..
        } = movement.holding
        {
            totals.gross += gross;
            Part::add_all(&mut totals.coinsurers, coinsurers);
        }
    }
    totals
}
