//! What is kept of the cut-over.

use cedent_contract::{Party, TreatyId};
use cedent_service::Table;
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::counterparties::account::CounterpartyAccount;
use crate::counterparties::section::Section;
use crate::cut_over::command::{BilledAdjustment, HeldDeposit, UnpaidItem};

/// The last day of history.
pub(crate) const CUT_OVER: Table<(), NaiveDate> = Table::new(64);
/// The unpaid items that are not void, by the numbers of their statements.
pub(crate) const OPENING_ITEMS: Table<u64, UnpaidItem> = Table::new(65);
pub(crate) const TREATY_OPENINGS: Table<TreatyId, TreatyOpening> = Table::new(66);
/// Each account as history alone leaves it, once a close has taken that in.
pub(crate) const HISTORY_ACCOUNTS: Table<(Section, Party), CounterpartyAccount> = Table::new(67);
/// The same, by the day from which reports count each state of it.
pub(crate) const HISTORY_BY_DAY: Table<(Section, Party, NaiveDate), CounterpartyAccount> =
    Table::new(111);

/// What `book.open` states of one treaty's accounts.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct TreatyOpening {
    pub deposits: Vec<HeldDeposit>,
    pub billed: Vec<BilledAdjustment>,
}
