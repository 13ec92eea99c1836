//! The treaties and rules that no policy matches, which are often typing mistakes.

use cedent_contract::{Attributes, Page, PolicyId, Query, Role, TreatyId};
use cedent_service::{Result, View};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::facts::Stretch;
use crate::service::Splitter;
use crate::tables::policy::POLICIES;
use crate::terms::rule::Rule;
use crate::treaty_version::Treaty;

/// The policies looked at for one answer, so that commands never wait long behind it.
const POLICIES_IN_A_PAGE: usize = 5000;
/// Keeps an answer well inside a message.
const MOST_ITEMS: usize = 2000;

/// The treaties and rules that match none of the next few thousand policies. What every page lists
/// matches nothing in the book.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UnmatchedQuery {
    /// The `next` of the last page; left out for the first.
    pub after: Option<PolicyId>,
    /// Looks only at what the last page listed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub among: Option<Vec<Unmatched>>,
}

impl Query for UnmatchedQuery {
    const NAME: &'static str = "unmatched";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<Unmatched, PolicyId>;
}

/// A treaty that covers no policy, or one of its rules that no policy of its period matches.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Unmatched {
    /// The treaty, or the one that has the rule.
    pub treaty: TreatyId,
    /// Such as `scope[2]`; absent for the treaty as a whole.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub term: Option<String>,
    /// The rule's keys and values; empty for the treaty as a whole.
    #[serde(default, skip_serializing_if = "Attributes::is_empty")]
    pub rule: Attributes,
}

impl Unmatched {
    fn is_matched_by(&self, treaty: &Treaty, stretch: Stretch) -> bool {
        if !treaty.touches_policy(stretch) {
            return false;
        }
        if self.term.is_none() {
            return treaty.admits(stretch).is_some();
        }
        Rule::all_match(&self.rule, stretch, None)
    }
}

pub(super) fn unmatched(
    splitter: &Splitter,
    view: &View,
    query: UnmatchedQuery,
) -> Result<Page<Unmatched, PolicyId>> {
    let candidates = query
        .among
        .unwrap_or_else(|| splitter.programme.all().flat_map(candidates_of).collect());
    let with_treaty =
        |candidate: Unmatched| Ok((splitter.programme.find(&candidate.treaty)?, candidate));
    let mut left = candidates
        .into_iter()
        .map(with_treaty)
        .collect::<Result<Vec<_>>>()?;
    // A rule that names its policy is decided by that policy, wherever it is in the book.
    let mut still_unmatched = Vec::new();
    for (treaty, candidate) in left {
        let named = candidate
            .rule
            .get("policy")
            .and_then(|id| id.parse::<PolicyId>().ok());
        let row = named
            .map(|id| view.get(&POLICIES, &id))
            .transpose()?
            .flatten();
        if !row.is_some_and(|row| {
            row.policy
                .stretches(view.edition())
                .any(|stretch| candidate.is_matched_by(treaty, stretch))
        }) {
            still_unmatched.push((treaty, candidate));
        }
    }
    left = still_unmatched;
    let mut next = None;
    for (number, row) in
        (1..=POLICIES_IN_A_PAGE).zip(view.scan(&POLICIES, &(), query.after.as_ref()))
    {
        let (id, row) = row?;
        for stretch in row.policy.stretches(view.edition()) {
            left.retain(|(treaty, candidate)| !candidate.is_matched_by(treaty, stretch));
        }
        if left.is_empty() {
            break;
        }
        next = (number == POLICIES_IN_A_PAGE).then_some(id);
    }
    Ok(Page {
        items: left
            .into_iter()
            .map(|(_, candidate)| candidate)
            .take(MOST_ITEMS)
            .collect(),
        next,
    })
}

/// The treaty and its rules. An exclusion of a peril is about claims, and waits for one.
fn candidates_of(treaty: &Treaty) -> Vec<Unmatched> {
    let id = &treaty.terms.treaty;
    let lists: [(&str, Vec<&Rule>); 4] = [
        ("scope", treaty.scope.iter().collect()),
        ("exclusions", treaty.exclusions.iter().collect()),
        (
            "retentions",
            treaty.retentions.iter().map(|class| &class.when).collect(),
        ),
        (
            "subject_weights",
            treaty
                .subject_weights
                .iter()
                .map(|entry| &entry.when)
                .collect(),
        ),
    ];
    let mut candidates = Vec::new();
    // Where every rule names a policy, the rules say it all.
    if treaty.named_policies().is_none() {
        candidates.push(Unmatched {
            treaty: id.clone(),
            term: None,
            rule: Attributes::default(),
        });
    }
    for (term, rules) in lists {
        for (index, rule) in rules
            .into_iter()
            .enumerate()
            .filter(|(_, rule)| rule.get(Rule::PERIL).is_none())
        {
            candidates.push(Unmatched {
                treaty: id.clone(),
                term: Some(format!("{term}[{index}]")),
                rule: rule.0.clone(),
            });
        }
    }
    candidates
}
