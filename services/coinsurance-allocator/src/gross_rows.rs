//! The policies and claims behind the gross figures of the position, and a co-insurer's.

use cedent_contract::{
    Amounts, ClaimId, Holding, Movement, Page, Party, PolicyId, Query, Role, same_name,
};
use cedent_money::Currency;
use cedent_service::{Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::claims::booked_holdings_after;
use crate::policies::{POLICIES, allocate};
use crate::service::Allocator;

/// The policies or claims looked at for one answer, so that commands never wait long behind it.
const READ_FOR_A_PAGE: usize = 2000;
const ROWS_IN_A_PAGE: usize = 100;

/// The policies or claims that add up to the position's gross figures, or to a co-insurer's, by id.
/// A page may be empty and still have a `next`.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GrossRowsQuery {
    /// The currency of the business.
    pub currency: Currency,
    /// Only the business of this year.
    #[serde(default)]
    pub underwriting_year: Option<i32>,
    /// This co-insurer's parts, in place of the whole.
    #[serde(default)]
    pub coinsurer: Option<Party>,
    /// Claims, in place of policies.
    #[serde(default)]
    pub claims: bool,
    /// The `next` of the page before.
    #[serde(default)]
    pub after: Option<String>,
}

impl Query for GrossRowsQuery {
    const NAME: &'static str = "gross-rows";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<GrossRow>;
}

/// A claim, or some days of a policy.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct GrossRow {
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

pub(crate) fn page(_: &Allocator, view: &View, query: GrossRowsQuery) -> Result<Page<GrossRow>> {
    let after = query.after.as_deref();
    if query.claims {
        return query.page_of(booked_holdings_after(view, after));
    }
    let policies = view.search(&POLICIES, "", after);
    query.page_of(policies.map(|row| row.map(|(id, policy)| (id, allocate(&policy)))))
}

impl GrossRowsQuery {
    fn page_of<Id: ToString>(
        &self,
        holdings: impl Iterator<Item = Result<(Id, Vec<Movement>)>>,
    ) -> Result<Page<GrossRow>> {
        let mut items = Vec::new();
        let mut holdings = holdings.enumerate().peekable();
        while let Some((index, holding)) = holdings.next() {
            let (id, movements) = holding?;
            items.extend(movements.into_iter().filter_map(|it| self.row(it)));
            let is_full = items.len() >= ROWS_IN_A_PAGE || index + 1 == READ_FOR_A_PAGE;
            if is_full && holdings.peek().is_some() {
                let next = Some(id.to_string());
                return Ok(Page { items, next });
            }
        }
        Ok(Page { items, next: None })
    }

    fn row(&self, movement: Movement) -> Option<GrossRow> {
        let Holding::Direct {
            gross, coinsurers, ..
        } = &movement.holding
        else {
            return None;
        };
        let amounts = match &self.coinsurer {
            Some(wanted) => coinsurers
                .iter()
                .filter(|part| same_name(part.party.as_str(), wanted.as_str()))
                .map(|part| part.amounts)
                .sum(),
            None => *gross,
        };
        let year = self.underwriting_year;
        let is_of_year = year.is_none_or(|year| year == movement.underwriting_year);
        if movement.currency != self.currency || !is_of_year || amounts.is_zero() {
            return None;
        }
        Some(GrossRow {
            policy: movement.policy,
            claim: movement.claim,
            from: movement.from,
            to: movement.to,
            amounts: amounts.map(|amount| self.currency.exact(amount)),
        })
    }
}
