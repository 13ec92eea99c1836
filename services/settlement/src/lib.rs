//! Double-entry books, periods, statements and payments.
//!
//! A movement is added to running totals (the position, the ledger, earning, its open period) and
//! listed for the bordereaux. A close turns each period's totals into statements, and reads no
//! movement again.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

mod booking;
mod bordereaux;
mod channels;
mod counterparties;
mod cut_over;
mod edition_1;
mod ledger;
mod payments;
mod periods;
mod position;
mod reopening;
mod results;
mod service;
mod small_map;
mod statements;
mod tables;
mod treaty_terms;
mod year_end;

use std::collections::BTreeMap;

use cedent_contract::ServiceName;
use cedent_service::{Registry, Result, Service, State};

pub use booking::adjustment::{AccountAdjusted, AdjustAccount};
pub use bordereaux::claims::{ClaimLine, ClaimsAsAt, ClaimsAsAtQuery, ClaimsBordereauQuery};
pub use bordereaux::gross::{GrossClaim, GrossPremium, MovementKind, Shares};
pub use bordereaux::premium::{PremiumBordereauQuery, PremiumLine};
pub use channels::lines::{ChannelAmounts, CommissionLine};
pub use channels::queries::{CommissionLinesQuery, CommissionStatementsQuery, InsurerQuery};
pub use channels::statement::CommissionStatement;
pub use counterparties::details::PartiesQuery;
pub use counterparties::section::{Capacity, Section};
pub use cut_over::command::{BilledAdjustment, DepositKind, HeldDeposit, OpenBook, UnpaidItem};
pub use cut_over::opening::{BookOpened, Opening, OpeningItem, OpeningQuery};
pub use ledger::balances::{Balance, TrialBalanceQuery};
pub use ledger::chart::{Account, Chart};
pub use ledger::chart_names::ChartQuery;
pub use ledger::entry::{JournalEntry, Posting};
pub use ledger::journal::{BookedEntries, JournalPage, JournalPlace, JournalQuery};
pub use ledger::life_reserves::{
    PostedReserves, PostedReservesQuery, ProductReserve, ReservesBefore,
};
pub use payments::aged_balances::{AgedBalance, AgedBalancesQuery};
pub use payments::broker_accounts::{BrokerAccount, BrokerAccountItem, BrokerAccountsQuery};
pub use payments::intermediaries::{
    IntermediaryPaid, IntermediaryPayment, PayBrokerage, PayCommission, PayPremiumTax,
    PayWithheldTax,
};
pub use payments::payment::{NetStatements, PayStatement};
pub use payments::queries::{
    NettingPreview, PreviewNetting, StatementPayment, StatementPayments, StatementPaymentsQuery,
};
pub use payments::reversal::{ReverseSettlement, SettlementReversed, UnpaidAgain};
pub use periods::close::ClosePeriods;
pub use periods::period::Period;
pub use periods::unbilled::{Unbilled, UnbilledQuery};
pub use position::ceded_rows::{CededRow, CededRowsQuery, ReinsurerPositionQuery};
pub use position::earning::{EarnedPremiumQuery, EarnedPremiumRow};
pub use position::holdings::{HoldingsQuery, TreatyHolding};
pub use position::totals::{PositionFigures, PositionQuery, PositionRow, Scope};
pub use reopening::reopen::{PeriodsReopened, ReopenPeriods};
pub use results::experience::Ceded;
pub use results::projection::{ProjectedTerms, TreatyBusiness, project};
pub use service::Settlement;
pub use statements::account_history::UnpaidStatement;
pub use statements::agreement::{ConfirmStatement, DisputeStatement};
pub use statements::details::{CurrentAccount, StatementDetails, StatementDetailsQuery};
pub use statements::item::Item;
pub use statements::queries::{StatementQuery, StatementsQuery};
pub use statements::statement::{
    Debtor, LateItems, Statement, StatementId, StatementLine, StatementStatus,
};
pub use statements::whole_treaty::{WholeLine, WholeTreaty};
pub use treaty_terms::warnings::TermsWarning;
pub use year_end::recoverables::{Recoverable, Recoverables, RecoverablesQuery};
pub use year_end::technical_result::{TechnicalResult, TechnicalResultQuery, TreatyResult};
pub use year_end::triangles::{AccidentYear, Development, LossToDate, Triangles, TrianglesQuery};

