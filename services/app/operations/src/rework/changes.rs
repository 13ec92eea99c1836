//! What a rework moved, by policy, claim and treaty.

use std::collections::BTreeMap;

use anyhow::Result;
use cedent_contract::{
    Amounts, ClaimId, Holding, Movement, Movements, Part, PolicyId, Recourse, ServiceName,
};
use cedent_money::Currency;
use cedent_runtime::Book;
use cedent_service::JournalOffset;
use cedent_settlement::Scope;
use serde::Serialize;

use crate::trial::internal_event;

/// The differences of one command. Those that add up to nothing are left out.
#[derive(Serialize)]
pub struct Changes {
    /// For each policy or claim, and holder.
    pub changes: Vec<Change>,
    /// For each holder, and net.
    pub totals: Vec<Change>,
    /// Changes in what failed co-insurers owe.
    pub recourse: Vec<Recourse>,
}

/// A difference in one holder's part.
#[derive(Serialize)]
pub struct Change {
    /// Whose part of what.
    #[serde(flatten)]
    pub key: ChangeKey,
    /// Today's figures less those that were booked.
    pub amounts: Amounts,
}

/// Whose part of what.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct ChangeKey {
    /// Absent for a total, or for what a treaty holds as a whole.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub policy: Option<PolicyId>,
    /// Absent unless the difference is in a claim.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub claim: Option<ClaimId>,
    /// That of the business.
    pub currency: Currency,
    /// The kind of holder.
    pub scope: Scope,
    /// The co-insurer or treaty; empty for gross and net.
    pub name: String,
}

impl Changes {
    /// Reads what `settlement` was given to book for a command.
    pub(super) fn of(book: &Book, command: u64) -> Result<Self> {
        let mut changes = BTreeMap::new();
        let mut recourse = Vec::new();
        for entry in book.journal(
            ServiceName::ReinsuranceSplitter,
            JournalOffset::before(command),
        ) {
            let entry = entry?;
            if entry.offset.command > command {
                break;
            }
            if let Some(Movements(movements)) = internal_event(&entry)? {
                for movement in movements {
                    add(&mut changes, movement);
                }
            }
            recourse.extend(internal_event::<Recourse>(&entry)?);
        }
        let mut totals = BTreeMap::<ChangeKey, Amounts>::new();
        for (key, amounts) in &changes {
            let total = ChangeKey {
                policy: None,
                claim: None,
                ..key.clone()
            };
            let net = ChangeKey {
                scope: Scope::Net,
                name: String::new(),
                ..total.clone()
            };
            // net = gross - co-insured - ceded
            *totals.entry(net).or_default() += if key.scope == Scope::Gross {
                *amounts
            } else {
                -*amounts
            };
            *totals.entry(total).or_default() += *amounts;
        }
        Ok(Self {
            changes: without_zeros(changes),
            totals: without_zeros(totals),
            recourse,
        })
    }

    /// Whether today's rules change no figure.
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty() && self.recourse.is_empty()
    }
}

fn add(changes: &mut BTreeMap<ChangeKey, Amounts>, movement: Movement) {
    let Movement {
        policy,
        claim,
        currency,
        holding,
        ..
    } = movement;
    let mut add = |scope, name: &str, amounts| {
        let key = ChangeKey {
            policy: policy.clone(),
            claim: claim.clone(),
            currency,
            scope,
            name: name.to_owned(),
        };
        *changes.entry(key).or_default() += amounts;
    };
    match holding {
        Holding::Ceded { treaty, reinsurers } => {
            add(Scope::Treaty, treaty.as_str(), Part::total(&reinsurers))
        }
        Holding::Direct {
            gross, coinsurers, ..
        } => {
            add(Scope::Gross, "", gross);
            for part in &coinsurers {
                add(Scope::Coinsurer, part.party.as_str(), part.amounts);
            }
        }
    }
}

fn without_zeros(changes: BTreeMap<ChangeKey, Amounts>) -> Vec<Change> {
    let moved = changes
        .into_iter()
        .filter(|(_, amounts)| !amounts.is_zero());
    moved
        .map(|(key, amounts)| Change {
            amounts: amounts.map(|amount| key.currency.exact(amount)),
            key,
        })
        .collect()
}
