//! How many rows a command reads, and a rebooking that is stopped after every step.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use cedent_contract::{BookName, InternalEvent, ServiceName, Tick};
use cedent_service::{Entry, JournalOffset, Processor, Result, Rows, Storage};
use chrono::{Days, NaiveDate};
use serde_json::{Value, json};

use super::splitter::{LoneSplitter, batch, first_tick};
use super::treaty;
use crate::harness::with;

#[derive(Default)]
struct CountingStorage {
    rows: Mutex<BTreeMap<Vec<u8>, Vec<u8>>>,
    reads: AtomicUsize,
}

impl Storage for CountingStorage {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        self.reads.fetch_add(1, Relaxed);
        Ok(self.rows.lock().unwrap().get(key).cloned())
    }

    fn rows_from(&self, start: &[u8]) -> Rows<'_> {
        let mut next = start.to_vec();
        Box::new(std::iter::from_fn(move || {
            self.reads.fetch_add(1, Relaxed);
            let rows = self.rows.lock().unwrap();
            let (key, value) = rows.range(next.clone()..).next()?;
            next = [key.as_slice(), &[0]].concat();
            Some(Ok((key.clone(), value.clone())))
        }))
    }

    fn entries_after(&self, _: JournalOffset) -> Box<dyn Iterator<Item = Result<Entry>> + '_> {
        Box::new(std::iter::empty())
    }
}

/// Gives a command to a splitter that starts afresh from its storage for every step. Gives each
/// step's entries.
fn give_with_restarts(
    storage: &Arc<CountingStorage>,
    command: u64,
    kind: &str,
    body: &Value,
) -> Vec<Vec<Entry>> {
    let mut steps = Vec::new();
    loop {
        let mut processor = Processor::open(
            cedent_assembly::pipeline(),
            &BookName::MAIN,
            ServiceName::ReinsuranceSplitter,
            storage.clone(),
        )
        .unwrap();
        processor.receive(batch(command, kind, body));
        if !processor.step().unwrap() {
            return steps;
        }
        let commit = processor.take_commit().unwrap();
        let mut rows = storage.rows.lock().unwrap();
        for (key, value) in commit.rows {
            match value {
                Some(value) => rows.insert(key, value),
                None => rows.remove(&key),
            };
        }
        steps.push(commit.entries);
    }
}

fn quota_share(share: &str) -> Value {
    treaty(
        "Q",
        "quota_share",
        json!({"share": share, "basis": "risks_attaching"}),
    )
}

fn claim(name: &str, day: u64, paid: u32) -> Value {
    let date = "2025-01-01".parse::<NaiveDate>().unwrap() + Days::new(day);
    // Each small claim has its own risk, and the large ones share one.
    let policy = name
        .strip_prefix('K')
        .unwrap_or(if paid > 1000 { "1" } else { "0" });
    json!({"claim": name, "policy": format!("P{policy}"), "loss_date": date, "paid": paid, "occurrence": (day == 100).then_some("storm")})
}

/// Four treaties, and for each policy a small claim. Half of those are of a storm,
/// in which the layer's aggregate deductible runs out. Four more claims are in the layer.
fn history(policies: u64) -> Vec<(&'static str, Value)> {
    let layer = json!({"priority": 2, "risk_attachment": 1_000_000, "risk_limit": 500, "aggregate_deductible": 700, "reinstatements": [1, 1], "premium_rate": "0.1"});
    let catastrophe = treaty(
        "CAT",
        "event_xl",
        json!({"priority": 3, "event_attachment": 9_000_000}),
    );
    let treaties = [
        quota_share("0.5"),
        treaty("X", "risk_xl", layer),
        catastrophe,
        treaty("SL", "stop_loss", json!({"attachment_ratio": 1})),
    ];
    let mut history: Vec<_> = treaties
        .into_iter()
        .map(|terms| ("treaty.publish", terms))
        .collect();
    let from = "2025-01-01";
    let to = "2025-12-31";
    let segments =
        json!([{"year_start": from, "from": from, "to": to, "sum_insured": 1000, "premium": 100}]);
    for i in 0..policies {
        let policy = json!({"policy": format!("P{i}"), "line": "fire", "currency": "USD", "from": from, "to": to, "segments": segments});
        history.extend([
            ("our-policy", policy),
            (
                "our-claim",
                claim(&format!("K{i}"), if i % 2 == 0 { 100 } else { i % 365 }, 10),
            ),
        ]);
    }
    history.extend(
        [99, 100, 200, 201]
            .map(|day| ("our-claim", claim(&format!("large {day}"), day, 3_000_000))),
    );
    history
}

/// One history, booked twice.
struct BookedHistory {
    in_memory: LoneSplitter,
    storage: Arc<CountingStorage>,
    last_command: u64,
}

