//! Double-entry books, periods, statements and payments.
#![allow(dead_code)]

mod booking;
mod calendar;
mod chart;
mod ledger;
mod packed;
mod period;
mod position;
mod postings;
mod tables;

use cedent_contract::ServiceName;
use cedent_desk::{Counter, Result, Service, State};
pub use chart::{Account, Chart, ChartQuery};
pub use ledger::{Balance, JournalEntry, Posting, TrialBalanceQuery};
pub use period::Period;
pub use position::{PositionQuery, PositionRow, Scope};

pub struct Settlement {
    chart: Chart,
}

impl Service for Settlement {
    const NAME: ServiceName = ServiceName::Settlement;

    fn register(counter: &mut Counter<Self>) {
        counter.listens(calendar::tick).listens(booking::movements).listens(booking::receipt);
        counter.decides(chart::publish).emits::<Chart>().emits::<ledger::Posted>();
        counter.answers(chart::chart).answers(position::position).answers(ledger::trial_balance);
    }

    fn open(state: &State) -> Result<Self> {
        Ok(Self { chart: state.get(&tables::CHART, &())?.unwrap_or_default() })
    }
}
