//! Finding claims.

use std::collections::BTreeSet;

use cedent_contract::{ClaimId, PolicyId, Query, Role, same_name};
use cedent_money::Currency;
use cedent_service::{Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::claim_line::{ClaimLine, each_claim};
use super::filling::require_filled;
use super::lines::{day_number, escape, has_in_any_case, parse, searchable};
use super::ranking::{Found, Place, Ranking};
use crate::claim::{Claim, ClaimStatus, ClaimSummary};
use crate::policy::Policy;
use crate::service::Policies;

/// Filters and sorts all claims.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct FindClaims {
    /// A part of the id, the policy's id, the occurrence or the peril, in any letter case.
    pub text: String,
    /// Only those with this status.
    pub status: Option<ClaimStatus>,
    /// Only those of this policy.
    pub policy: Option<PolicyId>,
    /// Only those of this occurrence, in any spelling.
    pub occurrence: Option<String>,
    /// Only those in this currency.
    pub currency: Option<Currency>,
    /// Only losses of this day or later.
    pub from: Option<NaiveDate>,
    /// Only losses of this day or earlier.
    pub to: Option<NaiveDate>,
    /// What they are sorted by. Amounts are compared as numbers, whatever their currencies.
    pub sort: ClaimOrder,
    /// The greatest first.
    pub descending: bool,
    /// The `next` of the page before.
    pub after: Option<String>,
    /// The most items in a page.
    pub limit: Option<usize>,
}

impl Query for FindClaims {
    const NAME: &'static str = "find-claims";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = FoundClaims;
}

/// The field that claims are sorted by. `claim` is the id, which also settles ties.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(missing_docs, reason = "a doc comment on a variant changes the schema")]
pub enum ClaimOrder {
    #[default]
    Claim,
    Status,
    Policy,
    LossDate,
    Currency,
    Paid,
    Outstanding,
}

/// A page of claims, with the values that the filters can take.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct FoundClaims {
    /// Those that match.
    #[serde(flatten)]
    pub page: Found<ListedClaim>,
    /// The currencies of all claims.
    pub currencies: Vec<Currency>,
}

/// A claim that was found.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct ListedClaim {
    /// Its status and amounts to date.
    #[serde(flatten)]
    pub summary: ClaimSummary,
    /// The occurrence that it names, if any.
    pub occurrence: Option<String>,
    /// The cause of the loss, or the kind of a benefit.
    pub peril: Option<String>,
}

pub(super) fn find(_: &Policies, view: &View, query: FindClaims) -> Result<FoundClaims> {
    require_filled(view)?;
    if let Some(policy) = &query.policy {
        Policy::load(view, policy, view.sender())?;
    }
    let filter = Filter::new(&query);
    let mut ranking = Ranking::new(query.descending, query.after.as_deref(), query.limit)?;
    let mut currencies = BTreeSet::<String>::new();
    each_claim(view, |line| {
        if !currencies.contains(line.currency) {
            currencies.insert(line.currency.to_owned());
        }
        if filter.takes(&line)? {
            ranking.add(place(&line, query.sort)?);
        }
        Ok(())
    })?;
    let page = ranking.page(|id| {
        let claim = Claim::load(view, &parse::<ClaimId>(id)?)?;
        Ok(ListedClaim {
            summary: claim.summary(claim.currency(view)?),
            occurrence: claim.facts.occurrence,
            peril: claim.facts.peril,
        })
    })?;
    let currencies = currencies.iter().map(|code| parse(code));
    Ok(FoundClaims {
        page,
        currencies: currencies.collect::<Result<_>>()?,
    })
}

/// A query's conditions, written as the lines are.
struct Filter<'a> {
    query: &'a FindClaims,
    text: String,
    status: Option<String>,
    policy: Option<String>,
    occurrence: Option<String>,
}

impl<'a> Filter<'a> {
    fn new(query: &'a FindClaims) -> Self {
        let escaped = |text: &str| escape(text).into_owned();
        Self {
            query,
            text: searchable(&query.text),
            status: query.status.map(|status| status.to_string()),
            policy: query.policy.as_ref().map(|id| escaped(id.as_str())),
            occurrence: query.occurrence.as_deref().map(searchable),
        }
    }

    fn takes(&self, line: &ClaimLine) -> Result<bool> {
        let query = self.query;
        let loss_day: i32 = parse(line.loss_date)?;
        let is = |wanted: Option<&str>, field: &str| wanted.is_none_or(|wanted| wanted == field);
        let occurrence = self.occurrence.as_deref();
        let searched = [line.id, line.policy, line.occurrence, line.peril];
        Ok(is(self.status.as_deref(), line.status)
            && is(self.policy.as_deref(), line.policy)
            && occurrence.is_none_or(|name| same_name(name, line.occurrence))
            && query.currency.is_none_or(|it| it.code() == line.currency)
            && query.from.is_none_or(|from| day_number(from) <= loss_day)
            && query.to.is_none_or(|to| loss_day <= day_number(to))
            && (self.text.is_empty() || searched.iter().any(|it| has_in_any_case(it, &self.text))))
    }
}

fn place<'a>(line: &ClaimLine<'a>, order: ClaimOrder) -> Result<Place<&'a str>> {
    let id = line.id;
    match order {
        ClaimOrder::Claim => Ok(Place::by_id(id)),
        ClaimOrder::Status => Ok(Place::by_text(line.status, id)),
        ClaimOrder::Policy => Ok(Place::by_text(line.policy, id)),
        ClaimOrder::Currency => Ok(Place::by_text(line.currency, id)),
        ClaimOrder::LossDate => Place::by_number(line.loss_date, id),
        ClaimOrder::Paid => Place::by_number(line.paid, id),
        ClaimOrder::Outstanding => Place::by_number(line.outstanding, id),
    }
}