fn booked(history: Vec<(&str, Value)>) -> BookedHistory {
    let storage = Arc::new(CountingStorage::default());
    let mut in_memory = LoneSplitter::new();
    give_with_restarts(&storage, 1, Tick::KIND, &first_tick());
    for (command, (kind, body)) in (2..).zip(&history) {
        give_with_restarts(&storage, command, kind, body);
        in_memory.give(kind, body);
    }
    BookedHistory {
        in_memory,
        storage,
        last_command: history.len() as u64 + 1,
    }
}

#[test]
fn the_rows_that_a_command_reads_do_not_grow_with_the_book() {
    let next_year = treaty(
        "Q26",
        "quota_share",
        json!({"share": 1, "basis": "risks_attaching", "from": "2026-01-01", "to": "2026-12-31"}),
    );
    let commands = [
        ("our-claim", claim("small", 5, 10)),
        ("our-claim", claim("small in the storm", 100, 10)),
        ("our-claim", claim("late and large", 150, 3_000_000)),
        ("treaty.publish", next_year),
    ];
    let small = rows_read(history(10), &commands);
    let large = rows_read(history(180), &commands);
    assert_eq!(small, large);
}

#[test]
fn a_claim_at_the_rates_of_its_days_reads_no_more_rows_in_a_larger_storm() {
    let paid_in_euros = |number: u64| {
        let booked = "2025-09-01".parse::<NaiveDate>().unwrap() + Days::new(number % 25);
        let mut claim = storm_claim(&format!("K{number}"), 0, number, 100);
        claim["payments"] = json!([{"booked": booked, "paid": 100}]);
        claim["since"] = json!(booked);
        ("our-claim", claim)
    };
    let history = |claims: u64| {
        let index = json!({"base": 100, "index": [{"from": "2025-09-10", "value": 120}]});
        let layer =
            json!({"event_attachment": 9000, "exchange": "booking_day", "index_clause": index});
        let rates = |date, rate| json!({"date": date, "currency": "USD", "rates": {"EUR": rate}});
        let year = json!({"year_start": "2025-01-01", "from": "2025-01-01", "to": "2025-12-31", "sum_insured": 1000, "premium": 100});
        let policy = json!({"policy": "P0", "line": "fire", "currency": "EUR", "from": "2025-01-01", "to": "2025-12-31", "segments": [year]});
        let mut history = vec![
            ("treaty.publish", treaty("CAT", "event_xl", layer)),
            ("exchange.publish", rates("2025-01-01", "1.1")),
            ("exchange.publish", rates("2025-09-15", "1.2")),
            ("our-policy", policy),
        ];
        history.extend((0..claims).map(paid_in_euros));
        history
    };
    let later_rate = json!({"date": "2025-10-01", "currency": "USD", "rates": {"EUR": "1.3"}});
    let commands = [paid_in_euros(500), ("exchange.publish", later_rate)];
    assert_eq!(
        rows_read(history(110), &commands),
        rows_read(history(180), &commands)
    );
}

#[test]
fn nor_do_they_under_a_clean_cut_and_a_panel_that_changes() {
    let history = |policies| {
        let last_year = json!({"treaty": "Q24", "from": "2024-01-01", "to": "2024-12-31",
            "accounts": {"clean_cut": {"into": "Q", "losses": "0.9"}}});
        let mut history = history(policies);
        history[1].1["panel"] = json!([{"reinsurer": "A", "share": 1, "to": "2025-04-30"},
            {"reinsurer": "B", "share": 1, "from": "2025-05-01"}]);
        for (_, policy) in history.iter_mut().filter(|(kind, _)| *kind == "our-policy") {
            policy["from"] = "2024-12-01".into();
            policy["segments"][0]["from"] = "2024-12-01".into();
            policy["segments"][0]["year_start"] = "2024-12-01".into();
        }
        history.insert(0, ("treaty.publish", with(quota_share("0.5"), last_year)));
        history
    };
    let commands = [
        ("our-claim", claim("small", 5, 10)),
        ("our-claim", claim("late and large", 150, 3_000_000)),
    ];
    assert_eq!(
        rows_read(history(10), &commands),
        rows_read(history(60), &commands)
    );
}

/// The rows that each command reads after this history.
fn rows_read(history: Vec<(&str, Value)>, commands: &[(&str, Value)]) -> Vec<usize> {
    let BookedHistory {
        storage,
        last_command,
        ..
    } = booked(history);
    let reads = |(command, (kind, body)): (u64, &(&str, Value))| {
        storage.reads.store(0, Relaxed);
        give_with_restarts(&storage, command, kind, body);
        storage.reads.load(Relaxed)
    };
    (last_command + 1..).zip(commands).map(reads).collect()
}

fn storm_claim(name: &str, policy: u64, minute: u64, paid: u64) -> Value {
    json!({"claim": name, "policy": format!("P{policy}"), "loss_date": "2025-09-01", "occurrence": "storm",
        "loss_time": format!("{:02}:{:02}:00", minute / 60, minute % 60), "paid": paid})
}

