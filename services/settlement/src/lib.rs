//! Double-entry books, periods, statements and payments.
//!
//! A movement is added to running totals (the position, the ledger, earning, its open period) and listed for the
//! bordereaux. A close turns each period's totals into statements, and reads no movement again.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

mod aged;
mod agreement;
mod billing;
mod booking;
mod calculation;
mod calendar;
mod cash_calls;
mod chart;
mod claim_period;
mod claims_bordereau;
mod close;
mod commission;
mod counterparty_account;
mod earning;
mod edition_1;
mod holdings;
mod item;
mod journal;
mod ledger;
mod life_reserves;
mod open_period;
mod parties;
mod payments;
mod period;
mod position;
mod postings;
mod premium_bordereau;
mod section;
mod slot;
mod statement;
mod tables;
mod treaty;

use std::collections::BTreeMap;

pub use aged::{AgedBalance, AgedBalancesQuery};
use cedent_contract::{Party, ServiceName, TreatyId};
use cedent_service::{Registry, Result, Service, State};
pub use chart::{Account, Chart, ChartQuery};
pub use claims_bordereau::{ClaimLine, ClaimsAsAt, ClaimsAsAtQuery, ClaimsBordereauQuery};
pub use close::ClosePeriods;
pub use earning::{EarnedPremiumQuery, EarnedPremiumRow};
pub use holdings::{HoldingsQuery, TreatyHolding};
pub use item::Item;
pub use journal::{BookedEntries, JournalPage, JournalPlace, JournalQuery};
pub use ledger::{Balance, JournalEntry, Posting, TrialBalanceQuery};
pub use life_reserves::{PostedReserves, PostedReservesQuery, ProductReserve, ReservesBefore};
pub use open_period::{Unbilled, UnbilledQuery};
pub use period::Period;
pub use position::{PositionQuery, PositionRow, Scope};
pub use premium_bordereau::{PremiumBordereauQuery, PremiumLine};
pub use section::{Capacity, Section};
pub use statement::{
    Debtor, LateItems, Statement, StatementId, StatementLine, StatementQuery, StatementStatus,
    StatementsQuery,
};

pub struct Settlement {
    chart: Chart,
    treaties: BTreeMap<TreatyId, treaty::Treaty>,
    /// The account of each spelling met since the service started.
    accounts: BTreeMap<Party, Party>,
}

impl Service for Settlement {
    const NAME: ServiceName = ServiceName::Settlement;

    fn register(registry: &mut Registry<Self>) {
        registry
            .listens(calendar::tick)
            .listens(treaty::in_force)
            .emits::<treaty::TermsWarning>();
        registry
            .listens(booking::movements)
            .listens(booking::apportioned)
            .listens(cash_calls::rebooking)
            .listens(booking::receipt)
            .emits::<ledger::Posted>();
        registry
            .listens(booking::recourse)
            .listens(calendar::commuting)
            .listens(booking::commutation);
        registry.decides(chart::publish).emits::<Chart>();
        registry
            .decides(close::begin)
            .listens(close::go_on)
            .emits::<statement::Issued>()
            .emits::<close::PeriodsClosed>();
        life_reserves::register(registry);
        registry
            .decides(agreement::confirm)
            .emits::<agreement::StatementConfirmed>();
        registry
            .decides(agreement::dispute)
            .emits::<agreement::StatementDisputed>();
        registry.decides(payments::pay).decides(payments::net);
        registry
            .emits::<payments::SettlementRecorded>()
            .emits::<payments::StatementPaid>();

        registry
            .answers(position::position)
            .answers(earning::earned_premium);
        registry
            .answers(chart::chart)
            .answers(ledger::trial_balance)
            .answers(journal::page);
        registry
            .answers(statement::statement)
            .answers(statement::statements);
        registry
            .answers(premium_bordereau::page)
            .answers(claims_bordereau::page);
        registry
            .answers(open_period::unbilled)
            .answers(aged::aged_balances);
        registry
            .answers(holdings::holdings)
            .answers(claims_bordereau::as_at);
    }

    fn open(state: &State) -> Result<Self> {
        Ok(Self {
            chart: state.get(&tables::CHART, &())?.unwrap_or_default(),
            treaties: state
                .scan(&tables::TREATIES, &(), None)
                .collect::<Result<_>>()?,
            accounts: BTreeMap::new(),
        })
    }
}
