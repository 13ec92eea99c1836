//! Paid and incurred triangles.

use std::collections::BTreeMap;

use cedent_contract::{Amounts, Query, Role};
use cedent_money::{Amount, Currency};
use cedent_service::{Result, View};
use chrono::{Datelike, NaiveDate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::service::Settlement;
use crate::year_end::date::report_date;
use crate::year_end::losses_by_year::{LOSSES, Losses};

/// Cumulative losses by accident year and development year: gross, co-insured, ceded and net.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct TrianglesQuery {
    /// The last day of a month; that of the book's month unless given.
    pub as_at: Option<NaiveDate>,
}

impl Query for TrianglesQuery {
    const NAME: &'static str = "triangles";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Triangles;
}

/// The losses of every accident year.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Triangles {
    /// The day at whose end the last diagonal stands.
    pub as_at: NaiveDate,
    /// By currency and year.
    pub years: Vec<AccidentYear>,
}

/// The losses that happened in one calendar year, in one currency.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct AccidentYear {
    /// The currency of the amounts.
    pub currency: Currency,
    /// The year of the loss dates.
    pub accident_year: i32,
    /// The totals at the end of that year, and of each later one up to the report's date.
    pub development: Vec<Development>,
}

/// An accident year's losses to date, at the end of one year.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
pub struct Development {
    /// For 100% of the risks.
    pub gross: LossToDate,
    /// The co-insurers' part.
    pub coinsured: LossToDate,
    /// The reinsurers' part.
    pub ceded: LossToDate,
    /// Gross less both.
    pub net: LossToDate,
}

/// Indemnity less salvage, without handling expenses.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
pub struct LossToDate {
    /// What has been paid.
    pub paid: Amount,
    /// Paid plus outstanding.
    pub incurred: Amount,
}

pub(crate) fn triangles(_: &Settlement, view: &View, query: TrianglesQuery) -> Result<Triangles> {
    let as_at = report_date(view, query.as_at)?;
    let mut added: BTreeMap<_, BTreeMap<i32, Losses>> = BTreeMap::new();
    for row in view.scan(&LOSSES, &(), None) {
        let ((currency, accident_year, month), losses) = row?;
        if month <= as_at && accident_year <= as_at.year() {
            let by_year = added.entry((currency, accident_year)).or_default();
            *by_year.entry(month.year().max(accident_year)).or_default() += losses;
        }
    }
    let mut years = Vec::new();
    for ((currency, accident_year), by_year) in added {
        // Such as a year that a claim was keyed to by mistake.
        if by_year.values().all(Losses::is_zero) {
            continue;
        }
        let mut total = Losses::default();
        let development = (accident_year..=as_at.year()).map(|year| {
            total += by_year.get(&year).copied().unwrap_or_default();
            development(currency, total)
        });
        years.push(AccidentYear {
            currency,
            accident_year,
            development: development.collect(),
        });
    }
    Ok(Triangles { as_at, years })
}

fn development(currency: Currency, losses: Losses) -> Development {
    let to_date = |amounts: Amounts| LossToDate {
        paid: currency.exact(amounts.paid),
        incurred: currency.exact(amounts.paid + amounts.outstanding),
    };
    Development {
        gross: to_date(losses.gross.0),
        coinsured: to_date(losses.coinsured.0),
        ceded: to_date(losses.ceded.0),
        net: to_date(losses.gross.0 - losses.coinsured.0 - losses.ceded.0),
    }
}
