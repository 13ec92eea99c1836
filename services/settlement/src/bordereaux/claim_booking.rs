//! Adding a booking to its claim and its occurrence.

use cedent_contract::Packed;
use cedent_service::{Result, Step};

use crate::booking::counterparty_view::Booking;
use crate::bordereaux::claim_period;
use crate::small_map::find_or_add;
use crate::tables::{CLAIM_PERIODS, OCCURRENCE_PERIODS};

/// Adds a booking to its claim, for the bordereau.
pub(crate) fn add(step: &mut Step, booking: &Booking) -> Result<()> {
    let command = step.command();
    let key = (booking.section.clone(), booking.movement.claim.clone());
    step.update(&CLAIM_PERIODS, &key, Vec::new, |periods| {
        claim_period::add_to(periods, booking, command)
    })
}

/// Adds a booking to its occurrence, for cash calls.
pub(crate) fn add_to_occurrence(step: &mut Step, booking: &Booking) -> Result<()> {
    let Some(occurrence) = &booking.movement.occurrence else {
        return Ok(());
    };
    let command = step.command();
    let key = (booking.section.clone(), occurrence.clone());
    step.update(&OCCURRENCE_PERIODS, &key, Vec::new, |periods| {
        claim_period::add_to(periods, booking, command)
    })
}

/// Moves what a claim's period holds to the occurrence that the booking names, if it was in another
/// or in none. Gives the occurrence that it has left.
pub(crate) fn change_occurrence(step: &mut Step, booking: &Booking) -> Result<Option<String>> {
    let Booking {
        movement,
        section,
        period,
        ..
    } = booking;
    let claim_key = (section.clone(), movement.claim.clone());
    let mut periods = step.get(&CLAIM_PERIODS, &claim_key)?.unwrap_or_default();
    let (_, own) = find_or_add(&mut periods, &period.to);
    if movement.claim.is_none() || own.parts.is_empty() || own.occurrence == movement.occurrence {
        return Ok(None);
    }
    let left = own.occurrence.clone();
    for (occurrence, is_leaving) in [(&left, true), (&movement.occurrence, false)] {
        let Some(occurrence) = occurrence else {
            continue;
        };
        step.update(
            &OCCURRENCE_PERIODS,
            &(section.clone(), occurrence.clone()),
            Vec::new,
            |periods| {
                let (_, together) = find_or_add(periods, &period.to);
                for (party, part) in &mut own.parts {
                    let (_, total) = find_or_add(&mut together.parts, party);
                    let Packed(amounts) = part.amounts;
                    total.amounts.0 += if is_leaving { -amounts } else { amounts };
                    total.called += std::mem::take(&mut part.called);
                }
            },
        )?;
    }
    step.put(&CLAIM_PERIODS, &claim_key, periods);
    Ok(left)
}
