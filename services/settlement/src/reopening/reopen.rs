//! `period.reopen`.

use cedent_contract::{
    Apportioned, Code, Command, Event, Fault, Faults, InternalEvent, Movement, Movements,
    Rebooking, Role, ServiceName, TreatyId,
};
use cedent_service::{Error, Registry, Result, RowEdit, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::booking::counterparty_view::Placement;
use crate::booking::{adjustment, movements};
use crate::bordereaux::premium;
use crate::ledger::entry::JournalEntry;
use crate::periods::calendar::Calendar;
use crate::periods::open_period;
use crate::reopening::log::{
    self, CLOSE_ITEMS, CLOSE_ROWS, CLOSES, LateEntry, LateMovement, LoggedClose, LoggedItem,
    RecourseDebt,
};
use crate::reopening::refusals;
use crate::service::Settlement;
use crate::statements::statement::{StatementId, StoredStatement};
use crate::tables::{CALENDAR, CLAIM_PERIODS, TREATIES};
use crate::treaty_terms::cash_calls;
use crate::treaty_terms::treaty::Treaty;

/// The statements or rows that one step takes back.
const ROWS_IN_A_STEP: usize = 200;
/// The logged items of one step. Each may hold all the movements of an internal event.
const ITEMS_IN_A_STEP: usize = 10;
/// The subject of the entries that reopening posts.
const SUBJECT: &str = "close taken back";

/// Takes back the last close, if none of its statements is confirmed or paid. They become `void`,
/// all that it posted is reversed, and items that came late return to their own periods.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReopenPeriods {
    /// Why, for the record.
    pub reason: String,
}

impl Command for ReopenPeriods {
    const TYPE: &'static str = "period.reopen";
    const ROLES: &'static [Role] = &[Role::Accounts, Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        faults.reason(&self.reason);
    }
}

/// A close is taken back. `statement.voided` and the reversing entries follow.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct PeriodsReopened {
    /// The number of the close's command.
    pub close: u64,
    /// The day that it closed to.
    pub to: NaiveDate,
    /// The treaty, if it closed only one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub treaty: Option<TreatyId>,
    /// How many statements become void.
    pub statements: u64,
    /// Why, for the record.
    pub reason: String,
}

impl Event for PeriodsReopened {
    const TYPE: &'static str = "period.reopened";
}

/// A reopening under way.
#[derive(Serialize, Deserialize)]
struct Reopening {
    close: u64,
    stage: Stage,
}

impl InternalEvent for Reopening {
    const KIND: &'static str = "reopening";
}

/// In the order in which they run.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Stage {
    /// While the periods are still closed, a late item's reversal lands where the item did.
    TakeOutLateItems {
        after: u64,
    },
    VoidStatements {
        after: u64,
    },
    RestoreRows,
    BookItemsAgain {
        after: u64,
    },
}

pub(crate) fn register(registry: &mut Registry<Settlement>) {
    registry
        .decides(begin)
        .listens(resume)
        .emits::<PeriodsReopened>();
}

fn begin(service: &mut Settlement, step: &mut Step, command: ReopenPeriods) -> Result<()> {
    let calendar = Calendar::at(step)?;
    let Some(close) = calendar.last_close else {
        let message = match calendar.closed.0 {
            Some(to) => format!("the close to {to} was made by an earlier version, and is final"),
            None => "there is no close to take back".to_owned(),
        };
        return Err(Fault::new(Code::WrongState, "", message).into());
    };
    let logged = logged_close(step, close)?;
    refusals::check_statements(step, &logged)?;
    refusals::check_rows(service, step, close)?;
    let reopened = PeriodsReopened {
        close,
        to: logged.to,
        treaty: logged.treaty,
        statements: logged.last_statement - logged.last_statement_before,
        reason: command.reason,
    };
    step.emit(logged.to, &reopened)?;
    // Cash calls wait for the end, when their credits can follow the losses that have moved.
    cash_calls::rebooking(service, step, Rebooking::Begun(ServiceName::Settlement))?;
    let stage = Stage::TakeOutLateItems { after: 0 };
    step.defer(&Reopening { close, stage })
}

