//! Signs that a renewal, imported under its old number, erased the year before. No rule can mend that: the book does not
//! know whether the second row was a renewal or a correction.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use anyhow::Result;
use cedent_contract::{ClaimFacts, ClaimId, PolicyFacts, PolicyId, ServiceName, day_after};
use cedent_runtime::Book;
use cedent_service::JournalOffset;
use chrono::NaiveDate;
use serde::Serialize;

use crate::output;
use cedent_operations::trial::internal_event;

/// The events of claims that come from another system.
const IMPORTS: [&str; 2] = ["claim.imported", "claim.moved"];

const ADVICE: &str = "If the policy was renewed under its number, import the missing term again with `cedent import \
    policies FILE --renewals`, or send `policy.import` with `renewal: true`. Its claims then return to it.";

/// What a person should look at.
#[derive(Serialize)]
pub struct Doubts {
    claims_outside_their_policy: Vec<StrayClaim>,
    replaced_terms: Vec<ReplacedTerm>,
}

#[derive(Serialize)]
struct StrayClaim {
    claim: ClaimId,
    policy: PolicyId,
    loss_date: NaiveDate,
    cover: Vec<Days>,
}

/// Cover that a policy once had, and of which it has no day now.
#[derive(Serialize)]
struct ReplacedTerm {
    policy: PolicyId,
    term: Days,
    cover: Vec<Days>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
struct Days {
    from: NaiveDate,
    to: NaiveDate,
}

impl Days {
    fn touches(self, cover: &[Days]) -> bool {
        cover
            .iter()
            .any(|other| self.from <= other.to && other.from <= self.to)
    }
}

impl fmt::Display for Days {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}", self.from, self.to)
    }
}

#[derive(Default)]
struct Policy {
    cover: Vec<Days>,
    replaced: Vec<Days>,
}

impl Policy {
    fn restate(&mut self, facts: &PolicyFacts) {
        let mut cover: Vec<Days> = Vec::new();
        for segment in &facts.segments {
            match cover.last_mut() {
                Some(last) if day_after(last.to) == segment.from => last.to = segment.to,
                _ => cover.push(Days {
                    from: segment.from,
                    to: segment.to,
                }),
            }
        }
        // A policy that is left with no cover was cancelled from its start.
        if !cover.is_empty() {
            self.replaced.append(&mut self.cover);
            self.replaced.retain(|term| !term.touches(&cover));
        }
        self.cover = cover;
    }
}

impl Doubts {
    /// Reads the policies and claims as `policies` stated them up to a command.
    pub fn of(book: &Book, command: u64) -> Result<Self> {
        let mut policies = BTreeMap::<PolicyId, Policy>::new();
        let mut losses = BTreeMap::new();
        let mut imported = BTreeSet::new();
        for entry in book.journal(ServiceName::Policies, JournalOffset::default()) {
            let entry = entry?;
            if entry.offset.command > command {
                break;
            }
            for event in entry
                .events
                .iter()
                .filter(|event| IMPORTS.contains(&event.kind.as_str()))
            {
                imported.insert(event.read()?.subject);
            }
            if let Some(facts) = internal_event::<PolicyFacts>(&entry)? {
                policies
                    .entry(facts.policy.clone())
                    .or_default()
                    .restate(&facts);
            }
            if let Some(facts) = internal_event::<ClaimFacts>(&entry)? {
                losses.insert(facts.claim, (facts.policy, facts.loss_date));
            }
        }
        // A claim that was handled here was held against its cover, and a maturity rightly falls after it.
        losses.retain(|claim, _| imported.contains(claim.as_str()));
        let mut doubts = Self {
            claims_outside_their_policy: Vec::new(),
            replaced_terms: Vec::new(),
        };
        for (claim, (policy, loss_date)) in losses {
            let cover = policies.get(&policy).map_or(&[][..], |known| &known.cover);
            if !(Days {
                from: loss_date,
                to: loss_date,
            })
            .touches(cover)
            {
                doubts.claims_outside_their_policy.push(StrayClaim {
                    claim,
                    policy,
                    loss_date,
                    cover: cover.to_vec(),
                });
            }
        }
        for (policy, Policy { cover, replaced }) in policies {
            let listed = |term| ReplacedTerm {
                policy: policy.clone(),
                term,
                cover: cover.clone(),
            };
            doubts
                .replaced_terms
                .extend(replaced.into_iter().map(listed));
        }
        Ok(doubts)
    }

    pub fn print(&self) -> Result<()> {
        if self.claims_outside_their_policy.is_empty() && self.replaced_terms.is_empty() {
            return Ok(());
        }
        if !self.claims_outside_their_policy.is_empty() {
            output::line("\nClaims whose loss lies outside their policy")?;
            let rows = self.claims_outside_their_policy.iter().map(|it| {
                vec![
                    it.claim.to_string(),
                    it.policy.to_string(),
                    it.loss_date.to_string(),
                    in_words(&it.cover),
                ]
            });
            output::table(&["Claim", "Policy", "Loss date", "Cover"], rows)?;
        }
        if !self.replaced_terms.is_empty() {
            output::line("\nTerms that a later import of the same number replaced")?;
            let terms = self.replaced_terms.iter();
            let rows = terms.map(|it| {
                vec![
                    it.policy.to_string(),
                    it.term.to_string(),
                    in_words(&it.cover),
                ]
            });
            output::table(&["Policy", "Was", "Is"], rows)?;
        }
        output::line(ADVICE)
    }
}

fn in_words(cover: &[Days]) -> String {
    if cover.is_empty() {
        return "none".to_owned();
    }
    cover
        .iter()
        .map(Days::to_string)
        .collect::<Vec<_>>()
        .join(", ")
}
