//! The service's tables.

use cedent_contract::Party;
use cedent_desk::Table;
use cedent_money::{Amount, Currency};
use chrono::NaiveDate;

use crate::calendar::Calendar;
use crate::position::{Totals, TotalsKey};
use crate::{Account, Chart};

pub const CALENDAR: Table<(), Calendar> = Table::new(1);
pub const CHART: Table<(), Chart> = Table::new(2);
/// What each month, named by its last day, has added to the accounts.
pub const BALANCES: Table<(NaiveDate, Currency, Option<Party>), AccountTotals> = Table::new(3);
pub const TOTALS: Table<TotalsKey, Totals> = Table::new(4);
/// The totals as they stood until the second in the key.
pub const EARLIER_TOTALS: Table<(TotalsKey, i64), Totals> = Table::new(5);

type AccountTotals = Vec<(Account, Amount)>;
