//! What is behind a reinsurer's and a treaty's figures in the position.

use cedent_contract::{
    Amounts, ClaimId, Code, Fault, Page, Party, PolicyId, Query, Role, TreatyId,
};
use cedent_money::Currency;
use cedent_service::{Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::bordereaux::premium_row::StoredLine;
use crate::counterparties::section::{Capacity, Section};
use crate::counterparties::spellings;
use crate::position::totals::{PositionRow, Scope};
use crate::service::Settlement;
use crate::tables::{CLAIM_PERIODS, PREMIUM_LINES, TOTALS};

/// Each stored row has a dozen lines.
const STORED_ROWS_IN_A_PAGE: usize = 8;
const CLAIMS_IN_A_PAGE: usize = 100;

/// One reinsurer's part of the position, with a row for each treaty, year and currency.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReinsurerPositionQuery {
    /// Its name, in any spelling.
    pub reinsurer: Party,
}

impl Query for ReinsurerPositionQuery {
    const NAME: &'static str = "reinsurer-position";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Vec<PositionRow>;
}

pub(crate) fn of_reinsurer(
    _: &Settlement,
    view: &View,
    query: ReinsurerPositionQuery,
) -> Result<Vec<PositionRow>> {
    let reinsurer = spellings::account_of(view, query.reinsurer)?;
    let mut rows = Vec::new();
    for row in view.scan(&TOTALS, &(), None) {
        let (key, totals) = row?;
        let own = totals.parts.iter().find(|(party, _)| *party == reinsurer);
        if let Some(treaty) = key.treaty
            && let Some((_, amounts)) = own
            && !amounts.0.is_zero()
        {
            rows.push(PositionRow::new(
                Scope::Treaty,
                treaty.to_string(),
                key.currency,
                Some(key.year),
                amounts.0,
            ));
        }
    }
    Ok(rows)
}

/// What a treaty's whole panel holds of each claim, or each change in its share of a policy in the
/// order booked. Premium for the treaty as a whole, such as a layer's, has no row, and nor has
/// the price of a commutation. A page may be empty and still have a `next`.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CededRowsQuery {
    /// The treaty.
    pub treaty: TreatyId,
    /// The currency of the business.
    pub currency: Currency,
    /// The year under which the position has it.
    pub underwriting_year: i32,
    /// Claims, in place of policies.
    #[serde(default)]
    pub claims: bool,
    /// The `next` of the page before.
    #[serde(default)]
    pub after: Option<String>,
}

impl Query for CededRowsQuery {
    const NAME: &'static str = "ceded-rows";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<CededRow>;
}

/// A claim, or some days of a policy. With neither, it is a recovery under the treaty as a whole or
/// on whole occurrences.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct CededRow {
    /// The policy, or its item.
    pub policy: Option<PolicyId>,
    /// The claim, if it is one.
    pub claim: Option<ClaimId>,
    /// The first day, or the day of the loss.
    pub from: NaiveDate,
    /// The last day, or the day of the loss.
    pub to: NaiveDate,
    /// What it adds to the position.
    pub amounts: Amounts,
}

pub(crate) fn page(_: &Settlement, view: &View, query: CededRowsQuery) -> Result<Page<CededRow>> {
    let section = Section {
        role: Capacity::Reinsurer,
        treaty: Some(query.treaty),
        underwriting_year: query.underwriting_year,
        currency: query.currency,
    };
    let mut page = if query.claims {
        claims(view, &section, query.after.as_deref())?
    } else {
        policies(view, &section, query.after.as_deref())?
    };
    page.items.retain(|row| !row.amounts.is_zero());
    for row in &mut page.items {
        row.amounts = row.amounts.map(|amount| query.currency.exact(amount));
    }
    Ok(page)
}

fn not_a_cursor() -> Fault {
    let message = "this is not the `next` of a page of this list";
    Fault::new(Code::Invalid, "after", message)
}

/// A cursor is a period's last day and the number of a stored row, as in `2025-03-31/7`.
fn policies(view: &View, section: &Section, after: Option<&str>) -> Result<Page<CededRow>> {
    let key_of = |cursor: &str| {
        let (end, number) = cursor.split_once('/')?;
        Some((section.clone(), end.parse().ok()?, number.parse().ok()?))
    };
    let after = after.map(|cursor| key_of(cursor).ok_or_else(not_a_cursor));
    let after: Option<(Section, NaiveDate, u32)> = after.transpose()?;
    let stored = view.scan(&PREMIUM_LINES, section, after.as_ref());
    let stored = stored.map(|row| {
        let ((_, end, number), lines) = row?;
        Ok((format!("{end}/{number}"), lines))
    });
    let Page { items, next } = view.page(stored, Some(STORED_ROWS_IN_A_PAGE))?;
    let row = |StoredLine(policy, from, to, _, parts, _)| CededRow {
        policy: Some(policy),
        claim: None,
        from,
        to,
        amounts: parts.iter().map(|(_, amounts)| amounts.0).sum(),
    };
    let items = items.into_iter().flatten().map(row).collect();
    Ok(Page { items, next })
}

fn claims(view: &View, section: &Section, after: Option<&str>) -> Result<Page<CededRow>> {
    let after = after.map(|cursor| cursor.parse::<ClaimId>().map_err(|_| not_a_cursor()));
    let after = after.transpose()?.map(|id| (section.clone(), Some(id)));
    let stored = view.scan(&CLAIM_PERIODS, section, after.as_ref());
    let rows = stored.map(|row| {
        let ((_, claim), periods) = row?;
        let parts = periods.iter().flat_map(|(_, period)| &period.parts);
        let latest = periods.iter().max_by_key(|(end, _)| *end);
        let row = latest.map(|(_, latest)| CededRow {
            policy: claim.as_ref().and(latest.policy.clone()),
            claim: claim.clone(),
            from: latest.loss,
            to: latest.loss,
            amounts: parts.map(|(_, part)| part.amounts.0).sum(),
        });
        Ok((claim, row))
    });
    // The row with no claim comes first, so it never ends a full page.
    let Page { items, next } = view.page(rows, Some(CLAIMS_IN_A_PAGE))?;
    Ok(Page {
        items: items.into_iter().flatten().collect(),
        next: next.flatten().map(|claim| claim.to_string()),
    })
}
