//! Booking what should stand less what stood.

use cedent_contract::{Amounts, Event, Holding, Movement, Movements};
use cedent_desk::{Result, Step};
use schemars::JsonSchema;
use serde::Serialize;

/// A change in the co-insurers' parts of a policy or claim.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "CoinsuranceAllocated")]
pub struct Allocated {
    #[serde(flatten)]
    movement: Movement,
    /// The change in our share: gross less the co-insurers' parts.
    ours: Amounts,
}

impl Event for Allocated {
    const TYPE: &'static str = "coinsurance.allocated";
}

pub fn book(step: &mut Step, stood: Vec<Movement>, should_stand: Vec<Movement>) -> Result<()> {
    let mut changes: Vec<Movement> = stood.into_iter().map(reversed).collect();
    for movement in should_stand {
        match changes.iter_mut().find(|change| is_same_business(change, &movement)) {
            Some(change) => add(&mut change.holding, movement.holding),
            None => changes.push(movement),
        }
    }
    changes.retain_mut(|change| tidy(&mut change.holding));
    if changes.is_empty() {
        return Ok(());
    }
    changes.iter().try_for_each(|change| announce(step, change))?;
    step.pass(&Movements(changes))
}

fn announce(step: &mut Step, movement: &Movement) -> Result<()> {
    let Holding::Direct { gross, coinsurers, leader_fees, .. } = &movement.holding else { return Ok(()) };
    if coinsurers.is_empty() && leader_fees.is_empty() {
        return Ok(());
    }
    let subject = movement.claim.as_ref().map(AsRef::as_ref).or(movement.policy.as_ref().map(AsRef::<str>::as_ref));
    let ours = *gross - coinsurers.iter().map(|part| part.amounts).sum();
    step.emit(subject.unwrap_or_default(), &Allocated { movement: movement.clone(), ours })
}

fn reversed(mut movement: Movement) -> Movement {
    if let Holding::Direct { gross, coinsurers, leader_fees, .. } = &mut movement.holding {
        *gross = -*gross;
        coinsurers.iter_mut().for_each(|part| part.amounts = -part.amounts);
        leader_fees.iter_mut().for_each(|(_, fee)| *fee = -*fee);
    }
    movement
}

fn is_same_business(a: &Movement, b: &Movement) -> bool {
    let (Holding::Direct { lead, channel, .. }, Holding::Direct { lead: b_lead, channel: b_channel, .. }) =
        (&a.holding, &b.holding)
    else {
        return false;
    };
    (a.from, a.to, &a.policy, a.currency, a.underwriting_year, lead, channel)
        == (b.from, b.to, &b.policy, b.currency, b.underwriting_year, b_lead, b_channel)
}

fn add(holding: &mut Holding, more: Holding) {
    let (
        Holding::Direct { gross, coinsurers, leader_fees, .. },
        Holding::Direct { gross: more_gross, coinsurers: more_parts, leader_fees: more_fees, .. },
    ) = (holding, more)
    else {
        return;
    };
    *gross += more_gross;
    for more in more_parts {
        match coinsurers.iter_mut().find(|part| part.party == more.party) {
            Some(part) => part.amounts += more.amounts,
            None => coinsurers.push(more),
        }
    }
    for (party, more) in more_fees {
        match leader_fees.iter_mut().find(|(payer, _)| *payer == party) {
            Some((_, fee)) => *fee += more,
            None => leader_fees.push((party, more)),
        }
    }
}

/// Drops the parts that are zero, and says whether anything is left.
fn tidy(holding: &mut Holding) -> bool {
    let Holding::Direct { gross, coinsurers, leader_fees, .. } = holding else { return false };
    coinsurers.retain(|part| !part.amounts.is_zero());
    leader_fees.retain(|(_, fee)| !fee.is_zero());
    !(gross.is_zero() && coinsurers.is_empty() && leader_fees.is_empty())
}
