//! What is stored of a storm.

use std::collections::{BTreeMap, BTreeSet};

use cedent_contract::{ClaimId, Monthly, TreatyId};
use cedent_money::{Amount, Currency, Rate};
use cedent_service::{Result, State, Table};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::booked::{Booked, Bookings, NetLoss};
use super::keys::{ClassId, Grouping, Membership, Occurrence, PoolKey};
use crate::compact_row::compact_row;
use crate::loss::{ClaimFigures, Loss, Values};
use crate::panel::Signed;

pub(crate) const STORMS: Table<StormId, Storm> = Table::new(26);
pub(crate) const CLASSES: Table<ClassId, Class> = Table::new(27);
/// The claims of each storm, with the parts that bordereaux have been given for them.
pub(crate) const STORM_CLAIMS: Table<(StormId, ClaimId), Bookings> = Table::new(28);
pub(crate) const LARGE_RISKS: Table<(ClassId, TreatyId, ClaimId), Monthly<Option<LargeRisk>>> =
    Table::new(29);

/// The text of a storm's [`Occurrence`].
pub(crate) type StormId = String;

/// An occurrence with claims that are recovered in sums.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Storm {
    pub name: StormName,
    pub classes: BTreeSet<ClassId>,
    /// What is booked for all its classes together.
    pub booked: Bookings,
    /// Whether the bordereaux have each claim's part of that.
    pub is_apportioned: bool,
}

/// The occurrence that claims name, or else their window under the treaty at which they begin to be
/// summed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct StormName {
    pub occurrence: Occurrence,
    pub treaty: Option<TreatyId>,
}

/// All that the claims of a class have in common.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct ClassTerms {
    pub storm: StormName,
    pub currency: Currency,
    pub treaties: Vec<ClassTreaty>,
    pub stop_losses: Vec<TreatyId>,
    /// Expenses follow the indemnity pro rata, so claims that have none are a class apart.
    pub has_only_expenses: bool,
}

impl ClassTerms {
    /// The same terms give the same id in any order of arrival, and so the same slot in a pool.
    pub fn id(&self) -> Result<ClassId> {
        Ok(format!("{:016x}", digest(self)?))
    }
}

/// 64 bits of the hash of a value.
pub(crate) fn digest(value: &impl Serialize) -> Result<i64> {
    let hash = Sha256::digest(serde_json::to_vec(value)?);
    Ok(hash
        .iter()
        .take(8)
        .fold(0, |bits, byte| bits << 8 | i64::from(*byte)))
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct ClassTreaty {
    pub treaty: TreatyId,
    pub share: Rate,
    pub signed: Option<Vec<Signed>>,
    pub grouping: Grouping,
    /// The risk that all its claims are on, where that has so many that it is a large pool itself.
    pub risk: Option<String>,
    /// Under a treaty with a clean cut: whether its claims are on life policies.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_life: bool,
}

/// Claims that go through the rest of the programme as one loss.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Class {
    pub terms: ClassTerms,
    pub figures: Monthly<ClaimFigures>,
    /// Σ expenses × outstanding / incurred, over its portions.
    #[serde(default)]
    pub expenses_on_reserves: Monthly<Amount>,
    /// What those figures count for under each treaty that values payments by their days.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub values: BTreeMap<TreatyId, Monthly<Values>>,
    /// Its portions by their loss dates.
    pub portions: BTreeMap<NaiveDate, Monthly<i64>>,
    /// The claims that it is counted for.
    pub claims: Monthly<i64>,
    /// Rises in each month in which one of its large risks changes.
    pub large_risk_changes: Monthly<u64>,
    pub memberships: Vec<Membership>,
    /// Its part of what is booked for the storm, and what it adds to stop losses.
    pub booked: Bookings,
    pub net: Monthly<Option<NetLoss>>,
    /// The treaties that are cut back as it is today.
    pub cut_back: Vec<TreatyId>,
}

impl Class {
    /// A class with no claims yet.
    pub fn new(terms: ClassTerms) -> Self {
        Self {
            terms,
            figures: Monthly::default(),
            expenses_on_reserves: Monthly::default(),
            values: Default::default(),
            portions: Default::default(),
            claims: Monthly::default(),
            large_risk_changes: Monthly::default(),
            memberships: Vec::new(),
            booked: Bookings::default(),
            net: Monthly::default(),
            cut_back: Vec::new(),
        }
    }
}

compact_row! {
    /// What a claim adds to one class.
    struct Portion {
        class: ClassId,
        figures: ClaimFigures,
        loss_date: NaiveDate,
        /// A claim that is split among classes is counted in one of them.
        is_counted: bool,
        large_risks: Vec<LargeRisk>,
    }
    added {
        values: BTreeMap<TreatyId, Values>,
    }
}

compact_row! {
    /// A portion on a risk that can reach a treaty's risk terms. The losses are as if no event
    /// cover paid.
    struct LargeRisk {
        treaty: TreatyId,
        whole_risk: Loss,
        own: Loss,
        expenses: Amount,
    }
}

/// What a named occurrence holds in sums, as it is today.
#[derive(Default)]
pub(crate) struct Sums {
    pub booked: Vec<Booked>,
    pub pools: Vec<PoolKey>,
    pub stop_losses: Vec<TreatyId>,
}

pub(crate) fn sums_of(state: &State, occurrence: &StormId) -> Result<Sums> {
    let Some(storm) = state.get(&STORMS, occurrence)? else {
        return Ok(Sums::default());
    };
    let mut sums = Sums {
        booked: storm.booked.latest().clone(),
        ..Sums::default()
    };
    for id in &storm.classes {
        let Some(class) = state.get(&CLASSES, id)? else {
            continue;
        };
        sums.pools.extend(
            class
                .memberships
                .into_iter()
                .map(|membership| membership.pool),
        );
        sums.stop_losses.extend(class.terms.stop_losses);
    }
    Ok(sums)
}

impl ClassTerms {
    pub fn storm_id(&self) -> StormId {
        self.storm.occurrence.to_string()
    }
}
