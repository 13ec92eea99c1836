//! Treaties, cessions and recoveries.
//!
//! `calculation` says what is due under each treaty, given today's treaties, policies and claims.
//! `booking` books the difference from what is booked already, visiting only what a change can
//! reach. So the position depends on the facts, not on their order. docs/splitter.md is the guide
//! to this crate.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

mod as_at;
mod booking;
mod calculation;
mod closing;
mod commands;
mod compact_row;
mod cut_over;
mod edition_1;
mod events;
mod exchange;
mod explanation;
mod facts;
mod life;
mod listeners;
mod loss;
mod panel;
mod parties;
mod programme;
mod queries;
mod service;
mod storm;
mod tables;
mod terms;
mod treaty_version;

use cedent_contract::{CLOSE_PERIODS, OPEN_BOOK, ServiceName};
use cedent_service::{Registry, Result, Service, State};

pub use booking::booker::Resume;
pub use commands::placement::{Accept, Agree, CounterOffer, Declare, Decline, Offer, Withdraw};
pub use commands::withdraw::WithdrawTreaty;
pub use events::{About, LossNotified};
pub use events::{Cession, CessionRecorded, Commuted, Gap, GapReason, TreatyAdjusted};
pub use exchange::publish::PublishExchange;
pub use exchange::query::{ExchangeRates, ExchangeRatesQuery};
pub use exchange::rates::DatedRate;
pub use loss::Loss;
pub use queries::*;
pub use service::Splitter;
pub use tables::notice::LossNotice;
pub use terms::definition::{
    Basis, ClassRetention, Exchange, Expenses, Form, Hours, Kind, PremiumBasis, TreatyTerms,
    Windows,
};
pub use terms::guards::{PastBilling, TreatyWarning};
pub use terms::index_clause::{IndexClause, IndexValue};
pub use terms::life::{LifeBasis, RiskRate};
pub use terms::rule::Rule;
pub use terms::subject_premium::{LossRated, SubjectWeight};
pub use treaty_version::{CommutedReinsurer, Treaty};

use crate::programme::Programme;
use crate::tables::treaty::TREATIES;

impl Service for Splitter {
    const NAME: ServiceName = ServiceName::ReinsuranceSplitter;

    fn register(registry: &mut Registry<Self>) {
        registry.decides(Self::publish).decides(Self::commute);
        registry
            .listens(Self::cede)
            .listens(Self::recover)
            .listens(Self::resume)
            .listens(Self::tick);
        registry.precedes(CLOSE_PERIODS, closing::before_close);
        registry
            .decides(exchange::publish::publish)
            .emits::<exchange::publish::ExchangePublished>()
            .answers(exchange::query::rates);
        registry.precedes(OPEN_BOOK, cut_over::before_opening);
        registry
            .decides(Self::withdraw)
            .emits::<commands::withdraw::TreatyWithdrawn>();
        life::register(registry);
        parties::register(registry);
        commands::placement::register(registry);
        registry
            .emits::<events::TreatyPublished>()
            .emits::<events::CessionRecorded>()
            .emits::<events::TreatyAdjusted>()
            .emits::<events::CessionOverlap>()
            .emits::<events::Gap>()
            .emits::<events::GapClosed>()
            .emits::<events::LossNotified>()
            .emits::<events::TreatyExhausted>()
            .emits::<events::HandedOver>()
            .emits::<events::Commuted>();
        queries::register(registry);
    }

    fn open(state: &State) -> Result<Self> {
        let mut programme = Programme::default();
        for row in state.scan(&TREATIES, &(), None) {
            let (_, treaty) = row?;
            programme.insert(treaty);
        }
        programme.history_ends = cut_over::history_ends(state)?;
        Ok(Self {
            programme,
            large_risks: Default::default(),
        })
    }
}
