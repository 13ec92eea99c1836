//! Reading policies.

use cedent_contract::{
    Attributes, CloudEvent, Coinsurance, Faults, Page, Party, PolicyId, Query, QuoteId, Role,
    Segment, SenderName,
};
use cedent_money::{Amount, Currency};
use cedent_pricing::cover_description::CoverDescription;
use cedent_pricing::messages::refusal;
use cedent_pricing::offer::is_open_to;
use cedent_pricing::rating::{AppliedFactor, Breakdown, Payment, YearCover};
use cedent_service::{Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::contract::{Account, Benefit, Contract};
use crate::diary::IN_ARREARS;
use crate::indexes::{self, ARREARS_OF_CHANNEL, POLICIES_OF_CUSTOMER};
use crate::policy::{
    Cancellation, DeclaredBonus, Endorsement, POLICIES, POLICIES_OF_CHANNEL, Policy, PolicyStatus,
    TakenIn,
};
use crate::service::Policies;

/// Gives a policy as it is on a date, by all that is known today. A channel reads only its own.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GetPolicy {
    /// The policy's number.
    pub policy: PolicyId,
    /// By default today.
    #[serde(default)]
    pub as_of: Option<NaiveDate>,
}

impl Query for GetPolicy {
    const NAME: &'static str = "policy";
    const ROLES: &'static [Role] = Role::EVERYONE;
    type Answer = PolicyDetail;
}

/// Lists policies by id. A channel gets only its own.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ListPolicies {
    /// What the id starts with.
    pub prefix: String,
    /// Only those with premium overdue.
    pub in_arrears: bool,
    /// Only those whose quote gave just this reference as `customer`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub customer: Option<String>,
    /// The `next` of the page before.
    pub after: Option<String>,
    /// The most items in a page.
    pub limit: Option<usize>,
}

impl Query for ListPolicies {
    const NAME: &'static str = "policies";
    const ROLES: &'static [Role] = Role::EVERYONE;
    type Answer = Page<PolicySummary, PolicyId>;
}

/// A policy on a date, for 100% of the risk. Its dates and premium take in all its terms; the rest
/// is of the date's.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct PolicySummary {
    /// The policy's number.
    pub policy: PolicyId,
    /// Where it is in its life on the date.
    pub status: PolicyStatus,
    /// The line of business.
    pub line: String,
    /// None for an imported policy that names none.
    pub product: Option<String>,
    /// That of all its amounts.
    pub currency: Currency,
    /// The first day of its first term.
    pub from: NaiveDate,
    /// The last day agreed, even if cover ended before it.
    pub to: NaiveDate,
    /// That of the date's policy year, before any life reserve.
    pub sum_insured: Amount,
    /// That of the whole term, after endorsements and any cancellation.
    pub premium: Amount,
    /// The premium that was due before the date and is unpaid.
    pub arrears: Amount,
    /// The sales channel that sold it, if one did.
    pub channel: Option<SenderName>,
}

