//! Double-entry books, periods, statements and payments.

use cedent_contract::ServiceName;
use cedent_desk::{Counter, Result, Service, State};

pub struct Settlement;

impl Service for Settlement {
    const NAME: ServiceName = ServiceName::Settlement;

    fn register(_: &mut Counter<Self>) {}

    fn open(_: &State) -> Result<Self> {
        Ok(Self)
    }
}
