//! The service's state, which is the treaties and a cache. All else is in its tables.

use cedent_contract::{Code, Fault, TreatyId};
use cedent_service::{Result, Step};

use crate::booking::booker::Booker;
use crate::programme::Programme;
use crate::storm::large_risks::LargeRisks;
use crate::treaty_version::Treaty;

/// The `reinsurance-splitter` service, which turns our share of policies and claims into cessions.
pub struct Splitter {
    pub(crate) programme: Programme,
    pub(crate) large_risks: LargeRisks,
}

impl Splitter {
    pub(crate) fn booker<'a, 's>(&'a self, step: &'a mut Step<'s>) -> Booker<'a, 's> {
        Booker::new(step, &self.programme, &self.large_risks)
    }

    /// A treaty that can still be changed.
    pub(crate) fn uncommuted(&self, id: &TreatyId) -> Result<&Treaty, Fault> {
        let treaty = self.programme.find(id)?;
        let Some(date) = treaty.commuted else {
            return Ok(treaty);
        };
        Err(Fault::new(
            Code::WrongState,
            "treaty",
            format_args!("`{id}` was commuted on {date} and cannot change"),
        ))
    }
}
