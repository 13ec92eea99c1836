//! Finding policies.

use std::collections::BTreeSet;

use cedent_contract::{PolicyId, Query, Role};
use cedent_money::Currency;
use cedent_service::{Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::filling::require_filled;
use super::lines::{day_number, each_line, has_in_any_case, parse, searchable, unescape};
use super::policy_line::{POLICY_LINES, PolicyLine};
use super::ranking::{Found, Place, Ranking};
use crate::policy::{Policy, PolicyStatus};
use crate::queries::{PolicySummary, summary};
use crate::service::Policies;

const MOST_LINES_OF_BUSINESS: usize = 200;

/// Filters and sorts all policies as they are today. A channel gets only its own.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct FindPolicies {
    /// A part of the id, the customer or the risk, in any letter case.
    pub text: String,
    /// Only those with this status.
    pub status: Option<PolicyStatus>,
    /// Only those of this line of business.
    pub line: Option<String>,
    /// Only those in this currency.
    pub currency: Option<Currency>,
    /// Only those with premium overdue.
    pub in_arrears: bool,
    /// Only those that run their term and are not yet renewed, whose last day is from today to this
    /// date.
    pub renewal_due_by: Option<NaiveDate>,
    /// What they are sorted by. Amounts are compared as numbers, whatever their currencies.
    pub sort: PolicyOrder,
    /// The greatest first.
    pub descending: bool,
    /// The `next` of the page before.
    pub after: Option<String>,
    /// The most items in a page.
    pub limit: Option<usize>,
}

impl Query for FindPolicies {
    const NAME: &'static str = "find-policies";
    const ROLES: &'static [Role] = Role::EVERYONE;
    type Answer = FoundPolicies;
}

/// The field that policies are sorted by. `policy` is the id, which also settles ties.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(missing_docs, reason = "a doc comment on a variant changes the schema")]
pub enum PolicyOrder {
    #[default]
    Policy,
    Status,
    Line,
    From,
    To,
    Currency,
    SumInsured,
    Premium,
    Arrears,
}

/// A page of policies, with the values that the filters can take.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct FoundPolicies {
    /// Those that match.
    #[serde(flatten)]
    pub page: Found<ListedPolicy>,
    /// Up to 200 lines of business, in small letters, of all policies that the sender may see.
    pub lines: Vec<String>,
    /// The currencies of all those policies.
    pub currencies: Vec<Currency>,
}

/// A policy that was found.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct ListedPolicy {
    /// What any list of policies shows of it.
    #[serde(flatten)]
    pub summary: PolicySummary,
    /// The customer that its quote named, if any.
    pub customer: Option<String>,
    /// The risk that it names, if any.
    pub risk: Option<String>,
}

pub(super) fn find(service: &Policies, view: &View, query: FindPolicies) -> Result<FoundPolicies> {
    require_filled(view)?;
    let today = view.today();
    let own_channel = view.sender().as_channel();
    let filter = Filter::new(&query, today);
    let mut ranking = Ranking::new(query.descending, query.after.as_deref(), query.limit)?;
    let mut lines = BTreeSet::<String>::new();
    let mut currencies = BTreeSet::<String>::new();
    each_line(view, &POLICY_LINES, |text| {
        let line = PolicyLine::read(text, today)?;
        if own_channel.is_some_and(|own| own.as_str() != line.channel) {
            return Ok(());
        }
        if lines.len() < MOST_LINES_OF_BUSINESS && !lines.contains(line.line_of_business) {
            lines.insert(line.line_of_business.to_owned());
        }
        if !currencies.contains(line.currency) {
            currencies.insert(line.currency.to_owned());
        }
        if filter.takes(&line)? {
            ranking.add(place(&line, query.sort)?);
        }
        Ok(())
    })?;
    let page = ranking.page(|id| {
        let policy = Policy::load(view, &parse::<PolicyId>(id)?, view.sender())?;
        let contract = service.work_out(policy.select_term_on(today))?;
        Ok(ListedPolicy {
            summary: summary(&contract, today),
            customer: contract.policy.customer().map(str::to_owned),
            risk: contract.policy.risk().map(str::to_owned),
        })
    })?;
    let currencies = currencies.iter().map(|code| parse(code));
    Ok(FoundPolicies {
        page,
        lines: lines.iter().map(|line| unescape(line)).collect(),
        currencies: currencies.collect::<Result<_>>()?,
    })
}

/// A query's conditions, written as the lines are.
struct Filter<'a> {
    query: &'a FindPolicies,
    today: NaiveDate,
    text: String,
    status: Option<String>,
    line_of_business: Option<String>,
}

impl<'a> Filter<'a> {
    fn new(query: &'a FindPolicies, today: NaiveDate) -> Self {
        Self {
            query,
            today,
            text: searchable(&query.text),
            status: query.status.map(|status| status.to_string()),
            line_of_business: query.line.as_deref().map(searchable),
        }
    }

    fn takes(&self, line: &PolicyLine) -> Result<bool> {
        if let Some(latest) = self.query.renewal_due_by {
            let due = day_number(self.today)..=day_number(latest);
            if line.renewal_due.is_empty() || !due.contains(&parse::<i32>(line.renewal_due)?) {
                return Ok(false);
            }
        }
        let is = |wanted: Option<&str>, field: &str| wanted.is_none_or(|wanted| wanted == field);
        let currency = self.query.currency;
        Ok((line.is_in_arrears() || !self.query.in_arrears)
            && is(self.status.as_deref(), line.status)
            && is(self.line_of_business.as_deref(), line.line_of_business)
            && currency.is_none_or(|currency| currency.code() == line.currency)
            && (self.text.is_empty()
                || line.customer.contains(&self.text)
                || line.risk.contains(&self.text)
                || has_in_any_case(line.id, &self.text)))
    }
}

fn place<'a>(line: &PolicyLine<'a>, order: PolicyOrder) -> Result<Place<&'a str>> {
    let id = line.id;
    match order {
        PolicyOrder::Policy => Ok(Place::by_id(id)),
        PolicyOrder::Status => Ok(Place::by_text(line.status, id)),
        PolicyOrder::Line => Ok(Place::by_text(line.line_of_business, id)),
        PolicyOrder::Currency => Ok(Place::by_text(line.currency, id)),
        PolicyOrder::From => Place::by_number(line.from, id),
        PolicyOrder::To => Place::by_number(line.to, id),
        PolicyOrder::SumInsured => Place::by_number(line.sum_insured, id),
        PolicyOrder::Premium => Place::by_number(line.premium, id),
        PolicyOrder::Arrears => Place::by_number(line.arrears, id),
    }
}