impl Service for Settlement {
    const NAME: ServiceName = ServiceName::Settlement;

    fn register(registry: &mut Registry<Self>) {
        registry
            .listens(periods::dating::tick)
            .listens(treaty_terms::in_force::in_force)
            .listens(statements::layer_working::store)
            .listens(treaty_terms::deposit_premium::reinstated)
            .emits::<treaty_terms::warnings::TermsWarning>();
        registry
            .listens(booking::movements::movements)
            .listens(booking::movements::apportioned)
            .listens(treaty_terms::cash_calls::rebooking)
            .listens(booking::movements::receipt)
            .emits::<ledger::balances::Posted>();
        registry
            .listens(booking::movements::recourse)
            .listens(periods::dating::commuting)
            .listens(booking::movements::commutation);
        registry
            .decides(ledger::chart_names::publish)
            .emits::<Chart>();
        registry
            .decides(reopening::logged_close::begin)
            .listens(reopening::logged_close::resume)
            .emits::<statements::issuing::Issued>()
            .emits::<periods::close::PeriodsClosed>();
        registry.listens(ledger::charges::book);
        ledger::life_reserves::register(registry);
        channels::queries::register(registry);
        counterparties::details::register(registry);
        registry
            .decides(statements::agreement::confirm)
            .emits::<statements::agreement::StatementConfirmed>();
        registry
            .decides(statements::agreement::dispute)
            .emits::<statements::agreement::StatementDisputed>();
        registry
            .decides(payments::payment::pay)
            .decides(payments::payment::net);
        registry
            .emits::<payments::payment::SettlementRecorded>()
            .emits::<payments::payment::StatementPaid>();
        registry
            .decides(booking::adjustment::adjust)
            .emits::<AccountAdjusted>();
        registry
            .decides(payments::reversal::reverse)
            .emits::<SettlementReversed>()
            .emits::<statements::storage::StatementVoided>();
        payments::intermediaries::register(registry);
        payments::queries::register(registry);
        reopening::reopen::register(registry);
        cut_over::opening::register(registry);

        registry
            .answers(position::totals::position)
            .answers(position::ceded_rows::of_reinsurer)
            .answers(position::ceded_rows::page)
            .answers(position::earning::earned_premium);
        registry
            .answers(ledger::chart_names::chart)
            .answers(ledger::balances::trial_balance)
            .answers(ledger::journal::page);
        registry
            .answers(statements::details::details)
            .answers(statements::queries::statement)
            .answers(statements::queries::statements);
        registry
            .answers(bordereaux::premium::page)
            .answers(bordereaux::claims::page);
        registry
            .answers(periods::draft::draft_close)
            .answers(periods::unbilled::unbilled)
            .answers(payments::broker_accounts::broker_accounts)
            .answers(payments::aged_balances::aged_balances);
        registry
            .answers(year_end::recoverables::recoverables)
            .answers(year_end::technical_result::technical_result)
            .answers(year_end::triangles::triangles);
        registry
            .answers(position::holdings::holdings)
            .answers(bordereaux::claims::as_at);
    }

    fn open(state: &State) -> Result<Self> {
        Ok(Self {
            chart: state.get(&tables::CHART, &())?.unwrap_or_default(),
            treaties: state
                .scan(&tables::TREATIES, &(), None)
                .collect::<Result<_>>()?,
            accounts: BTreeMap::new(),
            cut_over: state.get(&cut_over::tables::CUT_OVER, &())?,
        })
    }
}
