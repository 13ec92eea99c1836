//! What each reinsurer of a treaty holds at an accounting date.

use cedent_contract::{Amounts, Fault, Packed, Party, Query, Role, TreatyId};
use cedent_service::{Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::counterparties::section::{Capacity, Section};
use crate::position::totals;
use crate::position::totals_row::TotalsKey;
use crate::service::Settlement;

/// Each reinsurer's part of one treaty, by underwriting year and currency.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HoldingsQuery {
    /// The treaty to show.
    pub treaty: TreatyId,
    /// Counts what is dated up to the end of this day. A late item counts on the first day that was
    /// open.
    pub as_at: NaiveDate,
}

/// One reinsurer's account. The price of a commutation counts as paid.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct TreatyHolding {
    /// The company that holds the part.
    pub reinsurer: Party,
    /// The business that the account covers.
    pub section: Section,
    /// Its totals at the date.
    pub amounts: Amounts,
}

impl Query for HoldingsQuery {
    const NAME: &'static str = "treaty-holdings";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Vec<TreatyHolding>;
}

pub(crate) fn holdings(
    service: &Settlement,
    view: &View,
    query: HoldingsQuery,
) -> Result<Vec<TreatyHolding>> {
    if !service.treaties.contains_key(&query.treaty) {
        return Err(Fault::not_found("treaty", &query.treaty).into());
    }
    let mut rows = Vec::new();
    for (key, totals) in totals::totals_as_at(view, &Some(query.treaty), query.as_at)? {
        let TotalsKey {
            treaty,
            year: underwriting_year,
            currency,
        } = key;
        let section = Section {
            role: Capacity::Reinsurer,
            treaty,
            underwriting_year,
            currency,
        };
        for (reinsurer, Packed(amounts)) in totals.parts {
            let amounts = amounts.map(|amount| currency.exact(amount));
            rows.push(TreatyHolding {
                reinsurer,
                section: section.clone(),
                amounts,
            });
        }
    }
    Ok(rows)
}
