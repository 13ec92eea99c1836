//! Booking the difference between what each insurer should hold and what is booked for it.

use cedent_contract::{
    Amounts, Dating, Event, Holding, Monthly, Movement, Movements, changes_between, net_movements,
};
use cedent_service::{Error, Result, Step};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A change in the co-insurers' parts of a policy or claim.
#[derive(Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "CoinsuranceAllocated")]
pub struct Allocated {
    /// The change in the whole and in each co-insurer's part.
    #[serde(flatten)]
    pub movement: Movement,
    /// The change in our share: gross less the co-insurers' parts.
    pub ours: Amounts,
}

impl Event for Allocated {
    const TYPE: &'static str = "coinsurance.allocated";
}

/// Who holds what of a policy or claim at each month's end.
pub(crate) type Holdings = Monthly<Vec<Movement>>;

/// Passes on `target - already_booked`, month by month, as net movements.
pub(crate) fn book(
    step: &mut Step,
    already_booked: &Holdings,
    target: &Holdings,
    dating: Dating,
) -> Result<()> {
    let changes = changes_between(already_booked, target)
        .into_iter()
        .map(|change| {
            let booked = dating.date(change.month, change.item.from, change.item.claim.is_some());
            let movement = Movement {
                booked,
                ..change.item.clone()
            };
            if change.is_reversal {
                movement.reversed()
            } else {
                movement
            }
        });
    let movements = net_movements(changes.collect());
    if movements.is_empty() {
        return Ok(());
    }
    movements
        .iter()
        .try_for_each(|movement| announce(step, movement))?;
    step.pass(&Movements(movements))
}

/// Emits the event for a movement in which a co-insurer has a part or a fee.
fn announce(step: &mut Step, movement: &Movement) -> Result<()> {
    let Holding::Direct {
        gross,
        coinsurers,
        leader_fees,
        ..
    } = &movement.holding
    else {
        return Ok(());
    };
    if coinsurers.is_empty() && leader_fees.is_empty() {
        return Ok(());
    }
    let subject = match (&movement.claim, &movement.policy) {
        (Some(claim), _) => claim.as_str(),
        (None, Some(policy)) => policy.as_str(),
        (None, None) => return Err(Error::broken("a movement has no policy")),
    };
    let ours = *gross - coinsurers.iter().map(|part| part.amounts).sum();
    step.emit(
        subject,
        &Allocated {
            movement: movement.clone(),
            ours,
        },
    )
}