fn logged_close(step: &Step, close: u64) -> Result<LoggedClose> {
    step.get(&CLOSES, &close)?
        .ok_or_else(|| Error::broken(format_args!("the log of close {close} is lost")))
}

fn resume(service: &mut Settlement, step: &mut Step, reopening: Reopening) -> Result<()> {
    let Reopening { close, stage } = reopening;
    let logged = logged_close(step, close)?;
    let stage = match stage {
        Stage::TakeOutLateItems { after } => match next_items(step, close, after)? {
            items if items.is_empty() => Stage::VoidStatements {
                after: logged.last_statement_before,
            },
            items => {
                let mut after = after;
                for (number, item) in items {
                    take_out(service, step, item)?;
                    after = number;
                }
                Stage::TakeOutLateItems { after }
            }
        },
        Stage::VoidStatements { after } if after == logged.last_statement => Stage::RestoreRows,
        Stage::VoidStatements { after } => {
            let last = logged.last_statement.min(after + ROWS_IN_A_STEP as u64);
            for number in after + 1..=last {
                StoredStatement::find(step, StatementId(number))?.void(step)?;
            }
            Stage::VoidStatements { after: last }
        }
        Stage::RestoreRows => restore_rows(service, step, close, &logged)?,
        Stage::BookItemsAgain { mut after } => {
            let items = next_items(step, close, after)?;
            if items.is_empty() {
                step.remove(&CLOSES, &close);
                let ended = Rebooking::Ended(ServiceName::Settlement);
                return cash_calls::rebooking(service, step, ended);
            }
            for (number, item) in items {
                step.remove(&CLOSE_ITEMS, &(close, number));
                book_again(service, step, item)?;
                after = number;
            }
            Stage::BookItemsAgain { after }
        }
    };
    step.defer(&Reopening { close, stage })
}

/// The next few of a close's items, each with its number.
fn next_items(step: &Step, close: u64, after: u64) -> Result<Vec<(u64, LoggedItem)>> {
    step.scan(&CLOSE_ITEMS, &close, Some(&(close, after)))
        .take(ITEMS_IN_A_STEP)
        .map(|row| row.map(|((_, number), item)| (number, item)))
        .collect()
}

/// Puts back the next few rows, and after the last one the calendar. Gives the stage that follows.
fn restore_rows(
    service: &mut Settlement,
    step: &mut Step,
    close: u64,
    logged: &LoggedClose,
) -> Result<Stage> {
    let rows = step.scan(&CLOSE_ROWS, &close, None).take(ROWS_IN_A_STEP);
    let rows = rows.collect::<Result<Vec<_>>>()?;
    if rows.is_empty() {
        // The close may have removed a period that an amendment since then needs.
        for treaty in service.treaties.values().filter(|it| it.commuted.is_none()) {
            let first_open = treaty.open_period(treaty.terms.from);
            open_period::ensure(step, &treaty.section(), first_open)?;
        }
        let calendar = Calendar {
            closed: logged.closed_before,
            last_close: logged.previous,
            ..Calendar::at(step)?
        };
        step.put(&CALENDAR, &(), calendar);
        return Ok(Stage::BookItemsAgain { after: 0 });
    }
    for (key, edit) in rows {
        step.remove(&CLOSE_ROWS, &key);
        restore_row(service, step, edit)?;
    }
    Ok(Stage::RestoreRows)
}

fn restore_row(service: &mut Settlement, step: &mut Step, edit: RowEdit) -> Result<()> {
    let is_unchanged = edit.is_latest(step)?;
    let Some(before) = edit.before(&TREATIES)? else {
        if is_unchanged {
            edit.undo(step);
        }
        return Ok(());
    };
    // A treaty that was amended since keeps its new terms.
    let treaty = match service.treaties.get(&before.terms.treaty) {
        Some(amended) if !is_unchanged => Treaty {
            closed: before.closed,
            ..amended.clone()
        },
        _ => before,
    };
    service.store_treaty(step, treaty);
    Ok(())
}

