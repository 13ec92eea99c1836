//! Correction factors; offers, referrals and declines.

use cedent_contract::ServiceName;
use cedent_desk::{Counter, Result, Service, State};

pub struct Underwriting;

impl Service for Underwriting {
    const NAME: ServiceName = ServiceName::CoefficientUnderwriting;

    fn register(_: &mut Counter<Self>) {}

    fn open(_: &State) -> Result<Self> {
        Ok(Self)
    }
}
