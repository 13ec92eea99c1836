//! The splitter's part in opening a book on a cut-over date.
//!
//! `settlement` decides `book.open`, but nothing flows back, and the splitter needs the date to
//! hold back notices of old losses. So all that could refuse a first opening is checked here.

use cedent_contract::{Code, CutOverDate, Fault, Month, Movement, Movements};
use cedent_service::{Result, State, Step, Table};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::booking::movements::{Business, in_messages, parts_in};
use crate::events::About;
use crate::service::Splitter;
use crate::tables::booked::Bookings;
use crate::tables::policy::POLICIES;
use crate::tables::treaty::TOTALS;

/// Empty in a book that can still be opened.
const OPENING: Table<(), Opening> = Table::new(61);

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Opening {
    On(NaiveDate),
    /// A close came first, and may have issued statements.
    TooLate,
}

/// As much of `book.open` as the splitter reads.
#[derive(Deserialize)]
struct OpenBook {
    date: NaiveDate,
}

/// The last month of history, if the book was opened on a cut-over date.
pub(crate) fn history_ends(state: &State) -> Result<Option<Month>> {
    Ok(match state.get(&OPENING, &())? {
        Some(Opening::On(date)) => Some(Month::of(date)),
        Some(Opening::TooLate) | None => None,
    })
}

/// Rules out an opening once a close has been sent.
pub(crate) fn before_close(step: &mut Step) -> Result<()> {
    if !step.edition().is_first() && step.get(&OPENING, &())?.is_none() {
        step.put(&OPENING, &(), Opening::TooLate);
    }
    Ok(())
}

/// Runs ahead of each `book.open`.
pub(crate) fn before_opening(splitter: &mut Splitter, step: &mut Step) -> Result<()> {
    let OpenBook { date } = step.command_data()?;
    let refuse = |code, message: String| Err(Fault::new(code, "date", message).into());
    let has_policies = step.scan(&POLICIES, &(), None).next().is_some();
    match step.get(&OPENING, &())? {
        Some(Opening::On(opened)) if opened == date => return Ok(()),
        Some(Opening::On(opened)) => {
            let message = format!("the book was opened on {opened}, and that date cannot change");
            return refuse(Code::Conflict, message);
        }
        None if !has_policies => {}
        Some(Opening::TooLate) | None => {
            let message = "a book is opened before its first policy and its first close; start a \
                           new book, open it, and then import the history";
            return refuse(Code::WrongState, message.to_owned());
        }
    }
    let today = step.today();
    if date > today {
        let message = format!("{date} is in the future; today is {today}");
        return refuse(Code::OutOfRange, message);
    }

    // Treaties that came first have booked their premiums, which may now be history.
    let premiums = treaty_premiums(splitter, step)?;
    pass(
        step,
        premiums.iter().cloned().map(Movement::reversed).collect(),
    )?;
    step.pass(&CutOverDate(date))?;
    pass(step, premiums)?;
    step.put(&OPENING, &(), Opening::On(date));
    splitter.programme.history_ends = Some(Month::of(date));
    Ok(())
}

/// The movements that have booked what each treaty holds as a whole.
fn treaty_premiums(splitter: &Splitter, step: &mut Step) -> Result<Vec<Movement>> {
    let booker = splitter.booker(step);
    let about = About::default();
    let nothing = Bookings::default();
    let mut movements = Vec::new();
    for row in booker.step.scan(&TOTALS, &(), None) {
        let (_, totals) = row?;
        movements.extend(booker.movements_between(
            Business::of(&about),
            &nothing,
            &totals.booked,
        )?);
    }
    Ok(movements)
}

fn pass(step: &mut Step, movements: Vec<Movement>) -> Result<()> {
    in_messages(movements, parts_in)
        .into_iter()
        .try_for_each(|movements| step.pass(&Movements(movements)))
}
