//! Reading the calendar, and keeping it up to date.

use cedent_contract::{Code, CommutationDate, Fault, Tick};
use cedent_service::{Result, State, Step};

use crate::counterparties::spellings;
use crate::periods::calendar::Calendar;
use crate::service::Settlement;
use crate::tables::{CALENDAR, TOTALS};
use crate::treaty_terms::deposit_premium;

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
    let message = "this book holds movements from edition 1 of the rules, which kept no totals \
                   by day; `cedent report` and `cedent export` work `--as-at` out from its journal";
    Err(Fault::new(Code::WrongState, "as_at", message).into())
}

fn has_movements(state: &State) -> Result<bool> {
    Ok(state.scan(&TOTALS, &(), None).next().transpose()?.is_some())
}

pub(crate) fn tick(service: &mut Settlement, step: &mut Step, tick: Tick) -> Result<()> {
    deposit_premium::issue_due(service, step, tick.date)?;
    let mut calendar = Calendar::at(step)?;
    if calendar.opened.is_some() && tick.rules.is_none() {
        return Ok(());
    }
    calendar.opened.get_or_insert(tick.date);
    // A muted service is a scratch copy, whose rows need not be those of edition 1.
    if (tick.rules.is_some() || step.is_muted()) && !has_movements(step)? {
        calendar.by_day = true;
    }
    if tick.rules.is_some() {
        spellings::keep_accounts_apart(step)?;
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
