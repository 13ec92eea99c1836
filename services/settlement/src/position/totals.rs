//! Who holds what, now, at an accounting date, or as it was known earlier.

use std::collections::BTreeMap;
use std::ops::Deref;

use cedent_contract::{
    Amounts, Code, Fault, Faults, Holding, Movement, Packed, Party, Query, Role,
};
use cedent_money::{Amount, Currency};
use cedent_service::{Key, Result, State, View};
use chrono::{DateTime, NaiveDate, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::periods::dating;
use crate::position::totals_row::{Held, Totals, TotalsKey};
use crate::service::Settlement;
use crate::small_map::find_or_add;
use crate::tables::{DAILY_TOTALS, EARLIER_TOTALS, TOTALS};
use crate::year_end::losses_by_year;

/// Adds a movement to the running totals, and to those of `day` if the book keeps them. The first
/// change in each second puts the totals before it aside.
pub(crate) fn add(
    state: &mut State,
    movement: &Movement,
    second: i64,
    day: Option<NaiveDate>,
) -> Result<()> {
    let (treaty, gross, parts) = match &movement.holding {
        Holding::Direct {
            gross, coinsurers, ..
        } => (None, *gross, coinsurers),
        Holding::Ceded { treaty, reinsurers } => {
            (Some(treaty.clone()), Amounts::default(), reinsurers)
        }
    };
    let add_parts = |held: &mut Vec<(Party, Packed)>| {
        parts
            .iter()
            .for_each(|part| find_or_add(held, &part.party).1.0 += part.amounts);
    };
    let key = TotalsKey {
        treaty,
        year: movement.underwriting_year,
        currency: movement.currency,
    };
    let new = || Totals {
        at: i64::MIN,
        ..Totals::default()
    };
    let earlier = state.update(&TOTALS, &key, new, |totals| {
        let earlier = (totals.at < second).then(|| totals.clone());
        totals.at = totals.at.max(second);
        totals.gross.0 += gross;
        add_parts(&mut totals.parts);
        earlier
    })?;
    if let Some(day) = day {
        losses_by_year::add(state, movement, day)?;
        state.update(&DAILY_TOTALS, &(key.clone(), day), Held::default, |held| {
            held.gross.0 += gross;
            add_parts(&mut held.parts);
        })?;
    }
    if let Some(earlier) = earlier {
        state.put(&EARLIER_TOTALS, &(key, second), earlier);
    }
    Ok(())
}

/// The totals whose key starts with `prefix`, of all that counts by the end of an accounting day.
pub(crate) fn totals_as_at(
    state: &State,
    prefix: &impl Key,
    date: NaiveDate,
) -> Result<Vec<(TotalsKey, Held)>> {
    let mut faults = Faults::default();
    faults.date("as_at", date);
    faults.into_result()?;
    dating::require_totals_by_day(state)?;
    let mut all = Vec::new();
    for row in state.scan(&TOTALS, prefix, None) {
        let (key, _) = row?;
        let mut total = None;
        for row in state.scan(&DAILY_TOTALS, &key, None) {
            let ((_, day), added) = row?;
            if day > date {
                break;
            }
            let total: &mut Held = total.get_or_insert_default();
            total.gross.0 += added.gross.0;
            added
                .parts
                .iter()
                .for_each(|(party, amounts)| find_or_add(&mut total.parts, party).1.0 += amounts.0);
        }
        all.extend(total.map(|total| (key, total)));
    }
    Ok(all)
}

/// The totals now, or as they were known at a time.
fn totals_as_of(state: &State, as_of: Option<DateTime<Utc>>) -> Result<Vec<(TotalsKey, Held)>> {
    let mut all = Vec::new();
    for row in state.scan(&TOTALS, &(), None) {
        let (key, latest) = row?;
        if let Some(Totals { gross, parts, .. }) = known(state, &key, latest, as_of)? {
            all.push((key, Held { gross, parts }));
        }
    }
    Ok(all)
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
    /// Counts what is dated up to the end of this day. A late item counts on the first day that was
    /// open for it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub as_at: Option<NaiveDate>,
}

impl Query for PositionQuery {
    const NAME: &'static str = "position";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Vec<PositionRow>;
}

/// Whose part of the business a row shows.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "PositionScope")]
#[expect(missing_docs, reason = "a doc comment on a variant changes the schema")]
pub enum Scope {
    Gross,
    Coinsurer,
    Treaty,
    Reinsurer,
    /// Gross less all the parts.
    Net,
}

/// One holder's totals in one currency.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct PositionRow {
    /// Whose part it is.
    pub scope: Scope,
    /// Empty for gross and net.
    pub name: String,
    /// The currency of the amounts.
    pub currency: Currency,
    /// The underwriting year of the business.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub underwriting_year: Option<i32>,
    /// What it holds.
    #[serde(flatten)]
    pub figures: PositionFigures,
}

