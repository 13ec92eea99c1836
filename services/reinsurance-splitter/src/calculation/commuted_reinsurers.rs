//! A reinsurer that is commuted by itself keeps what it had, while the rest of its panel goes on.

use cedent_contract::{Month, Part};
use cedent_service::{Result, State};

use crate::programme::Programme;
use crate::tables::booked::{Booked, Bookings};

/// What is `due` to the others, and for each commuted reinsurer what is `already_booked`, less its
/// reserves from the month of the agreement.
pub(crate) fn with_commuted_reinsurers(
    state: &State,
    programme: &Programme,
    already_booked: &Bookings,
    due: Bookings,
) -> Result<Bookings> {
    let commuted_under = |booked: &Booked| match programme.find(&booked.treaty) {
        Ok(treaty) => treaty.commuted_reinsurers.as_slice(),
        Err(_) => &[],
    };
    let is_concerned = |booked: &Booked| !commuted_under(booked).is_empty();
    let has_any = |bookings: &Bookings| bookings.values().flatten().any(is_concerned);
    if !has_any(&due) && !has_any(already_booked) {
        return Ok(due);
    }
    let parts_of = |bookings: &Bookings, of_commuted: bool| -> Result<Bookings> {
        let mut result = Bookings::default();
        for (month, bookings) in bookings.iter() {
            let mut chosen = Vec::new();
            for booked in bookings {
                if is_concerned(booked) {
                    let is_commuted = |part: &Part| {
                        let mut commuted = commuted_under(booked).iter();
                        commuted.any(|commuted| commuted.reinsurer == part.party)
                    };
                    let mut parts = booked.by_reinsurer(state, programme)?.parts;
                    parts.retain(|part| is_commuted(part) == of_commuted);
                    chosen.push(booked.with_parts(parts));
                } else if !of_commuted {
                    chosen.push(booked.clone());
                }
            }
            result.set_from(month, chosen);
        }
        Ok(result)
    };
    let live = parts_of(&due, false)?;
    let mut frozen = parts_of(already_booked, true)?;
    let mut treaties: Vec<_> = frozen
        .values()
        .flatten()
        .map(|it| it.treaty.clone())
        .collect();
    treaties.sort();
    treaties.dedup();
    for treaty in treaties {
        for commuted in &programme.get(&treaty)?.commuted_reinsurers {
            frozen.edit_from(Month::of(commuted.date), |bookings| {
                for booked in bookings.iter_mut().filter(|it| it.treaty == treaty) {
                    let mut parts = booked.parts.clone();
                    for part in parts.iter_mut().filter(|it| it.party == commuted.reinsurer) {
                        part.amounts = part.amounts.without_reserves();
                    }
                    *booked = booked.with_parts(parts);
                }
            });
        }
    }
    Ok(live.zip(&frozen, |live, frozen| {
        let both = live.iter().chain(frozen);
        both.filter(|booked| !booked.amounts.is_zero())
            .cloned()
            .collect()
    }))
}
