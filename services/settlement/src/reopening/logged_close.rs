//! Running a close so that all that it changes is logged.

use cedent_service::{Result, Step};

use crate::periods::calendar::Calendar;
use crate::periods::close::{self, ClosePeriods, Closing};
use crate::reopening::log::{CLOSE_ITEMS, CLOSE_ROWS, CLOSES, ITEM_COUNT, LoggedClose};
use crate::service::Settlement;
use crate::tables::{
    BALANCES, CALENDAR, LAST_STATEMENT, PARTIES, STATEMENTS, UNPAID, UNPAID_BY_BROKER,
};

/// The tables that reopening does not put back. Entries are reversed, statements become void and
/// keep their numbers, and the calendar goes on changing.
const NOT_RESTORED: [u8; 9] = [
    BALANCES.number(),
    STATEMENTS.number(),
    UNPAID.number(),
    UNPAID_BY_BROKER.number(),
    LAST_STATEMENT.number(),
    CALENDAR.number(),
    PARTIES.number(),
    CLOSE_ITEMS.number(),
    ITEM_COUNT.number(),
];

pub(crate) fn begin(
    service: &mut Settlement,
    step: &mut Step,
    command: ClosePeriods,
) -> Result<()> {
    if step.edition().is_first() {
        return close::begin(service, step, command);
    }
    let calendar = Calendar::at(step)?;
    let last_statement = step.get(&LAST_STATEMENT, &())?.unwrap_or_default();
    let logged = LoggedClose {
        to: command.to,
        treaty: command.treaty.clone(),
        closed_before: calendar.closed,
        previous: calendar.last_close,
        last_statement_before: last_statement,
        last_statement,
    };
    run(step, logged, |step| close::begin(service, step, command))
}

pub(crate) fn resume(service: &mut Settlement, step: &mut Step, closing: Closing) -> Result<()> {
    match step.get(&CLOSES, &step.command())? {
        Some(logged) => run(step, logged, |step| close::resume(service, step, closing)),
        None => close::resume(service, step, closing),
    }
}

/// Does one step of a close.
fn run(
    step: &mut Step,
    mut logged: LoggedClose,
    work: impl FnOnce(&mut Step) -> Result<()>,
) -> Result<()> {
    let close = step.command();
    set_closing(step, true)?;
    let mut edits = step.record_edits(|step| work(step))?;
    set_closing(step, false)?;

    edits.retain(|edit| !NOT_RESTORED.iter().any(|table| edit.is_in_table(*table)));
    for edit in edits {
        let key = (close, edit.row_name());
        let first = edit.clone();
        step.update(&CLOSE_ROWS, &key, || first, |known| known.extend(edit))?;
    }
    logged.last_statement = step.get(&LAST_STATEMENT, &())?.unwrap_or_default();
    step.put(&CLOSES, &close, logged);
    Ok(())
}

fn set_closing(step: &mut Step, is_closing: bool) -> Result<()> {
    let calendar = Calendar {
        last_close: Some(step.command()),
        is_closing,
        ..Calendar::at(step)?
    };
    step.put(&CALENDAR, &(), calendar);
    Ok(())
}
