//! Named occurrences, and the windows of hours clauses.

use cedent_contract::{ClaimId, Month, Monthly, TreatyId};
use cedent_service::{Result, State, Table};
use serde::{Deserialize, Serialize};

use super::keys::{Group, Occurrence, PoolKey};
use crate::facts::{Moment, loss_month};

/// The named occurrences, by their folded names.
pub(crate) const OCCURRENCES: Table<String, NamedOccurrence> = Table::new(18);

/// Their claims in the order of the losses, each with the first month in which it counts.
pub(crate) const OCCURRENCE_CLAIMS: Table<(String, Moment, ClaimId), Month> = Table::new(19);

/// The start of each window of an hours clause, by its number.
pub(crate) const WINDOWS: Table<(PoolKey, Option<i64>), Monthly<Option<Moment>>> = Table::new(20);

/// The claims that name one occurrence, whatever treaties they fall under.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct NamedOccurrence {
    /// As it was first spelt.
    pub name: String,
    pub claims: u32,
    pub first_loss: Monthly<Option<FirstLoss>>,
    /// Whether some of its claims are still as edition 1 left them.
    pub has_old_claims: bool,
}

/// The earliest claim of an occurrence, which decides its period and its hours clause.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct FirstLoss {
    pub moment: Moment,
    pub claim: ClaimId,
    pub peril: Option<String>,
}

impl Occurrence {
    /// What people call it. A window is named by its start as that is today.
    pub fn name(&self, state: &State, treaty: &TreatyId) -> Result<String> {
        let Self::Window {
            hours_group,
            number,
        } = self
        else {
            return Ok(self.to_string());
        };
        let group = if number.is_some() {
            Group::Windows(hours_group.clone())
        } else {
            Group::BestWindow(hours_group.clone())
        };
        let starts = state
            .get(&WINDOWS, &(PoolKey::new(treaty, group), *number))?
            .unwrap_or_default();
        Ok(starts.values().flatten().last().map_or_else(
            || hours_group.cause.clone(),
            |start| hours_group.window_name(*start),
        ))
    }
}

/// A window's start in each month in which it exists.
pub(crate) type Starts = Monthly<Option<Moment>>;

/// True from the month of a loss on.
pub(crate) fn has_happened(loss: Moment) -> Monthly<bool> {
    let mut has_happened = Monthly::always(false);
    has_happened.set_from(loss_month(loss), true);
    has_happened
}
