//! Booking what should stand less what stood.

use cedent_contract::{
    Amounts, Dating, Event, Holding, Monthly, Movement, Movements, changes_between, net_movements,
};
use cedent_service::{Result, Step};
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

pub(crate) fn book(
    step: &mut Step,
    stood: &Holdings,
    should_stand: &Holdings,
    dating: Dating,
) -> Result<()> {
    let changes = changes_between(stood, should_stand)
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
    let subject = movement
        .claim
        .as_ref()
        .map(AsRef::as_ref)
        .or(movement.policy.as_ref().map(AsRef::<str>::as_ref));
    let ours = *gross - coinsurers.iter().map(|part| part.amounts).sum();
    step.emit(
        subject.unwrap_or_default(),
        &Allocated {
            movement: movement.clone(),
            ours,
        },
    )
}
