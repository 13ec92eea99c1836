//! The checks among the rows of one claim or policy. They come in the order of booking.

use cedent_contract::{Code, Fault};
use chrono::NaiveDate;

use super::business::Rules;
use super::row::{Findings, ListedRow, Period, State};

/// Refuses each row that would silently restate an earlier one.
pub fn check(rows: &mut [ListedRow], rules: &Rules, findings: &mut Findings) {
    if rules.subject.is_movement() {
        return;
    }
    for next in 1..rows.len() {
        let (above, below) = rows.split_at_mut(next);
        let earlier = &mut above[next - 1];
        let row = &mut below[0];
        if matches!(row.state, State::Bad) || term(earlier, rules) != term(row, rules) {
            continue;
        }
        if earlier.booked != row.booked {
            if let (Some(before), Some(period)) = (earlier.period, row.period)
                && rules.period_is_ambiguous(period, before)
            {
                findings.refuse(
                    row,
                    &ambiguous_period(&row.id, period, before, &earlier.place.to_string()),
                );
            }
        } else if !supersede(earlier, row) {
            findings.refuse(row, &repeated(earlier, row, rules));
        }
    }
}

/// Keeps back the good rows of a claim or term that has a bad one. Either might be the right one, and once a later
/// row was booked, an earlier could not be. Movements stand each by itself.
pub fn hold_back(rows: &mut [ListedRow], rules: &Rules, findings: &mut Findings) {
    if rules.subject.is_movement() || rows.len() == 1 {
        return;
    }
    let bad = rows.iter().filter(|row| matches!(row.state, State::Bad));
    let bad: std::collections::BTreeMap<_, _> = bad
        .map(|row| (term(row, rules), row.place.clone()))
        .collect();
    for row in rows
        .iter_mut()
        .filter(|row| matches!(row.state, State::Good(_) | State::Superseded))
    {
        let Some(cause) = bad.get(&term(row, rules)) else {
            continue;
        };
        row.state = State::HeldBack;
        if rules.skip_bad {
            findings.remark(
                &row.place,
                format_args!("left out with {cause}, which is for `{}` too", row.id),
            );
        }
    }
}

/// The first day of the row's term, where a number may have several.
pub fn term(row: &ListedRow, rules: &Rules) -> Option<NaiveDate> {
    if rules.renewals {
        row.period.map(|period| period.from)
    } else {
        None
    }
}

/// The refusal of a row that may be a renewal or a correction. `source` is where the `other` period is.
pub fn ambiguous_period(policy: &str, period: Period, other: Period, source: &str) -> Fault {
    let message = format_args!(
        "{period} is another period than the {other} that policy `{policy}` has in {source}; give --renewals if it \
         is a further term, or --restate if it takes the place of that one"
    );
    Fault::new(Code::Conflict, "from", message)
}

/// In a bordereau of transactions, each row's previous payments are the total of the row before, which it replaces.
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

fn repeated(earlier: &ListedRow, row: &ListedRow, rules: &Rules) -> Fault {
    let key = rules.subject.key();
    let start = |row: &ListedRow| row.period.map(|period| period.from);
    let way_out = if start(earlier) != start(row) {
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
        format_args!("`{}` is on {} too; {way_out}", row.id, earlier.place),
    )
}
