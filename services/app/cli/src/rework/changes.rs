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

use crate::output;
use crate::report::position::holder;
use cedent_operations::figures::{self, FigureRow};
use cedent_operations::trial::internal_event;

/// The differences of one command. Those that add up to nothing are left out.
#[derive(Serialize)]
pub struct Changes {
    changes: Vec<Change>,
    /// For each holder, and net.
    totals: Vec<Change>,
    /// Changes in what failed co-insurers owe.
    recourse: Vec<Recourse>,
}

#[derive(Serialize)]
struct Change {
    #[serde(flatten)]
    subject: Subject,
    amounts: Amounts,
}

/// Whose part of what. Neither policy nor claim is named for a total, or for what a treaty holds as a whole.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
struct Subject {
    #[serde(skip_serializing_if = "Option::is_none")]
    policy: Option<PolicyId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    claim: Option<ClaimId>,
    currency: Currency,
    scope: Scope,
    name: String,
}

impl Changes {
    /// Reads what `settlement` was given to book for a command.
    pub fn of(book: &Book, command: u64) -> Result<Self> {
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
            internal_event::<Movements>(&entry)?
                .into_iter()
                .flat_map(|note| note.0)
                .for_each(|it| add(&mut changes, it));
            recourse.extend(internal_event::<Recourse>(&entry)?);
        }
        let mut totals = BTreeMap::<Subject, Amounts>::new();
        for (subject, amounts) in &changes {
            let total = Subject {
                policy: None,
                claim: None,
                ..subject.clone()
            };
            let net = Subject {
                scope: Scope::Net,
                name: String::new(),
                ..total.clone()
            };
            *totals.entry(net).or_default() += if subject.scope == Scope::Gross {
                *amounts
            } else {
                -*amounts
            };
            *totals.entry(total).or_default() += *amounts;
        }
        Ok(Self {
            changes: listed(changes),
            totals: listed(totals),
            recourse,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.changes.is_empty() && self.recourse.is_empty()
    }

    pub fn print(&self) -> Result<()> {
        if self.is_empty() {
            return output::line("Today's rules change no figure in this book.");
        }
        let line = |change: &Change, mut labels: Vec<String>| {
            let Subject {
                currency,
                scope,
                name,
                ..
            } = &change.subject;
            labels.extend([
                holder(*scope, name).trim_start().to_owned(),
                currency.to_string(),
            ]);
            FigureRow {
                labels,
                currency: *currency,
                amounts: change.amounts,
            }
        };
        let lines = self.changes.iter().map(|change| {
            let policy = change
                .subject
                .policy
                .as_ref()
                .map_or("(the treaty as a whole)", PolicyId::as_str);
            let claim = change.subject.claim.as_ref().map_or("", ClaimId::as_str);
            line(change, vec![policy.to_owned(), claim.to_owned()])
        });
        output::line("Differences under today's rules")?;
        crate::output::print_table(figures::table(
            &["Policy", "Claim", "Holder", "Currency"],
            lines.collect(),
        ))?;
        output::line("\nIn all")?;
        crate::output::print_table(figures::table(
            &["Holder", "Currency"],
            self.totals
                .iter()
                .map(|total| line(total, Vec::new()))
                .collect(),
        ))?;
        if self.recourse.is_empty() {
            return Ok(());
        }
        output::line("\nOwed by failed co-insurers")?;
        let rows = self.recourse.iter().map(|debt| {
            vec![
                debt.claim.to_string(),
                debt.insurer.to_string(),
                debt.currency.to_string(),
                debt.amount.grouped(),
            ]
        });
        output::table(&["Claim", "Co-insurer", "Currency", "Difference"], rows)
    }
}

fn add(changes: &mut BTreeMap<Subject, Amounts>, movement: Movement) {
    let Movement {
        policy,
        claim,
        currency,
        holding,
        ..
    } = movement;
    let mut add = |scope, name: &str, amounts| {
        let subject = Subject {
            policy: policy.clone(),
            claim: claim.clone(),
            currency,
            scope,
            name: name.to_owned(),
        };
        *changes.entry(subject).or_default() += amounts;
    };
    match holding {
        Holding::Ceded { treaty, reinsurers } => {
            add(Scope::Treaty, treaty.as_str(), Part::total(&reinsurers))
        }
        Holding::Direct {
            gross, coinsurers, ..
        } => {
            add(Scope::Gross, "", gross);
            coinsurers
                .iter()
                .for_each(|part| add(Scope::Coinsurer, part.party.as_str(), part.amounts));
        }
    }
}

fn listed(changes: BTreeMap<Subject, Amounts>) -> Vec<Change> {
    let moved = changes
        .into_iter()
        .filter(|(_, amounts)| !amounts.is_zero());
    moved
        .map(|(subject, amounts)| Change {
            amounts: amounts.map(|it| subject.currency.exact(it)),
            subject,
        })
        .collect()
}