/// A policy on a date, with its covers, account, changes and history.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct PolicyDetail {
    /// What a list of policies shows of it.
    #[serde(flatten)]
    pub summary: PolicySummary,
    /// The date that it is shown on.
    pub as_of: NaiveDate,
    /// The last day of cover: before `to` if it ended early, after it while a deferred annuity is
    /// paid.
    pub last_day: NaiveDate,
    /// The product's version; none for an imported policy.
    pub version: Option<u32>,
    /// The quote that was bound; none for an import, a renewal or a transfer.
    pub quote: Option<QuoteId>,
    /// The policy that this one follows.
    pub renews: Option<PolicyId>,
    /// The policy that follows this one.
    pub renewed_as: Option<PolicyId>,
    /// The customer that its quote named, if any.
    pub customer: Option<String>,
    /// Policies that name one risk are one risk to treaties.
    pub risk: Option<String>,
    /// For inward reinsurance, the insurer that cedes it to us.
    pub inward_from: Option<Party>,
    /// The covers on the date, with what a whole policy year costs on those terms.
    pub covers: Vec<YearCover>,
    /// The correction factors in its price on the date; none for an imported policy.
    pub factors: Vec<AppliedFactor>,
    /// The facts about the risk on the date.
    pub attributes: Attributes,
    /// The shares on the date; none if the risk is all ours.
    pub coinsurance: Option<Coinsurance>,
    /// The premium of the days of cover up to the date.
    pub earned: Amount,
    /// The policyholder's account at the end of the date.
    pub account: Account,
    /// Every payment of premium; a negative one is a return.
    pub schedule: Vec<Payment>,
    /// The cover booked by the date.
    pub segments: Vec<Segment>,
    /// In the order made.
    pub endorsements: Vec<Endorsement>,
    /// The early end of the date's term, even if that is after the date.
    pub cancellation: Option<Cancellation>,
    /// For a life policy in force that builds a reserve.
    pub surrender_value: Option<Amount>,
    /// Every bonus declared, in the order made.
    pub bonuses: Vec<DeclaredBonus>,
    /// Every annuity payout, maturity and surrender value, past and to come.
    pub benefits: Vec<Benefit>,
    /// The numbers of the commands that touched it: the first, and the latest 199.
    pub commands: Vec<u64>,
    /// This service's events for those commands, without the workings that are too long to repeat.
    pub history: Vec<CloudEvent>,
    /// In date order. Only an imported policy that was renewed under its number has more than one.
    #[serde(default)]
    pub terms: Vec<TermSummary>,
    /// For a policy that came from another insurer. Its premium, schedule and benefits are those
    /// since then.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub taken_in: Option<TakenIn>,
    /// The covers on the date, with their titles and deductibles; none for an imported policy.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cover_descriptions: Vec<CoverDescription>,
    /// The fees and taxes of the whole term, and the working of each cover on the date.
    #[serde(flatten)]
    pub breakdown: Breakdown,
}

/// One term of a policy.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "PolicyTerm")]
pub struct TermSummary {
    /// The first day agreed.
    pub from: NaiveDate,
    /// The last day agreed, even if cover ended before it.
    pub to: NaiveDate,
    /// After endorsements, movements and any cancellation.
    pub premium: Amount,
}

pub(crate) fn policy(service: &Policies, view: &View, query: GetPolicy) -> Result<PolicyDetail> {
    let as_of = query.as_of.unwrap_or(view.today());
    let mut faults = Faults::default();
    faults.date("as_of", as_of);
    faults.into_result()?;
    let contract = service.work_out(
        Policy::load_with_item(view, &query.policy, view.sender())?.select_term_on(as_of),
    )?;
    let policy = &contract.policy;
    let conditions = contract.conditions_on(as_of);
    let facts = contract.facts(as_of);
    let all_terms = contract.terms();
    let last_covered = all_terms
        .iter()
        .rfind(|term| term.policy.covered_period().is_some());
    let has_value =
        contract.status(as_of) == PolicyStatus::InForce && contract.has_surrender_value();
    let mut breakdown = match conditions.quoted() {
        Some(quoted) => quoted.breakdown()?,
        None => Breakdown::default(),
    };
    breakdown.bill = contract.bill();
    Ok(PolicyDetail {
        breakdown,
        summary: summary(&contract, as_of),
        as_of,
        last_day: last_covered.map_or(contract.last_day(), |term| term.last_day()),
        version: policy.binding().map(|binding| binding.proposal.version),
        quote: policy.binding().and_then(|binding| binding.quote.clone()),
        renews: policy.binding().and_then(|binding| binding.renews.clone()),
        renewed_as: policy.renewed_as.clone(),
        customer: policy.customer().map(str::to_owned),
        risk: facts.risk,
        inward_from: facts.inward_from,
        covers: conditions.year_on(as_of).covers.clone(),
        factors: conditions
            .quoted()
            .map(|quoted| quoted.price.factors.clone())
            .unwrap_or_default(),
        attributes: Attributes(conditions.attributes().clone()),
        coinsurance: conditions.coinsurance.clone(),
        earned: contract.currency.exact(
            all_terms
                .iter()
                .map(|term| term.earned_in_accounts(as_of))
                .sum(),
        ),
        account: contract.account(as_of),
        schedule: contract.schedule(),
        segments: contract.all_segments(as_of),
        endorsements: all_terms
            .iter()
            .flat_map(|term| term.policy.endorsements.clone())
            .collect(),
        cancellation: policy.cancellation,
        surrender_value: if has_value {
            Some(contract.surrender_value(as_of, view.edition()))
        } else {
            None
        },
        bonuses: policy.bonuses.clone(),
        benefits: contract.benefits(),
        commands: policy.commands.numbers.clone(),
        history: history(view, policy)?,
        terms: all_terms
            .iter()
            .map(|term| TermSummary {
                from: term.from,
                to: term.to,
                premium: term.premium(),
            })
            .collect(),
        taken_in: policy.taken_in.clone(),
        cover_descriptions: match conditions.quoted() {
            Some(quoted) => quoted
                .product
                .describe_covers(&quoted.terms, conditions.year_on(as_of))
                .map_err(refusal)?,
            None => Vec::new(),
        },
    })
}

