//! A product's exposure and claims, for setting beside its filed statistics.

use std::collections::BTreeSet;

use cedent_contract::{Edition, PolicyId, Query, Role, day_before};
use cedent_money::Currency;
use cedent_pricing::experience::Experience;
use cedent_pricing::item::own_name;
use cedent_service::{Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::claim::{Claim, ClaimSource};
use crate::contract::Contract;
use crate::policy::{Origin, POLICIES, Policy};
use crate::service::Policies;

/// The policies looked at for one answer, so that commands never wait long behind it.
const POLICIES_PER_PAGE: usize = 500;

/// Sums up a product's exposure and claims over the next few hundred policies of the book. Ask
/// again with `after` set to `next` for the rest.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GetExperience {
    /// The product's name; all its versions count.
    pub product: String,
    /// Imported policies of this line of business count too, if they name no product.
    pub line: Option<String>,
    /// Only policies in this currency count.
    pub currency: Currency,
    /// The last day of cover and of losses that counts; by default the book's date.
    pub as_of: Option<NaiveDate>,
    /// The `next` of the page before.
    pub after: Option<PolicyId>,
}

impl Query for GetExperience {
    const NAME: &'static str = "experience";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = ExperiencePage;
}

/// A product's exposure and claims over one part of the book. The pages add up.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct ExperiencePage {
    /// The last day that was counted.
    pub as_of: NaiveDate,
    /// For 100% of each risk, by cover and calendar year.
    pub experience: Experience,
    /// The product's policies that were left out for their currency.
    pub in_other_currencies: u64,
    /// The `after` for the next page; none on the last.
    pub next: Option<PolicyId>,
}

pub(crate) fn experience(
    service: &Policies,
    view: &View,
    query: GetExperience,
) -> Result<ExperiencePage> {
    let mut page = ExperiencePage {
        as_of: query.as_of.unwrap_or(view.today()),
        ..ExperiencePage::default()
    };
    for (number, row) in
        (1..=POLICIES_PER_PAGE).zip(view.scan(&POLICIES, &(), query.after.as_ref()))
    {
        let (id, policy) = row?;
        let counts = |term: &Policy| query.is_for(term, view.edition());
        let any_counts = policy.terms().into_iter().any(counts);
        if any_counts && policy.currency() != query.currency {
            page.in_other_currencies += 1;
        } else if any_counts {
            add_policy(view, &query, &service.work_out(policy)?, &mut page)?;
        }
        if number == POLICIES_PER_PAGE {
            page.next = Some(id);
        }
    }
    Ok(page)
}

impl GetExperience {
    fn is_for(&self, policy: &Policy, edition: Edition) -> bool {
        match &policy.origin {
            Origin::Bound(binding) => binding.proposal.terms.product == self.product,
            Origin::Imported(import) => match &import.product {
                Some(product) => *product == self.product,
                None => self
                    .line
                    .as_ref()
                    .is_some_and(|line| edition.same_name(line, &import.line)),
            },
        }
    }
}

/// Adds the terms of a policy that the query is for, with their claims.
fn add_policy(
    view: &View,
    query: &GetExperience,
    contract: &Contract,
    page: &mut ExperiencePage,
) -> Result<()> {
    let mut terms = contract.terms();
    terms.retain(|term| query.is_for(&term.policy, view.edition()));
    for term in &terms {
        add_cover(term, page.as_of, &mut page.experience);
    }
    for claim in Claim::of_policy(view, contract.id()) {
        let claim = claim?;
        let key = contract.policy.term_on(claim.facts.loss_date).term_key();
        if let Some(term) = terms.iter().find(|term| term.policy.term_key() == key) {
            add_claim(term, &claim, page.as_of, &mut page.experience);
        }
    }
    Ok(())
}

/// Adds a term's exposure, split at each new policy year and each endorsement.
fn add_cover(contract: &Contract, as_of: NaiveDate, experience: &mut Experience) {
    let last_day = contract.last_premium_day().min(as_of);
    let endorsed = contract
        .policy
        .endorsements
        .iter()
        .filter_map(|change| change.effective);
    let changes = contract
        .original()
        .years()
        .iter()
        .map(|year| year.from)
        .chain(endorsed)
        .chain([contract.from]);
    let starts: BTreeSet<NaiveDate> = changes
        .filter(|date| (contract.from..=last_day).contains(date))
        .collect();
    let ends = starts
        .iter()
        .skip(1)
        .map(|next| day_before(*next))
        .chain([last_day]);
    for (&from, to) in starts.iter().zip(ends) {
        let year = contract.conditions_on(from).year_on(from);
        if year.covers.is_empty() {
            experience.add_cover(Experience::IMPORTED, year.sum_insured, from, to);
        }
        for cover in &year.covers {
            experience.add_cover(own_name(&cover.cover), cover.sum_insured, from, to);
        }
    }
}

/// A claim counts at what it has cost and should still cost, less what was recovered.
fn add_claim(contract: &Contract, claim: &Claim, as_of: NaiveDate, experience: &mut Experience) {
    let incurred = claim.facts.paid + claim.outstanding();
    let loss_date = claim.facts.loss_date;
    if claim.source != ClaimSource::Benefit && incurred.is_positive() && loss_date <= as_of {
        let cover = contract.cover_of(claim);
        let name = match &cover {
            Ok(Some(cover)) => own_name(cover),
            Ok(None) => Experience::IMPORTED,
            Err(_) => "(no cover named)",
        };
        experience.add_claim(name, loss_date, incurred);
    }
}
