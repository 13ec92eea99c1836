//! Each reinsurer's unearned premium at the end of any month, without visiting a policy.
//!
//! Cover from one day until another is a rise and then a fall in the premium that is earned daily.
//! What is unearned at a date follows from the changes that are still to come:
//!
//! ```text
//! unearned = −Σ change × (day of the change − the day after the date)
//! ```

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use cedent_contract::{Party, day_after};
use cedent_money::{Amount, Decimal};
use cedent_service::{Key, Result, State, Table};
use chrono::{Datelike, NaiveDate};
use serde::{Deserialize, Serialize};

use crate::booking::counterparty_view::Booking;
use crate::counterparties::section::Section;
use crate::periods::period::month_end;
use crate::position::earning::{daily_premium, without_daily_error};
use crate::small_map::find_or_add;

/// By the last day of the month in which the premium counts, and of that in which the changes fall.
/// It is kept under every treaty, as an amendment may bring in `result_basis` at any time.
const CHANGES: ChangesTable = Table::new(80);
/// The same for history that came after a later period was closed. Reports count it from the month
/// in its key, and a treaty's result from the cut-over.
const LATE_HISTORY: ChangesTable = Table::new(110);

type ChangesTable = Table<(Section, NaiveDate, NaiveDate), Vec<(Party, Changes)>>;

/// One month's changes in the premium that is earned daily.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Changes {
    /// Their sum.
    daily: Amount,
    /// The sum of each times the days from the first of the month.
    weighted: Amount,
}

/// Adds the premium of a booking to a treaty. `late_history` is the day on which reports count it,
/// if it is such.
pub(crate) fn add(
    state: &mut State,
    booking: &Booking,
    late_history: Option<NaiveDate>,
) -> Result<()> {
    let movement = booking.movement;
    let premiums: Vec<_> = booking
        .parts
        .iter()
        .map(|part| (&part.party, part.amounts.premium))
        .filter(|(_, premium)| !premium.is_zero())
        .collect();
    if premiums.is_empty() {
        return Ok(());
    }
    if movement.earning.is_even() {
        let days = movement.from..=movement.to;
        return add_cover(state, booking, days, premiums, late_history);
    }
    for (party, premium) in premiums {
        for (period, premium) in movement.earning.parts(premium) {
            let days = period.from..=period.to;
            add_cover(state, booking, days, vec![(party, premium)], late_history)?;
        }
    }
    Ok(())
}

/// Adds each party's premium for the same days.
fn add_cover(
    state: &mut State,
    booking: &Booking,
    days: RangeInclusive<NaiveDate>,
    premiums: Vec<(&Party, Amount)>,
    late_history: Option<NaiveDate>,
) -> Result<()> {
    let (from, to) = days.into_inner();
    let after = day_after(to.max(from));
    let daily_premiums: Vec<_> = premiums
        .into_iter()
        .map(|(party, premium)| (party, daily_premium(premium, from, after)))
        .collect();
    // A book that keeps no totals by day is asked only about the ends of periods.
    let written = booking.day.map_or(booking.period.to, month_end);
    let (table, counted) = match late_history {
        Some(day) => (&LATE_HISTORY, month_end(day)),
        None => (&CHANGES, written),
    };
    for day in [from, after] {
        // No statement or report that holds this premium is for an earlier date.
        if day <= day_after(written) {
            continue;
        }
        let key = (booking.section.clone(), counted, month_end(day));
        state.update(table, &key, Vec::new, |parties| {
            for &(party, daily) in &daily_premiums {
                let change = if day == from { daily } else { -daily };
                let (_, changes) = find_or_add(parties, party);
                changes.daily += change;
                changes.weighted += Amount::new(change.value() * Decimal::from(day.day0()));
            }
        })?;
    }
    Ok(())
}

/// One reinsurer's unearned premium in one section.
pub(crate) struct Unearned {
    pub section: Section,
    pub reinsurer: Party,
    pub amount: Amount,
}

/// What is unearned at a month's end of the premium that counts by then, and of all history.
pub(crate) fn at(
    state: &State,
    section: &Section,
    party: &Party,
    end: NaiveDate,
) -> Result<Amount> {
    let own = sum_at(state, section, end, NaiveDate::MAX)?
        .into_iter()
        .find(|it| it.reinsurer == *party);
    Ok(own.map_or(section.currency.zero(), |it| it.amount))
}

/// What reports show as unearned, for every reinsurer of the sections whose key starts with
/// `prefix`.
pub(crate) fn all_at(state: &State, prefix: &impl Key, end: NaiveDate) -> Result<Vec<Unearned>> {
    sum_at(state, prefix, end, end)
}

/// Takes in the late history that counts by `history_to`.
fn sum_at(
    state: &State,
    prefix: &impl Key,
    end: NaiveDate,
    history_to: NaiveDate,
) -> Result<Vec<Unearned>> {
    let mut totals: BTreeMap<_, Amount> = BTreeMap::new();
    let in_time = state.scan(&CHANGES, prefix, None).map(|row| (row, end));
    let late = state.scan(&LATE_HISTORY, prefix, None);
    for (row, counted_to) in in_time.chain(late.map(|row| (row, history_to))) {
        let ((section, written, month), parties) = row?;
        if written > counted_to || month <= end {
            continue;
        }
        let days_until_month = (month - end).num_days() - i64::from(month.day());
        for (party, changes) in parties {
            let until_month = changes.daily.value() * Decimal::from(days_until_month);
            *totals.entry((section.clone(), party)).or_default() -=
                Amount::new(until_month) + changes.weighted;
        }
    }
    let rows = totals
        .into_iter()
        .map(|((section, reinsurer), total)| Unearned {
            amount: without_daily_error(section.currency, total),
            section,
            reinsurer,
        });
    Ok(rows.collect())
}