/// An answer must fit one message, however often the policy was endorsed.
fn history(view: &View, policy: &Policy) -> Result<Vec<CloudEvent>> {
    let mut events = policy.commands.events(view, policy.id().as_str())?;
    for data in events
        .iter_mut()
        .filter_map(|event| event.data.as_object_mut())
    {
        data.retain(|field, _| {
            !["price", "segments", "schedule", "working", "years"].contains(&field.as_str())
        });
    }
    Ok(events)
}

pub(crate) fn policies(
    service: &Policies,
    view: &View,
    query: ListPolicies,
) -> Result<Page<PolicySummary, PolicyId>> {
    let sender = view.sender();
    let prefix = &query.prefix;
    let after = query.after.as_deref();
    let row = |policy: Policy| {
        let contract = service.work_out(policy.select_term_on(view.today()))?;
        Ok((contract.id().clone(), summary(&contract, view.today())))
    };
    let by_id = |id: Result<PolicyId>| row(Policy::load(view, &id?, sender)?);
    if let Some(customer) = &query.customer {
        indexes::require_filled(view)?;
        let is_listed = |policy: &Policy| {
            is_open_to(sender, policy.channel()) && (policy.in_arrears || !query.in_arrears)
        };
        let rows = view
            .search_under(&POLICIES_OF_CUSTOMER, customer, prefix, after)
            .map(|id| Ok(view.get(&POLICIES, &id?)?.filter(is_listed)))
            .filter_map(Result::transpose);
        return view.page(rows.map(|policy| policy.and_then(row)), query.limit);
    }
    match (sender.role, query.in_arrears) {
        (Role::Channel, true) => {
            indexes::require_filled(view)?;
            let ids = view.search_under(&ARREARS_OF_CHANNEL, &sender.sender, prefix, after);
            view.page(ids.map(by_id), query.limit)
        }
        (Role::Channel, false) => view.page(
            view.search_under(&POLICIES_OF_CHANNEL, &sender.sender, prefix, after)
                .map(by_id),
            query.limit,
        ),
        (_, true) => view.page(
            view.search(&IN_ARREARS, prefix, after)
                .map(|found| by_id(found.map(|(id, ())| id))),
            query.limit,
        ),
        (_, false) => view.page(
            view.search(&POLICIES, prefix, after)
                .map(|found| found.and_then(|(_, policy)| row(policy))),
            query.limit,
        ),
    }
}

pub(crate) fn summary(contract: &Contract, date: NaiveDate) -> PolicySummary {
    let terms = contract.terms();
    PolicySummary {
        policy: contract.id().clone(),
        status: contract.status(date),
        line: contract.line_of_business().to_owned(),
        product: contract.product_name(),
        currency: contract.currency,
        from: terms.first().map_or(contract.from, |term| term.from),
        to: terms.last().map_or(contract.to, |term| term.to),
        sum_insured: contract.conditions_on(date).year_on(date).sum_insured,
        premium: contract
            .currency
            .exact(terms.iter().map(|term| term.premium()).sum()),
        arrears: contract.account(date).arrears,
        channel: contract.policy.channel().cloned(),
    }
}