/// A fund, a risk layer, a surplus, a catastrophe layer, a quota share and a stop loss, and a storm
/// in two currencies that is inside both event covers. The policies' sums all differ, and three
/// claims are in the risk layer.
fn storm_history(claims: u64, claims_on_a_risk: u64) -> Vec<(&'static str, Value)> {
    let panel = json!([{"reinsurer": "Fund", "share": "0.45"}]);
    let treaties = [
        (
            "FUND",
            "event_xl",
            json!({"event_attachment": 5000, "panel": panel, "hours_clause": [{"hours": 72}]}),
        ),
        (
            "RISK",
            "risk_xl",
            json!({"priority": 2, "risk_attachment": 20_000, "risk_limit": 900_000}),
        ),
        (
            "SURPLUS",
            "surplus",
            json!({"priority": 3, "retention": 500_000, "lines": 9}),
        ),
        (
            "CAT",
            "event_xl",
            json!({"priority": 4, "event_attachment": 5000, "event_limit": 9_000_000, "reinstatements": [1], "premium": 5000}),
        ),
        ("QS", "quota_share", json!({"priority": 5, "share": "0.3"})),
        (
            "SL",
            "stop_loss",
            json!({"priority": 6, "aggregate_deductible": 100}),
        ),
    ];
    let in_two_currencies = |terms| with(terms, json!({"exchange_rates": {"EUR": "1.1"}}));
    let published = |(name, kind, terms)| {
        (
            "treaty.publish",
            treaty(name, kind, in_two_currencies(terms)),
        )
    };
    let mut history: Vec<_> = treaties.into_iter().map(published).collect();
    let from = "2025-01-01";
    let to = "2025-12-31";
    for number in 0..claims / claims_on_a_risk {
        let segment = json!({"year_start": from, "from": from, "to": to, "sum_insured": 1_000_000 + number * 977, "premium": 100});
        let currency = if number % 2 == 0 { "USD" } else { "EUR" };
        let policy = json!({"policy": format!("P{number}"), "line": "fire", "currency": currency, "from": from, "to": to, "segments": [segment]});
        history.push(("our-policy", policy));
    }
    for number in 0..claims {
        let paid = match number {
            0..=100 => 40,
            101..=103 => 100_000,
            _ => 500 + number,
        };
        history.push((
            "our-claim",
            storm_claim(
                &format!("K{number}"),
                number / claims_on_a_risk,
                10 + number,
                paid,
            ),
        ));
    }
    history
}

#[test]
fn the_rows_that_a_storms_claim_reads_do_not_grow_with_the_storm() {
    let commands = [
        ("our-claim", storm_claim("new", 0, 700, 800)),
        ("our-claim", storm_claim("K50", 50, 60, 900)),
        ("our-claim", storm_claim("K51", 51, 61, 250_000)),
    ];
    let small = rows_read(storm_history(110, 1), &commands);
    let large = rows_read(storm_history(220, 1), &commands);
    assert_eq!(small, large);
}

#[test]
fn nor_do_they_when_an_earlier_loss_moves_the_storms_window() {
    let commands = [("our-claim", storm_claim("first", 0, 5, 800))];
    for clause in [
        json!({"hours": 72}),
        json!({"hours": 72, "windows": "best"}),
    ] {
        let history = |claims| {
            let mut history = storm_history(claims, 1);
            history[0].1["hours_clause"] = json!([clause]);
            // With the treaties last, the first hundred claims are not each rebooked.
            history.sort_by_key(|(kind, _)| *kind == "treaty.publish");
            history
        };
        assert_eq!(
            rows_read(history(110), &commands),
            rows_read(history(160), &commands),
            "{clause}"
        );
    }
}

#[test]
fn the_rows_that_a_claim_reads_do_not_grow_with_the_claims_on_its_risk() {
    let commands = [
        ("our-claim", storm_claim("new", 0, 700, 800)),
        ("our-claim", storm_claim("K50", 0, 60, 900)),
    ];
    let small = rows_read(storm_history(110, 110), &commands);
    let large = rows_read(storm_history(220, 220), &commands);
    assert_eq!(small, large);
}

#[test]
fn an_amendment_goes_in_bounded_steps_and_books_the_same_when_stopped_after_each() {
    let BookedHistory {
        mut in_memory,
        storage,
        last_command,
    } = booked(history(600));
    let steps = give_with_restarts(
        &storage,
        last_command + 1,
        "treaty.publish",
        &quota_share("0.6"),
    );
    let events = |step: &Vec<Entry>| step.iter().map(|entry| entry.events.len()).sum::<usize>();
    assert!(
        steps.iter().all(|step| events(step) <= 500)
            && steps.iter().map(events).sum::<usize>() > 1200
    );
    assert_eq!(
        steps.concat(),
        in_memory.give("treaty.publish", &quota_share("0.6"))
    );
}
