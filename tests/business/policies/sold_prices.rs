//! A policy keeps the price that it was sold at.

use std::collections::BTreeMap;
use std::sync::Arc;

use cedent_contract::{BookName, SenderName, ServiceName};
use cedent_service::{Entry, JournalOffset, MessageBatch, Processor, Reply, Result, Rows, Storage};
use serde_json::{Value, json};

use super::{covers, request};
use crate::harness::{TestBook, with};

/// The rows that `policies` has stored.
struct Stored(BTreeMap<Vec<u8>, Vec<u8>>);

impl Storage for Stored {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        Ok(self.0.get(key).cloned())
    }

    fn rows_from(&self, start: &[u8]) -> Rows<'_> {
        Box::new(
            self.0
                .range(start.to_vec()..)
                .map(|(key, row)| Ok((key.clone(), row.clone()))),
        )
    }

    fn entries_after(&self, _: JournalOffset) -> Box<dyn Iterator<Item = Result<Entry>> + '_> {
        Box::new(std::iter::empty())
    }
}

impl Stored {
    fn of(book: &TestBook) -> Self {
        let mut processor = Processor::in_memory(
            cedent_assembly::pipeline(),
            &BookName::MAIN,
            ServiceName::Policies,
        )
        .unwrap();
        let entries = book
            .memory_book
            .journal(ServiceName::ALL[ServiceName::Policies.index() - 1]);
        let messages = entries
            .iter()
            .filter_map(|entry| Some((entry.offset, entry.message.clone()?)))
            .collect();
        processor.receive(MessageBatch {
            messages,
            through: entries.last().unwrap().offset,
            done: 0,
        });
        while processor.step().unwrap() {}
        Self(
            processor
                .take_commit()
                .unwrap()
                .rows
                .into_iter()
                .filter_map(|(key, row)| Some((key, row?)))
                .collect(),
        )
    }

    /// The service as a later version would open it, if that rated every product with a load of 5%.
    fn opened_with_other_rates(mut self) -> Processor {
        for row in self.0.values_mut() {
            let mut product: Value = serde_json::from_slice(row).unwrap();
            if product.get("payment_plans").is_some() && product.get("load").is_some() {
                product["load"] = json!("0.05");
                *row = product.to_string().into_bytes();
            }
        }
        Processor::open(
            cedent_assembly::pipeline(),
            &BookName::MAIN,
            ServiceName::Policies,
            Arc::new(self),
        )
        .unwrap()
    }
}

/// A surrender value rests on the product's tables as well, and the history is not in the rows.
fn as_sold(policy: Value) -> Value {
    with(policy, json!({"history": null, "surrender_value": null}))
}

fn policy_at(processor: &Processor, policy: &str) -> Value {
    match processor
        .answer(
            &SenderName::ADMIN,
            "policy",
            (&json!({"policy": policy})).into(),
        )
        .unwrap()
    {
        Reply::Answer(json) => as_sold(serde_json::from_str(&json).unwrap()),
        Reply::Relay { name, .. } => panic!("relayed as {name}"),
    }
}

/// 300 monthly payments, from a day that most months lack.
fn railway() -> Value {
    let covers = covers("combined", 300_000);
    json!({"product": "railway-life", "covers": covers, "from": "2025-01-31", "to": "2050-01-30", "attributes": {"age": 30}})
}

#[test]
fn other_rates_change_no_policy_that_is_bound_endorsed_or_renewed() {
    let mut book = TestBook::of_edition_1(&[
        ("quote.request", request("old", json!({}))),
        ("quote.bind", json!({"quote": "old", "policy": "old"})),
    ]);
    book.on("2025-01-02").write_policy("life", railway());
    book.write_policy(
        "P",
        json!({"from": "2025-01-02", "to": "2027-06-30", "attributes": {"payments_per_year": 4}}),
    );
    book.on("2025-09-01");
    book.accept(
        "policy.endorse",
        json!({"policy": "P", "effective": "2025-07-01", "factors": {"marketing": 0.9}}),
    );
    book.accept(
        "policy.endorse",
        json!({"policy": "P", "effective": "2025-03-01", "covers": covers("theft", 500_000)}),
    );
    book.accept("policy.renew", json!({"policy": "P", "renewal": "next"}));

    let later = Stored::of(&book).opened_with_other_rates();
    for policy in ["life", "P", "next"] {
        assert_eq!(
            policy_at(&later, policy),
            as_sold(book.policy_now(policy)),
            "{policy}"
        );
    }
    // Edition 1 stored no price, so its policy is rated anew until the book is reworked.
    assert_ne!(policy_at(&later, "old")["premium"], "42000.00");
    book.accept("book.rework", json!({}));
    assert_eq!(
        policy_at(&Stored::of(&book).opened_with_other_rates(), "old")["premium"],
        "42000.00"
    );
}

#[test]
fn a_long_schedule_is_stored_whole_in_a_small_row() {
    let mut book = TestBook::new();
    book.accept("quote.request", request("P", railway()));
    let bound = book.answer("quote.bind", json!({"quote": "P", "policy": "P"}));
    assert_eq!(bound["schedule"].as_array().unwrap().len(), 300);
    assert_eq!(book.policy_now("P")["schedule"], bound["schedule"]);
    let stored = Stored::of(&book);
    let row = stored
        .0
        .values()
        .find(|row| row.starts_with(br#"{"origin""#))
        .unwrap();
    assert!(row.len() < 1500, "{}", String::from_utf8_lossy(row));
}
