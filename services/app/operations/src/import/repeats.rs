//! The checks among the rows of one claim or policy. They come in the order of booking.

use cedent_contract::{Code, Fault};
use chrono::NaiveDate;

use super::findings::Findings;
use super::options::ImportOptions;
use super::row::{ListedRow, Period, State};

/// Refuses each row that would silently restate an earlier one.
pub(crate) fn check(rows: &mut [ListedRow], options: &ImportOptions, findings: &mut Findings) {
    if options.kind.is_movement() {
        return;
    }
    for next in 1..rows.len() {
        let (above, below) = rows.split_at_mut(next);
        let earlier = &mut above[next - 1];
        let row = &mut below[0];
        if matches!(row.state, State::Bad) || term(earlier, options) != term(row, options) {
            continue;
        }
        if earlier.booked != row.booked {
            if let (Some(before), Some(period)) = (earlier.period, row.period)
                && options.period_is_ambiguous(period, before)
            {
                findings.refuse(
                    row,
                    &ambiguous_period(&row.id, period, before, &earlier.location.to_string()),
                );
            }
        } else if !supersede(earlier, row) {
            findings.refuse(row, &repeated(earlier, row, options));
        }
    }
}

/// Keeps back the good rows of a claim or term that has a bad one. Either might be the right one,
/// and once a later row was booked, an earlier could not be. A movement does not depend on the
/// others.
pub(crate) fn hold_back(rows: &mut [ListedRow], options: &ImportOptions, findings: &mut Findings) {
    if options.kind.is_movement() || rows.len() == 1 {
        return;
    }
    let bad = rows.iter().filter(|row| matches!(row.state, State::Bad));
    let bad: std::collections::BTreeMap<_, _> = bad
        .map(|row| (term(row, options), row.location.clone()))
        .collect();
    for row in rows
        .iter_mut()
        .filter(|row| matches!(row.state, State::Good(_) | State::Superseded))
    {
        let Some(cause) = bad.get(&term(row, options)) else {
            continue;
        };
        row.state = State::HeldBack;
        if options.skip_bad {
            findings.remark(
                &row.location,
                format_args!("left out with {cause}, which is for `{}` too", row.id),
            );
        }
    }
}

/// The first day of the row's term, where a number may have several.
pub(crate) fn term(row: &ListedRow, options: &ImportOptions) -> Option<NaiveDate> {
    if options.renewals {
        row.period.map(|period| period.from)
    } else {
        None
    }
}

/// The refusal of a row that may be a renewal or a correction. `source` is where the `other` period
/// is.
pub(crate) fn ambiguous_period(policy: &str, period: Period, other: Period, source: &str) -> Fault {
    let message = format_args!(
        "{period} is another period than the {other} that policy `{policy}` has in {source}; give --renewals if it \
         is a further term, or --restate if it takes the place of that one"
    );
    Fault::new(Code::Conflict, "from", message)
}

/// In a bordereau of transactions, each row's previous payments are the total of the row before,
/// which it replaces.
fn supersede(earlier: &mut ListedRow, row: &mut ListedRow) -> bool {
    let (Some(earlier_paid), Some(paid)) = (&earlier.paid, &mut row.paid) else {
        return false;
    };
    if paid.before != earlier_paid.after {
        return false;
    }
    paid.before = earlier_paid.before;
    if earlier.stored().is_some() {
        earlier.state = State::Superseded;
    }
    true
}

fn repeated(earlier: &ListedRow, row: &ListedRow, options: &ImportOptions) -> Fault {
    let key = options.kind.key();
    let start = |row: &ListedRow| row.period.map(|period| period.from);
    let remedy = if start(earlier) != start(row) {
        "give --renewals if its rows are its terms".to_owned()
    } else if row.paid.is_some() {
        "each row's previous payments must be the total of the row before".to_owned()
    } else {
        format!(
            "give each {key} one row for each `booked` date, or give --movements if each row is a change"
        )
    };
    Fault::new(
        Code::Conflict,
        key,
        format_args!("`{}` is on {} too; {remedy}", row.id, earlier.location),
    )
}
