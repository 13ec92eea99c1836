//! Product versions, and the base premium from the filed tariff.

use cedent_contract::ServiceName;
use cedent_desk::{Counter, Result, Service, State};

pub struct Quoter;

impl Service for Quoter {
    const NAME: ServiceName = ServiceName::Quoter;

    fn register(_: &mut Counter<Self>) {}

    fn open(_: &State) -> Result<Self> {
        Ok(Self)
    }
}
