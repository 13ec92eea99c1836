//! Reading what `policies` tells the later services, and booking as edition 1 did.

use cedent_contract::{ClaimFacts, InternalEvent, PolicyFacts, SenderName, ServiceName};
use cedent_money::Amount;
use cedent_service::{Record, Submission};
use chrono::NaiveDate;
use serde_json::{Value, json};

use crate::harness::TestBook;

pub fn day(date: &str) -> Option<NaiveDate> {
    Some(date.parse().unwrap())
}

fn since(date: Option<NaiveDate>) -> String {
    date.map_or("always".to_owned(), |date| date.to_string())
}

/// The first warning of an event's data.
#[track_caller]
pub fn warning(event: &Value) -> &str {
    event["warnings"][0].as_str().unwrap()
}

/// The first tick and the starter products of that time. Today's have terms that edition 1 refuses.
fn founding_commands_of_edition_1() -> impl Iterator<Item = Value> {
    let backup = include_str!("../../fixtures/format-1/backup.jsonl");
    let records = backup
        .lines()
        .skip(1)
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    let founding = records.take_while(|record| record["sender"] == "intake");
    founding.map(|record| serde_json::from_str(record["body"].as_str().unwrap()).unwrap())
}

impl TestBook {
    /// A book of 1 January 2025 that has taken these commands on that day, under edition 1.
    pub fn of_edition_1(commands: &[(&str, Value)]) -> Self {
        Self::of_edition_1_selling_by("admin", commands)
    }

    /// The same, where `seller` has sent the commands about quotes.
    pub fn of_edition_1_selling_by(seller: &str, commands: &[(&str, Value)]) -> Self {
        let mut book = Self::new();
        let mut record = |sender: SenderName, envelope: Value| {
            let time = "2025-01-01T08:00:00Z".parse().unwrap();
            let record = Record {
                sender,
                time,
                subject_type: None,
                body: envelope.to_string().into(),
            };
            for entry in book
                .memory_book
                .submit(Submission::recorded(record))
                .unwrap()
            {
                assert!(
                    entry.answer.as_ref().is_none_or(|answer| answer.accepted),
                    "{:?}",
                    entry.answer
                );
            }
        };
        for founding in founding_commands_of_edition_1() {
            record(SenderName::INTAKE, founding);
        }
        for (number, (kind, data)) in commands.iter().enumerate() {
            let sender = if kind.starts_with("quote.") {
                seller
            } else {
                "admin"
            };
            record(
                sender.parse().unwrap(),
                json!({"id": format!("old{number}"), "type": kind, "data": data}),
            );
        }
        book
    }

    /// Every internal event of a kind that `policies` has passed, oldest first.
    pub fn internal_events<N: InternalEvent>(&self) -> Vec<N> {
        let messages = self
            .memory_book
            .journal(ServiceName::Policies)
            .iter()
            .filter_map(|entry| entry.message.as_ref());
        messages
            .filter(|message| message.kind == N::KIND)
            .map(|message| serde_json::from_str(&message.body).unwrap())
            .collect()
    }

    pub fn claim_facts(&self, claim: &str) -> ClaimFacts {
        self.internal_events::<ClaimFacts>()
            .into_iter()
            .rfind(|facts| facts.claim.as_str() == claim)
            .unwrap()
    }

    pub fn policy_facts(&self, policy: &str) -> PolicyFacts {
        self.internal_events::<PolicyFacts>()
            .into_iter()
            .rfind(|facts| facts.policy.as_str() == policy)
            .unwrap()
    }

    /// Each month's state of a claim, as `since: paid + outstanding`.
    pub fn claim_months(&self, claim: &str) -> Vec<String> {
        let facts = self.claim_facts(claim);
        let state = |date, paid: Amount, outstanding: Amount| {
            format!(
                "{}: {} + {}",
                since(date),
                paid.value().normalize(),
                outstanding.value().normalize()
            )
        };
        let earlier = facts
            .earlier
            .iter()
            .map(|month| state(month.since, month.paid, month.outstanding));
        earlier
            .chain([state(facts.since, facts.paid, facts.outstanding)])
            .collect()
    }

    /// Each month's state of a policy, as `since: premium`. Each must be of the shape that the
    /// later services expect.
    pub fn policy_months(&self, policy: &str) -> Vec<String> {
        let facts = self.policy_facts(policy);
        let state = |state: &PolicyFacts| {
            assert!(
                state
                    .segments
                    .windows(2)
                    .all(|pair| pair[0].to < pair[1].from),
                "{state:?}"
            );
            assert_eq!(state.currency, facts.currency);
            let premium: Amount = state.segments.iter().map(|segment| segment.premium).sum();
            format!("{}: {}", since(state.since), premium.value().normalize())
        };
        facts.earlier.iter().chain([&facts]).map(state).collect()
    }

    /// A command must be accepted, and change nothing.
    #[track_caller]
    pub fn accepts_without_change(&mut self, kind: &str, data: Value) {
        let passed = |book: &Self| {
            book.internal_events::<ClaimFacts>().len() + book.internal_events::<PolicyFacts>().len()
        };
        let before = passed(self);
        self.accept(kind, data);
        assert_eq!(self.events, []);
        assert_eq!(passed(self), before);
    }
}
