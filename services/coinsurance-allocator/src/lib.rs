//! Each co-insurer's part, and what is left as our share.

use cedent_contract::ServiceName;
use cedent_desk::{Counter, Result, Service, State};

pub struct Allocator;

impl Service for Allocator {
    const NAME: ServiceName = ServiceName::CoinsuranceAllocator;

    fn register(_: &mut Counter<Self>) {}

    fn open(_: &State) -> Result<Self> {
        Ok(Self)
    }
}