/// The amounts that the position shows. Ceded and net losses are before any loss corridor or cap.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct PositionFigures {
    /// The part of the sum insured that is held.
    pub sum_insured: Amount,
    /// The premium written.
    pub premium: Amount,
    /// The commission on the premium.
    pub commission: Amount,
    /// Losses paid, less salvage.
    pub paid: Amount,
    /// Reserves for open claims.
    pub outstanding: Amount,
    /// Premium for restoring cover after a loss.
    pub reinstatement_premium: Amount,
    /// What paying the outstanding losses would add to that. Left out if zero.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub accrued_reinstatement_premium: Amount,
}

impl PositionRow {
    /// The row of one holder, with those of its amounts that the position shows.
    pub fn new(
        scope: Scope,
        name: String,
        currency: Currency,
        underwriting_year: Option<i32>,
        amounts: Amounts,
    ) -> Self {
        Self {
            scope,
            name,
            currency,
            underwriting_year,
            figures: PositionFigures::new(currency, amounts),
        }
    }

    /// The row's figures.
    pub fn amounts(&self) -> Amounts {
        self.figures.into()
    }
}

impl Deref for PositionRow {
    type Target = PositionFigures;

    fn deref(&self) -> &PositionFigures {
        &self.figures
    }
}

impl PositionFigures {
    /// Those of the amounts that the position shows, written to the currency's minor unit.
    pub fn new(currency: Currency, amounts: Amounts) -> Self {
        let exact = amounts.map(|amount| currency.exact(amount));
        Self {
            sum_insured: exact.sum_insured,
            premium: exact.premium,
            commission: exact.commission,
            paid: exact.paid,
            outstanding: exact.outstanding,
            reinstatement_premium: exact.reinstatement_premium,
            accrued_reinstatement_premium: exact.accrued_reinstatement_premium,
        }
    }
}

impl From<PositionFigures> for Amounts {
    fn from(figures: PositionFigures) -> Self {
        Self {
            sum_insured: figures.sum_insured,
            premium: figures.premium,
            commission: figures.commission,
            paid: figures.paid,
            outstanding: figures.outstanding,
            reinstatement_premium: figures.reinstatement_premium,
            accrued_reinstatement_premium: figures.accrued_reinstatement_premium,
            ..Self::default()
        }
    }
}

pub(crate) fn position(
    _: &Settlement,
    view: &View,
    query: PositionQuery,
) -> Result<Vec<PositionRow>> {
    let all = match (query.as_at, query.as_of) {
        (None, as_of) => totals_as_of(view, as_of)?,
        (Some(date), None) => totals_as_at(view, &(), date)?,
        (Some(date), Some(_)) => {
            let message =
                format_args!("{date} cannot be combined with `as_of`; give one of the two");
            return Err(Fault::new(Code::Invalid, "as_at", message).into());
        }
    };
    let mut rows: BTreeMap<_, Amounts> = BTreeMap::new();
    for (key, totals) in all {
        let TotalsKey {
            treaty,
            year,
            currency,
        } = key;
        let mut add = |scope, name: &str, amounts| {
            *rows
                .entry((
                    currency,
                    query.by_year.then_some(year),
                    scope,
                    name.to_owned(),
                ))
                .or_default() += amounts;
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
    // A holder whose part has all been taken back is left out, as it would be had it never held
    // one.
    rows.retain(|(.., name), amounts| name.is_empty() || !amounts.is_zero());
    let rows = rows
        .into_iter()
        .map(|((currency, underwriting_year, scope, name), amounts)| {
            PositionRow::new(scope, name, currency, underwriting_year, amounts)
        });
    Ok(rows.collect())
}

/// The totals as they stood at a time; none if there were none yet.
fn known(
    state: &State,
    key: &TotalsKey,
    latest: Totals,
    as_of: Option<DateTime<Utc>>,
) -> Result<Option<Totals>> {
    let Some(time) = as_of else {
        return Ok(Some(latest));
    };
    let next_change = state
        .scan(&EARLIER_TOTALS, key, Some(&(key.clone(), time.timestamp())))
        .next()
        .transpose()?;
    Ok(
        Some(next_change.map_or(latest, |(_, before)| before))
            .filter(|totals| totals.at > i64::MIN),
    )
}
