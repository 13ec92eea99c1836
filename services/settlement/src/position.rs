//! Who holds what, now or as it was known earlier.

use std::collections::BTreeMap;

use cedent_contract::{Amounts, Holding, Movement, Packed, Party, Query, Role, TreatyId};
use cedent_desk::{Result, State, View};
use cedent_money::{Amount, Currency};
use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Settlement;
use crate::slot::slot;
use crate::tables::{EARLIER_TOTALS, TOTALS};

/// A treaty, or none for the business as written; an underwriting year; a currency.
pub(crate) type TotalsKey = (Option<TreatyId>, i32, Currency);

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Totals {
    /// The second of the last change.
    at: i64,
    gross: Packed,
    parts: Vec<(Party, Packed)>,
}

/// Adds a movement to the running totals. The first change in each second puts the totals before it aside.
pub(crate) fn add(state: &mut State, movement: &Movement, second: i64) -> Result<()> {
    let (treaty, gross, parts) = match &movement.holding {
        Holding::Direct { gross, coinsurers, .. } => (None, *gross, coinsurers),
        Holding::Ceded { treaty, reinsurers } => (Some(treaty.clone()), Amounts::default(), reinsurers),
    };
    let key = (treaty, movement.underwriting_year, movement.currency);
    let new = || Totals { at: i64::MIN, ..Totals::default() };
    let earlier = state.update(&TOTALS, &key, new, |totals| {
        let earlier = (totals.at < second).then(|| totals.clone());
        totals.at = totals.at.max(second);
        totals.gross.0 += gross;
        for part in parts {
            slot(&mut totals.parts, &part.party).1.0 += part.amounts;
        }
        earlier
    })?;
    if let Some(earlier) = earlier {
        state.put(&EARLIER_TOTALS, &(key, second), earlier);
    }
    Ok(())
}

/// Gross, each co-insurer, each treaty and net, in each currency.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PositionQuery {
    /// As it was known at the end of this second.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub as_of: Option<DateTime<Utc>>,
    /// A row for each reinsurer, across treaties, in place of the treaties' rows.
    #[serde(default)]
    pub by_reinsurer: bool,
    /// Rows for each underwriting year.
    #[serde(default)]
    pub by_year: bool,
}

impl Query for PositionQuery {
    const NAME: &'static str = "position";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Vec<PositionRow>;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "PositionScope")]
pub enum Scope {
    Gross,
    Coinsurer,
    Treaty,
    Reinsurer,
    /// Gross less all the parts.
    Net,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct PositionRow {
    pub scope: Scope,
    /// Empty for gross and net.
    pub name: String,
    pub currency: Currency,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub underwriting_year: Option<i32>,
    pub sum_insured: Amount,
    pub premium: Amount,
    pub commission: Amount,
    pub paid: Amount,
    pub outstanding: Amount,
    pub reinstatement_premium: Amount,
}

impl PositionRow {
    pub fn amounts(&self) -> Amounts {
        let Self { sum_insured, premium, commission, paid, outstanding, reinstatement_premium, .. } = *self;
        Amounts { sum_insured, premium, commission, paid, outstanding, reinstatement_premium, ..Amounts::default() }
    }
}

pub(crate) fn position(_: &Settlement, view: &View, query: PositionQuery) -> Result<Vec<PositionRow>> {
    let mut rows: BTreeMap<_, Amounts> = BTreeMap::new();
    for row in view.scan(&TOTALS, &(), None) {
        let (key, totals) = row?;
        let Some(totals) = known(view, &key, totals, query.as_of)? else { continue };
        let (treaty, year, currency) = key;
        let mut add = |scope, name: &str, amounts| {
            *rows.entry((currency, query.by_year.then_some(year), scope, name.to_owned())).or_default() += amounts;
        };
        add(Scope::Gross, "", totals.gross.0);
        add(Scope::Net, "", totals.gross.0);
        for (party, Packed(amounts)) in totals.parts {
            match &treaty {
                None => add(Scope::Coinsurer, party.as_str(), amounts),
                Some(_) if query.by_reinsurer => add(Scope::Reinsurer, party.as_str(), amounts),
                Some(treaty) => add(Scope::Treaty, treaty.as_str(), amounts),
            }
            add(Scope::Net, "", -amounts);
        }
    }
    // A holder whose part has all been taken back is left out, as it would be had it never held one.
    rows.retain(|(.., name), amounts| name.is_empty() || !amounts.is_zero());
    let rows = rows.into_iter().map(|((currency, underwriting_year, scope, name), amounts)| {
        let Amounts { sum_insured, premium, commission, paid, outstanding, reinstatement_premium, .. } =
            amounts.map(|amount| currency.exact(amount));
        PositionRow {
            scope,
            name,
            currency,
            underwriting_year,
            sum_insured,
            premium,
            commission,
            paid,
            outstanding,
            reinstatement_premium,
        }
    });
    Ok(rows.collect())
}

/// The totals as they stood at a time; none if there were none yet.
fn known(state: &State, key: &TotalsKey, latest: Totals, as_of: Option<DateTime<Utc>>) -> Result<Option<Totals>> {
    let Some(time) = as_of else { return Ok(Some(latest)) };
    let next_change = state.scan(&EARLIER_TOTALS, key, Some(&(key.clone(), time.timestamp()))).next().transpose()?;
    Ok(Some(next_change.map_or(latest, |(_, before)| before)).filter(|totals| totals.at > i64::MIN))
}
