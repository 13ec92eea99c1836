//! The service's tables.

use cedent_contract::{ClaimId, Party, TreatyId};
use cedent_money::{Amount, Currency};
use cedent_service::{Spellings, Table};
use chrono::NaiveDate;

use crate::bordereaux::claim_period::ClaimPeriod;
use crate::bordereaux::premium_row::StoredLine;
use crate::counterparties::account::CounterpartyAccount;
use crate::counterparties::section::Section;
use crate::ledger::chart::{Account, Chart};
use crate::periods::accrual::OpenPeriod;
use crate::periods::calendar::Calendar;
use crate::position::earning_row::{Earner, EarningDays};
use crate::position::totals_row::{Held, Totals, TotalsKey};
use crate::statements::statement::StoredStatement;
use crate::treaty_terms::treaty::Treaty;

/// A month or a period is named by its last day.
type End = NaiveDate;
type ByAccount = Vec<(Account, Amount)>;
type ByPeriod = Vec<(End, ClaimPeriod)>;
type Lines = Vec<StoredLine>;

pub const CALENDAR: Table<(), Calendar> = Table::new(1);
pub const CHART: Table<(), Chart> = Table::new(2);
/// What each month has added to the accounts.
pub const BALANCES: Table<(End, Currency, Option<Party>), ByAccount> = Table::new(3);
pub const TOTALS: Table<TotalsKey, Totals> = Table::new(4);
/// The totals as they stood until the second in the key.
pub const EARLIER_TOTALS: Table<(TotalsKey, i64), Totals> = Table::new(5);
pub const EARNING: Table<(Currency, Earner, End), EarningDays> = Table::new(6);
/// For movements that state no date: the claims whose loss happened since the book was opened.
pub const LIVE_CLAIMS: Table<ClaimId, ()> = Table::new(7);
pub const TREATIES: Table<TreatyId, Treaty> = Table::new(8);
/// In the order in which they close.
pub const OPEN_PERIODS: Table<(End, Section), OpenPeriod> = Table::new(9);
pub const COUNTERPARTY_ACCOUNTS: Table<(Section, Party), CounterpartyAccount> = Table::new(10);
pub const PREMIUM_LINES: Table<(Section, End, u32), Lines> = Table::new(11);
/// What a treaty recovers as a whole stands under no claim.
pub const CLAIM_PERIODS: Table<(Section, Option<ClaimId>), ByPeriod> = Table::new(12);
pub const LAST_STATEMENT: Table<(), u64> = Table::new(13);
pub const STATEMENTS: Table<u64, StoredStatement> = Table::new(14);
/// The numbers of the statements that are not paid in full.
pub const UNPAID: Table<(Party, Currency, u64), ()> = Table::new(15);
/// The same for the statements that name a broker, under its name.
pub const UNPAID_BY_BROKER: Table<(Party, Currency, u64), ()> = Table::new(70);
/// Every broker that a panel has named.
pub const BROKERS: Table<Party, ()> = Table::new(71);
/// What was overpaid: positive when it is due back to the counterparty.
pub const CREDITS: Table<(Party, Currency), Amount> = Table::new(16);
/// What is recovered on each occurrence that a cash call limit is held against.
pub const OCCURRENCE_PERIODS: Table<(Section, String), ByPeriod> = Table::new(30);
/// The spelling under which each company has its account.
pub const PARTIES: Spellings = Spellings::new(17);
/// What each accounting day has added to the totals.
pub const DAILY_TOTALS: Table<(TotalsKey, NaiveDate), Held> = Table::new(18);
// Tables 40 and 41 are in `life_reserves.rs`, and 50 is in `layer_working.rs`.
// Tables 60 to 63 are in `reopening`, 64 to 67 in `cut_over`, and 68 and 69 in `payments`.
// Tables 80 to 82 are in `unearned.rs` and `deposit_premium.rs`.
// Tables 90 to 92 are in `channels`.
