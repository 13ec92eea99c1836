//! The life of policies and claims.

mod import;

use cedent_contract::ServiceName;
use cedent_desk::{Counter, Result, Service, State};

pub struct Policies;

impl Service for Policies {
    const NAME: ServiceName = ServiceName::Policies;

    fn register(counter: &mut Counter<Self>) {
        counter.decides(import::policy).decides(import::claim);
        counter.emits::<import::ImportPolicy>().emits::<import::ImportClaim>();
    }

    fn open(_: &State) -> Result<Self> {
        Ok(Self)
    }
}
