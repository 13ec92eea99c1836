//! Treaties, cessions and recoveries.
//!
//! `working` says what should stand, given today's treaties, policies and claims. `ledger` books the difference from
//! what stands, visiting only what a change can reach. So the position depends on the facts, not on their order.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

mod as_at;
mod edition_1;
mod events;
mod facts;
mod ledger;
mod life;
mod loss;
mod overlap;
mod placement;
mod programme;
mod queries;
mod row;
mod rows;
mod spelling;
mod storm;
mod terms;
mod treaties;
mod treaty;
mod working;

use cedent_contract::{CLOSE_PERIODS, OurClaim, OurPolicy, ServiceName, Tick};
use cedent_service::{Registry, Result, Service, State, Step};
pub use events::{Cession, Gap, GapReason};
use ledger::Ledger;
pub use ledger::Resume;
pub use loss::Loss;
use programme::Programme;
pub use queries::*;
pub use terms::{
    Basis, ClassRetention, Expenses, Form, Hours, Kind, LifeBasis, PremiumBasis, RiskRate, Rule,
    TreatyTerms, Windows,
};
pub use treaty::Treaty;

pub struct Splitter {
    programme: Programme,
    large_risks: storm::LargeRisks,
}

impl Service for Splitter {
    const NAME: ServiceName = ServiceName::ReinsuranceSplitter;

    fn register(registry: &mut Registry<Self>) {
        registry.decides(Self::publish).decides(Self::commute);
        registry
            .listens(Self::cede)
            .listens(Self::recover)
            .listens(Self::resume)
            .listens(Self::tick);
        registry.precedes(CLOSE_PERIODS, storm::before_close);
        life::register(registry);
        placement::register(registry);
        events::declare(registry);
        queries::register(registry);
    }

    fn open(state: &State) -> Result<Self> {
        let mut programme = Programme::default();
        for row in state.scan(&rows::TREATIES, &(), None) {
            programme.insert(row?.1);
        }
        Ok(Self {
            programme,
            large_risks: Default::default(),
        })
    }
}

impl Splitter {
    fn ledger<'a, 's>(&'a self, step: &'a mut Step<'s>) -> Ledger<'a, 's> {
        Ledger::new(step, &self.programme, &self.large_risks)
    }

    fn cede(&mut self, step: &mut Step, OurPolicy(policy): OurPolicy) -> Result<()> {
        // Premium is dated no earlier than its cover, and a policy's newest cover is its last.
        let cover_starts = policy.segments.last().map(|segment| segment.from);
        let mut ledger = self.ledger(step).caused_on(policy.booked.or(cover_starts));
        ledger.restate_policy(policy)?;
        ledger.run()
    }

    fn recover(&mut self, step: &mut Step, OurClaim(claim): OurClaim) -> Result<()> {
        let mut ledger = self.ledger(step).caused_on(claim.booked);
        ledger.restate_claim(&claim.claim.clone(), claim.into())?;
        ledger.run()
    }

    fn resume(&mut self, step: &mut Step, resume: Resume) -> Result<()> {
        self.ledger(step).resume(resume)
    }

    fn tick(&mut self, step: &mut Step, tick: Tick) -> Result<()> {
        if tick.rules.is_none() {
            return Ok(());
        }
        let mut ledger = self.ledger(step);
        ledger.begin_upgrade()?;
        ledger.run()
    }
}