/// Takes a late item out of the later period that it was put in.
fn take_out(service: &mut Settlement, step: &mut Step, item: LoggedItem) -> Result<()> {
    let calendar = Calendar::at(step)?;
    match item {
        LoggedItem::Posted(_) | LoggedItem::LateEntries(_) => Ok(()),
        LoggedItem::LateMovements(late) => {
            let mut recoveries = Vec::new();
            for LateMovement {
                movement,
                date,
                placement,
                ..
            } in late
            {
                let reversal = movement.reversed();
                let landed = service.place(step, &reversal, date, &calendar, &mut recoveries)?;
                if let Some((placement, landed)) = placement.zip(landed) {
                    remove_traces(step, &reversal, &placement, &landed)?;
                }
            }
            step.put(&CALENDAR, &(), calendar);
            cash_calls::issue(service, step, recoveries)
        }
        LoggedItem::LateApportionment(Apportioned { occurrence, parts }) => {
            let parts = Movements(parts.0.into_iter().map(Movement::reversed).collect());
            service.apportion(step, Apportioned { occurrence, parts }, &calendar)
        }
        LoggedItem::LateRecourse(debt) => {
            let amount = -debt.amount;
            service.accrue_recourse(step, &RecourseDebt { amount, ..debt }, &calendar)
        }
        LoggedItem::Adjustment(placed) => adjustment::take_out(service, step, &placed),
    }
}

/// Keeps a movement and its reversal, which cancel out, off the later period's papers.
fn remove_traces(
    step: &mut Step,
    movement: &Movement,
    placed: &Placement,
    reversed: &Placement,
) -> Result<()> {
    // The treaty's periods have changed length since, so each of the two must be shown.
    if placed.period != reversed.period {
        return Ok(());
    }
    premium::unlist(step, placed)?;
    premium::unlist(step, reversed)?;
    open_period::change(step, &placed.section, placed.period, |open| {
        for (_, accrual) in &mut open.parties {
            accrual.late.retain(|(_, amounts)| !amounts.0.is_zero());
            accrual.itemised &= !(accrual.amounts.0.is_zero() && accrual.late.is_empty());
        }
    })?;
    let claim = (placed.section.clone(), movement.claim.clone());
    if let Some(mut periods) = step.get(&CLAIM_PERIODS, &claim)? {
        for (_, period) in periods
            .iter_mut()
            .filter(|(end, _)| *end == placed.period.to)
        {
            period.late_from = None;
        }
        step.put(&CLAIM_PERIODS, &claim, periods);
    }
    Ok(())
}

/// Books an item as it would have been without the close. One that an earlier close still makes
/// late is logged for that one.
fn book_again(service: &mut Settlement, step: &mut Step, item: LoggedItem) -> Result<()> {
    let calendar = Calendar::at(step)?;
    match item {
        LoggedItem::Posted(entries) => {
            let reversals = entries.into_iter().map(JournalEntry::reversed);
            service.post(step, SUBJECT, reversals.collect())
        }
        LoggedItem::LateEntries(late) => {
            let (still_late, moving): (Vec<_>, Vec<_>) = late
                .into_iter()
                .partition(|late| calendar.closed.first_open(late.own_date) == late.posted.date);
            if !still_late.is_empty() {
                log::add(step, &calendar, LoggedItem::LateEntries(still_late))?;
            }
            let pairs = moving
                .into_iter()
                .flat_map(|LateEntry { posted, own_date }| {
                    let on_own_date = JournalEntry {
                        date: own_date,
                        ..posted.clone()
                    };
                    [posted.reversed(), on_own_date]
                });
            service.post(step, SUBJECT, pairs.collect())
        }
        LoggedItem::LateMovements(mut late) => {
            let mut recoveries = Vec::new();
            for LateMovement {
                movement,
                date,
                placement,
                command,
            } in &mut late
            {
                *placement = service.place(step, movement, *date, &calendar, &mut recoveries)?;
                if let Some(placement) = placement {
                    premium::keep_command(step, placement, *command)?;
                }
            }
            late.retain(|late| service.is_late(&late.movement, late.date, &calendar));
            log::add_movements(step, &calendar, late)?;
            cash_calls::issue(service, step, recoveries)
        }
        LoggedItem::LateApportionment(event) => movements::apportioned(service, step, event),
        LoggedItem::LateRecourse(debt) => service.book_recourse(step, debt, &calendar),
        LoggedItem::Adjustment(placed) => adjustment::place_again(service, step, placed),
    }
}
