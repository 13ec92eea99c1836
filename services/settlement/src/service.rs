//! What the service keeps in memory.

use std::collections::BTreeMap;

use cedent_contract::{Party, TreatyId};
use chrono::NaiveDate;

use crate::ledger::chart::Chart;
use crate::treaty_terms::treaty::Treaty;

/// The service that keeps the ledger and the accounts with reinsurers and co-insurers.
pub struct Settlement {
    pub(crate) chart: Chart,
    pub(crate) treaties: BTreeMap<TreatyId, Treaty>,
    /// The account of each spelling met since the service started.
    pub(crate) accounts: BTreeMap<Party, Party>,
    /// The last day of history, in a book that has moved in from another system.
    pub(crate) cut_over: Option<NaiveDate>,
}
