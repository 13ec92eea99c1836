//! The first part of `explain`: gross, and the co-insurers' parts.

use cedent_contract::{
    Amounts, ClaimId, Code, Explain, ExplainCessions, Fault, Holding, Movement, Part, PolicyId,
};
use cedent_service::{Error, Result, View};

use crate::claims;
use crate::policies::{POLICIES, allocate};
use crate::service::Allocator;

pub(crate) fn explain(
    _: &Allocator,
    view: &View,
    Explain { policy, claim }: Explain,
) -> Result<ExplainCessions> {
    match (policy, claim) {
        (Some(id), None) => {
            let policy = view
                .get(&POLICIES, &id)?
                .ok_or_else(|| Fault::not_found("policy", &id))?;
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
