//! What is closed, and how the book dates its movements.

use cedent_contract::{Amounts, Code, CommutationDate, Fault, Tick};
use cedent_service::{Result, State, Step};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::periods::period::Closed;
use crate::tables::{CALENDAR, TOTALS};
use crate::{Settlement, counterparties::spellings as parties};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Calendar {
    /// The book's first day. What happened before it is history.
    pub opened: Option<NaiveDate>,
    /// How far the ledger and the co-insurers' accounts are closed.
    pub closed: Closed,
    /// The latest second at which anything was booked. Unlike the commands' times it never goes back.
    pub second: i64,
    /// For movements that state no date: the last command that changed the business as written or commuted a treaty,
    /// and the date of that change.
    pub cause: Option<(u64, NaiveDate)>,
    /// Whether totals are kept by day. They are not in a book that holds movements of edition 1.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub by_day: bool,
}

impl Calendar {
    pub fn at(step: &Step) -> Result<Self> {
        let now = step.time().timestamp();
        let calendar = step.get(&CALENDAR, &())?.unwrap_or(Self {
            second: now,
            ..Self::default()
        });
        Ok(Self {
            second: calendar.second.max(now),
            ..calendar
        })
    }
}

/// Refuses a query for a past accounting date if some movement is missing from the totals by day.
pub(crate) fn require_totals_by_day(state: &State) -> Result<()> {
    if state
        .get(&CALENDAR, &())?
        .is_some_and(|calendar| calendar.by_day)
        || !has_movements(state)?
    {
        return Ok(());
    }
    let message = "this book holds movements from edition 1 of the rules, which kept no totals by day; \
                   `cedent report` and `cedent export` work `--as-at` out from its journal";
    Err(Fault::new(Code::WrongState, "as_at", message).into())
}

fn has_movements(state: &State) -> Result<bool> {
    Ok(state.scan(&TOTALS, &(), None).next().transpose()?.is_some())
}

pub(crate) fn has_losses(amounts: &Amounts) -> bool {
    [
        amounts.paid,
        amounts.outstanding,
        amounts.salvage,
        amounts.expenses,
    ]
    .iter()
    .any(|amount| !amount.is_zero())
}

pub(crate) fn tick(_: &mut Settlement, step: &mut Step, tick: Tick) -> Result<()> {
    let mut calendar = Calendar::at(step)?;
    if calendar.opened.is_some() && tick.rules.is_none() {
        return Ok(());
    }
    calendar.opened.get_or_insert(tick.date);
    // A muted desk is a scratch copy, whose rows need not be those of edition 1.
    if (tick.rules.is_some() || step.is_muted()) && !has_movements(step)? {
        calendar.by_day = true;
    }
    if tick.rules.is_some() {
        parties::keep_accounts_apart(step)?;
    }
    step.put(&CALENDAR, &(), calendar);
    Ok(())
}

pub(crate) fn commuting(
    _: &mut Settlement,
    step: &mut Step,
    CommutationDate(date): CommutationDate,
) -> Result<()> {
    let calendar = Calendar {
        cause: Some((step.command(), date)),
        ..Calendar::at(step)?
    };
    step.put(&CALENDAR, &(), calendar);
    Ok(())
}
