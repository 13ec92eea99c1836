//! Signs that a renewal, imported under its old number, erased the year before. No rule can mend
//! that: the book does not know whether the second row was a renewal or a correction.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use anyhow::Result;
use cedent_contract::{ClaimFacts, ClaimId, PolicyFacts, PolicyId, ServiceName, day_after};
use cedent_runtime::Book;
use cedent_service::JournalOffset;
use chrono::NaiveDate;
use serde::Serialize;

use crate::trial::internal_event;

/// The events of claims that come from another system.
const IMPORTS: [&str; 2] = ["claim.imported", "claim.moved"];

/// What a person should look at.
#[derive(Serialize)]
pub struct Doubts {
    /// Only imported claims, in the order of their ids.
    pub claims_outside_their_policy: Vec<StrayClaim>,
    /// In the order of their policies.
    pub replaced_terms: Vec<ReplacedTerm>,
}

/// A claim whose loss is on a day that its policy does not cover.
#[derive(Serialize)]
pub struct StrayClaim {
    /// The claim.
    pub claim: ClaimId,
    /// The policy that it is booked to.
    pub policy: PolicyId,
    /// The day of the loss.
    pub loss_date: NaiveDate,
    /// What the policy covers now.
    pub cover: Vec<Days>,
}

/// Cover that a policy once had, and of which it has no day now.
#[derive(Serialize)]
pub struct ReplacedTerm {
    /// The policy.
    pub policy: PolicyId,
    /// What it once covered.
    pub term: Days,
    /// What it covers now.
    pub cover: Vec<Days>,
}

/// An unbroken run of days of cover.
#[derive(Clone, Copy, PartialEq, Serialize)]
pub struct Days {
    /// The first day.
    pub from: NaiveDate,
    /// The last day, which is covered too.
    pub to: NaiveDate,
}

struct Loss {
    policy: PolicyId,
    loss_date: NaiveDate,
}

impl Days {
    fn overlaps(self, cover: &[Days]) -> bool {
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
struct CoverHistory {
    cover: Vec<Days>,
    replaced: Vec<Days>,
}

impl CoverHistory {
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
            self.replaced.retain(|term| !term.overlaps(&cover));
        }
        self.cover = cover;
    }
}

impl Doubts {
    /// Reads the policies and claims as `policies` stated them up to a command.
    pub(super) fn of(book: &Book, command: u64) -> Result<Self> {
        let mut policies = BTreeMap::<PolicyId, CoverHistory>::new();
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
                losses.insert(
                    facts.claim,
                    Loss {
                        policy: facts.policy,
                        loss_date: facts.loss_date,
                    },
                );
            }
        }
        // A claim that was handled here was held against its cover, and a maturity rightly falls
        // after it.
        losses.retain(|claim, _| imported.contains(claim.as_str()));
        let mut doubts = Self {
            claims_outside_their_policy: Vec::new(),
            replaced_terms: Vec::new(),
        };
        for (claim, Loss { policy, loss_date }) in losses {
            let cover = policies.get(&policy).map_or(&[][..], |known| &known.cover);
            let loss_day = Days {
                from: loss_date,
                to: loss_date,
            };
            if !loss_day.overlaps(cover) {
                doubts.claims_outside_their_policy.push(StrayClaim {
                    claim,
                    policy,
                    loss_date,
                    cover: cover.to_vec(),
                });
            }
        }
        for (policy, CoverHistory { cover, replaced }) in policies {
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
}
