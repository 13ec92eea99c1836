//! Each reinsurer's unearned premium at the end of any month, without visiting a policy.
//!
//! Cover from one day until another is a rise and then a fall in the premium that is earned daily.
//! What is unearned at a date follows from the changes that are still to come:
//!
//! ```text
//! unearned = −Σ change × (day of the change − the day after the date)
//! ```

use std::ops::RangeInclusive;

use cedent_contract::{Party, day_after};
use cedent_money::{Amount, Decimal};
use cedent_service::{Result, State, Table};
use chrono::{Datelike, NaiveDate};
use serde::{Deserialize, Serialize};

use crate::booking::counterparty_view::Booking;
use crate::counterparties::section::Section;
use crate::periods::period::month_end;
use crate::position::earning::{daily_premium, without_daily_error};
use crate::small_map::find_or_add;

/// By the last day of the period that took the premium, and of the month in which the changes fall.
/// It is kept under every treaty, as an amendment may bring in `result_basis` at any time.
const CHANGES: Table<(Section, NaiveDate, NaiveDate), Vec<(Party, Changes)>> = Table::new(80);

/// One month's changes in the premium that is earned daily.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Changes {
    /// Their sum.
    daily: Amount,
    /// The sum of each times the days from the first of the month.
    weighted: Amount,
}

/// Adds the premium of a booking to a treaty.
pub(crate) fn add(state: &mut State, booking: &Booking) -> Result<()> {
    let movement = booking.movement;
    let parts = booking.parts.iter();
    for part in parts.filter(|part| !part.amounts.premium.is_zero()) {
        let premium = part.amounts.premium;
        if movement.earning.is_even() {
            add_cover(
                state,
                booking,
                &part.party,
                movement.from..=movement.to,
                premium,
            )?;
            continue;
        }
        for (period, premium) in movement.earning.parts(premium) {
            add_cover(
                state,
                booking,
                &part.party,
                period.from..=period.to,
                premium,
            )?;
        }
    }
    Ok(())
}

fn add_cover(
    state: &mut State,
    booking: &Booking,
    party: &Party,
    days: RangeInclusive<NaiveDate>,
    premium: Amount,
) -> Result<()> {
    let (from, to) = days.into_inner();
    let after = day_after(to.max(from));
    let daily = daily_premium(premium, from, after);
    let period_end = booking.period.to;
    for (day, change) in [(from, daily), (after, -daily)] {
        // No statement that holds this premium is for an earlier date.
        if day <= day_after(period_end) {
            continue;
        }
        let key = (booking.section.clone(), period_end, month_end(day));
        state.update(&CHANGES, &key, Vec::new, |parties| {
            let (_, changes) = find_or_add(parties, party);
            changes.daily += change;
            changes.weighted += Amount::new(change.value() * Decimal::from(day.day0()));
        })?;
    }
    Ok(())
}

/// What is unearned at a month's end of the premium that the periods up to then have taken.
pub(crate) fn at(
    state: &State,
    section: &Section,
    party: &Party,
    end: NaiveDate,
) -> Result<Amount> {
    let mut unearned = Amount::ZERO;
    for row in state.scan(&CHANGES, section, None) {
        let ((_, period_end, month), parties) = row?;
        if period_end > end {
            break;
        }
        let Some((_, changes)) = parties.iter().find(|(its, _)| its == party) else {
            continue;
        };
        if month > end {
            let days_until_month = (month - end).num_days() - i64::from(month.day());
            let until_month = changes.daily.value() * Decimal::from(days_until_month);
            unearned -= Amount::new(until_month) + changes.weighted;
        }
    }
    Ok(without_daily_error(section.currency, unearned))
}
