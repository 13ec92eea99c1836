//! The first leg of `explain`: gross, and the co-insurers' parts.

use cedent_contract::{Amounts, Code, Explain, ExplainCessions, Fault, Holding, Part};
use cedent_service::{Error, Result, View};

use crate::claims;
use crate::policies::{POLICIES, allocate};
use crate::service::Allocator;

pub(crate) fn explain(
    _: &Allocator,
    view: &View,
    Explain { policy, claim }: Explain,
) -> Result<ExplainCessions> {
    let (policy, movements) = match (policy, &claim) {
        (Some(id), None) => {
            let policy = view
                .get(&POLICIES, &id)?
                .ok_or_else(|| Fault::not_found("policy", &id))?;
            (id, allocate(&policy))
        }
        (None, Some(id)) => {
            let movement =
                claims::standing(view, id)?.ok_or_else(|| Fault::not_found("claim", id))?;
            (
                movement
                    .policy
                    .clone()
                    .ok_or_else(|| Error::broken("a claim has no policy"))?,
                vec![movement],
            )
        }
        _ => {
            return Err(
                Fault::new(Code::Invalid, "", "name either a `policy` or a `claim`").into(),
            );
        }
    };
    let mut leg = ExplainCessions {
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
            leg.gross += gross;
            Part::add_all(&mut leg.coinsurers, coinsurers);
        }
    }
    Ok(leg)
}
