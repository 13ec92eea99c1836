//! Treaties, cessions and recoveries.

use cedent_contract::ServiceName;
use cedent_desk::{Counter, Result, Service, State};

pub struct Splitter;

impl Service for Splitter {
    const NAME: ServiceName = ServiceName::ReinsuranceSplitter;

    fn register(_: &mut Counter<Self>) {}

    fn open(_: &State) -> Result<Self> {
        Ok(Self)
    }
}
