//! Asking for the book's rates of exchange.

use std::collections::BTreeMap;

use cedent_contract::{Faults, Query, Role};
use cedent_money::Currency;
use cedent_service::{Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::rates::{BookRates, DatedRate};
use crate::service::Splitter;

/// What one unit of each other currency is worth on a day, at the book's rates.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ExchangeRatesQuery {
    /// The currency that the rates are to be in.
    pub currency: Currency,
    /// The book's date if left out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub on: Option<NaiveDate>,
}

impl Query for ExchangeRatesQuery {
    const NAME: &'static str = "exchange-rates";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = ExchangeRates;
}

/// The rates that hold on one day.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct ExchangeRates {
    /// The currency that the rates are in.
    pub currency: Currency,
    /// The day on which they hold.
    pub on: NaiveDate,
    /// A currency with no rate by that day is left out.
    pub rates: BTreeMap<Currency, DatedRate>,
}

pub(crate) fn rates(_: &Splitter, view: &View, query: ExchangeRatesQuery) -> Result<ExchangeRates> {
    let currency = query.currency;
    let on = query.on.unwrap_or(view.today());
    let mut faults = Faults::default();
    faults.date("on", on);
    faults.into_result()?;
    let book_rates = BookRates::read(view)?;
    let mut rates = BTreeMap::new();
    for unit in book_rates.currencies().filter(|unit| *unit != currency) {
        if let Some(rate) = book_rates.rate(unit, currency, on)? {
            rates.insert(unit, rate);
        }
    }
    Ok(ExchangeRates {
        currency,
        on,
        rates,
    })
}
