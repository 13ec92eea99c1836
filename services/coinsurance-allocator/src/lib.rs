//! Each co-insurer's part, and what is left as our share.
//!
//! An internal event from `policies` restates a whole policy or claim. The allocator works out who
//! should hold what, and passes on the difference from what is booked.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

mod causes;
mod claims;
mod difference;
mod explain;
mod failure;
mod gross_rows;
mod parties;
mod policies;
mod reserves;
mod reshare;
mod service;
mod sharing;

pub use causes::{ClaimCause, ClaimCausesQuery};
use cedent_contract::{Recourse, ServiceName};
use cedent_service::{Registry, Result, Service, State};
pub use difference::Allocated;
pub use gross_rows::{GrossRow, GrossRowsQuery};
pub use service::Allocator;

impl Service for Allocator {
    const NAME: ServiceName = ServiceName::CoinsuranceAllocator;

    fn register(registry: &mut Registry<Self>) {
        registry
            .listens(policies::restate)
            .listens(claims::restate)
            .listens(claims::reshare);
        registry
            .decides(failure::declare)
            .listens(failure::spread)
            .listens(failure::enter_old_spellings);
        registry.relays(policies::preview).answers(gross_rows::page);
        registry.relays(explain::explain).answers(causes::causes);
        registry
            .listens(reserves::share_valuation)
            .relays(reserves::share_page);
        registry
            .emits::<difference::Allocated>()
            .emits::<failure::Failure>()
            .emits::<Recourse>();
    }

    fn open(_: &State) -> Result<Self> {
        Ok(Self)
    }
}
