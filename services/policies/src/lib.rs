//! The life of policies and claims.

use cedent_contract::ServiceName;
use cedent_desk::{Counter, Result, Service, State};

pub struct Policies;

impl Service for Policies {
    const NAME: ServiceName = ServiceName::Policies;

    fn register(_: &mut Counter<Self>) {}

    fn open(_: &State) -> Result<Self> {
        Ok(Self)
    }
}
