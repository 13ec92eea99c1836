//! Each treaty's latest version, the panels of its earlier ones, and its running totals.

use std::collections::BTreeMap;

use cedent_contract::{Edition, Month, Monthly, PanelShare, Part, Reinstated, TreatyId};
use cedent_money::{Amount, Currency};
use cedent_service::{Result, Spellings, State, Table};
use serde::{Deserialize, Serialize};

use super::booked::{Bookings, NetLoss};
use super::restored::RestoredByPanel;
use crate::compact_row::compact_row;
use crate::loss::{ClaimFigures, Loss};
use crate::treaty_version::Treaty;

pub(crate) const TREATIES: Table<TreatyId, Treaty> = Table::new(1);

/// For every version, what is needed to take back what was booked under it.
pub(crate) const SIGNINGS: Table<(TreatyId, u32), Signing> = Table::new(2);

pub(crate) const TOTALS: Table<TreatyId, Totals> = Table::new(3);

/// What `settlement` was last told of the reinstatements under a deposit premium.
pub(crate) const REINSTATED: Table<TreatyId, Reinstated> = Table::new(80);

/// The first spelling of each reinsurer's name.
pub(crate) const REINSURERS: Spellings = Spellings::new(24);

/// Who was on the panel of one version of a treaty, and its underwriting year.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Signing {
    pub underwriting_year: i32,
    pub panel: Vec<PanelShare>,
}

/// A treaty's running totals, in its currency unless they name another.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Totals {
    /// The premium that a non-proportional treaty protects.
    pub subject_premium: Monthly<Amount>,
    /// For common account, the part of the subject premium that each later treaty takes.
    pub shared_with: BTreeMap<TreatyId, Monthly<Amount>>,
    /// The losses that a stop loss covers, in order.
    pub losses: Monthly<Vec<NetLoss>>,
    /// What has met the aggregate terms.
    pub eroding: Monthly<Loss>,
    /// The amounts reinstated, times their rates and any fraction of time.
    pub restored: Monthly<Amount>,
    /// What is booked for the treaty as a whole.
    pub booked: Bookings,
    /// All that each reinsurer holds.
    pub held: Vec<HeldInCurrency>,
    /// What the other stop losses last took account of.
    pub inuring: Monthly<Inuring>,
    /// Whether a stop loss has reached its `notification_level`.
    pub notified: bool,
    pub exhausted: Exhausted,
    /// Under a panel that changes, whose losses the reinstatements are for.
    #[serde(default, skip_serializing_if = "RestoredByPanel::is_empty")]
    pub restored_by_panel: RestoredByPanel,
    /// What paying the reserves would add to `restored`.
    #[serde(default, skip_serializing_if = "is_always_zero")]
    pub restored_by_reserves: Monthly<Amount>,
    /// For `subject_net_of_inuring`: the part of each earlier layer's subject premium that is on
    /// this treaty's business. For a cover that is priced risk by risk, it is the price itself.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub inured_by: BTreeMap<TreatyId, Monthly<Amount>>,
    /// What those layers cost, which comes off the subject premium.
    #[serde(default, skip_serializing_if = "is_always_zero")]
    pub inuring_premium: Monthly<Amount>,
    /// The month in which `estimated_premium` gave way, once the book has reached that day.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub estimate_ended: Option<Month>,
    /// The premium on which a rated aggregate was last eroded.
    #[serde(default, skip_serializing_if = "is_always_zero")]
    pub eroded_on: Monthly<Amount>,
    /// The edition of the rules that `booked` was worked out under.
    #[serde(default, skip_serializing_if = "Edition::is_first")]
    pub edition: Edition,
}

fn is_always_zero(amounts: &Monthly<Amount>) -> bool {
    amounts.values().all(Amount::is_zero)
}

/// A treaty's totals, which are zero until something is booked to it.
pub(crate) fn stored_totals(state: &State, treaty: &TreatyId) -> Result<Totals> {
    Ok(state.get(&TOTALS, treaty)?.unwrap_or_default())
}

compact_row! {
    /// All that one reinsurer holds in one currency.
    struct HeldInCurrency {
        currency: Currency,
        part: Part,
    }
}

compact_row! {
    /// What a stop loss means for the others on the same losses.
    #[derive(Copy, Default)]
    struct Inuring {
        seen: ClaimFigures,
        /// Before any cut-back for an overlap.
        recovery: ClaimFigures,
    }
}

compact_row! {
    /// Whether the aggregate limit is used up.
    #[derive(Copy, Default)]
    struct Exhausted {
        by_paid: bool,
        by_incurred: bool,
    }
}
