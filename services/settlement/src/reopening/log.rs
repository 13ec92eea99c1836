//! What is kept of each close, so that it can be taken back.

use cedent_contract::{Apportioned, Movement, Party, TreatyId};
use cedent_money::Amount;
use cedent_service::{Result, RowEdit, State, Table};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::booking::counterparty_view::Placement;
use crate::counterparties::section::Section;
use crate::ledger::entry::JournalEntry;
use crate::periods::accrual::Adjustment;
use crate::periods::calendar::Calendar;
use crate::periods::period::{Closed, Period};

/// The closes that stand, by the numbers of their commands.
pub(crate) const CLOSES: Table<u64, LoggedClose> = Table::new(60);
/// The rows that each close has changed.
pub(crate) const CLOSE_ROWS: Table<(u64, String), RowEdit> = Table::new(61);
/// What each close has posted, and what it has made late since, in the order booked.
pub(crate) const CLOSE_ITEMS: Table<(u64, u64), LoggedItem> = Table::new(62);
/// How many such items there have been.
pub(crate) const ITEM_COUNT: Table<(), u64> = Table::new(63);

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct LoggedClose {
    /// As the command gave it.
    pub to: NaiveDate,
    pub treaty: Option<TreatyId>,
    /// How far the ledger was closed before it.
    pub closed_before: Closed,
    /// The close that stood before it.
    pub previous: Option<u64>,
    /// It issued the statements above the first of these numbers, up to the second.
    pub last_statement_before: u64,
    pub last_statement: u64,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum LoggedItem {
    /// Entries of the close itself.
    Posted(Vec<JournalEntry>),
    LateEntries(Vec<LateEntry>),
    LateMovements(Vec<LateMovement>),
    LateApportionment(Apportioned),
    LateRecourse(RecourseDebt),
    /// It is for the next statement, which is an earlier one after reopening.
    Adjustment(PlacedAdjustment),
}

/// An entry that was dated on the first open day instead of its own.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct LateEntry {
    pub posted: JournalEntry,
    pub own_date: NaiveDate,
}

/// A movement that is dated in a closed month. Its entry is logged by itself.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct LateMovement {
    pub movement: Movement,
    pub date: NaiveDate,
    pub placement: Option<Placement>,
    /// The command that caused it.
    pub command: u64,
}

/// What a failed co-insurer owes for losses that were paid in its place.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct RecourseDebt {
    pub section: Section,
    pub insurer: Party,
    pub date: NaiveDate,
    pub amount: Amount,
}

/// An adjustment, with where and when it was booked.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct PlacedAdjustment {
    pub adjustment: Adjustment,
    pub section: Section,
    pub counterparty: Party,
    pub period: Period,
    /// That of its entry.
    pub date: NaiveDate,
}

/// Adds an item to the log of the last close, if one stands that can be taken back.
pub(crate) fn add(state: &mut State, calendar: &Calendar, item: LoggedItem) -> Result<()> {
    let Some(close) = calendar.last_close else {
        return Ok(());
    };
    let number = state.update(&ITEM_COUNT, &(), u64::default, |count| {
        *count += 1;
        *count
    })?;
    state.put(&CLOSE_ITEMS, &(close, number), item);
    Ok(())
}

/// Logs what reopening would have to reverse or date anew of the entries just posted. `own_dates`
/// are those that they came with.
pub(crate) fn add_entries(
    state: &mut State,
    calendar: &Calendar,
    entries: &[JournalEntry],
    own_dates: &[NaiveDate],
) -> Result<()> {
    if calendar.is_closing {
        if entries.iter().all(|entry| entry.postings.is_empty()) {
            return Ok(());
        }
        return add(state, calendar, LoggedItem::Posted(entries.to_vec()));
    }
    let late: Vec<LateEntry> = entries
        .iter()
        .zip(own_dates)
        .filter(|(entry, own_date)| entry.date != **own_date && !entry.postings.is_empty())
        .map(|(entry, own_date)| LateEntry {
            posted: entry.clone(),
            own_date: *own_date,
        })
        .collect();
    if late.is_empty() {
        return Ok(());
    }
    add(state, calendar, LoggedItem::LateEntries(late))
}

/// Logs the movements that came late, if any did.
pub(crate) fn add_movements(
    state: &mut State,
    calendar: &Calendar,
    late: Vec<LateMovement>,
) -> Result<()> {
    if late.is_empty() {
        return Ok(());
    }
    add(state, calendar, LoggedItem::LateMovements(late))
}
