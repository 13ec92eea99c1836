//! Each treaty's latest version, the panels of its earlier ones, and its running totals.

use std::collections::BTreeMap;

use cedent_contract::{Monthly, PanelShare, Part, TreatyId};
use cedent_money::{Amount, Currency};
use cedent_service::{Result, Spellings, State, Table};
use serde::{Deserialize, Serialize};

use super::booked::{Bookings, Net};
use crate::loss::{Claimed, Loss};
use crate::treaty_version::Treaty;

pub(crate) const TREATIES: Table<TreatyId, Treaty> = Table::new(1);

/// For every version, what is needed to take back what was booked under it.
pub(crate) const SIGNINGS: Table<(TreatyId, u32), Signing> = Table::new(2);

pub(crate) const TOTALS: Table<TreatyId, Totals> = Table::new(3);

pub(crate) const REINSURERS: Spellings = Spellings::new(24);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Signing {
    pub underwriting_year: i32,
    pub panel: Vec<PanelShare>,
}

/// A treaty's running totals, in its currency unless they name another.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Totals {
    pub subject_premium: Monthly<Amount>,
    /// For common account, the part of the subject premium that each later treaty takes.
    pub shared_with: BTreeMap<TreatyId, Monthly<Amount>>,
    /// The losses that a stop loss covers, in order.
    pub losses: Monthly<Vec<Net>>,
    /// What has met the aggregate terms.
    pub eroding: Monthly<Loss>,
    /// The amounts reinstated, times their rates and any fraction of time.
    pub restored: Monthly<Amount>,
    /// What stands for the treaty as a whole.
    pub booked: Bookings,
    /// All that each reinsurer holds.
    pub held: Vec<(Currency, Part)>,
    /// What the other stop losses last took account of: the losses seen and the recovery.
    pub inuring: Monthly<(Claimed, Claimed)>,
    pub notified: bool,
    /// Whether the aggregate is used up by paid losses, and by incurred ones.
    pub exhausted: (bool, bool),
}

pub(crate) fn stored_totals(state: &State, treaty: &TreatyId) -> Result<Totals> {
    Ok(state.get(&TOTALS, treaty)?.unwrap_or_default())
}
