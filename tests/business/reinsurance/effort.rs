//! How many rows a command reads, and a rebooking that is stopped after every step.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use cedent_contract::{BookName, ServiceName};
use cedent_desk::{Desk, Entry, Position, Result, Rows, Shelf};
use chrono::{Days, NaiveDate};
use serde_json::{Value, json};

use super::splitter::{LoneSplitter, parcel};
use super::treaty;

#[derive(Default)]
struct CountingShelf {
    rows: Mutex<BTreeMap<Vec<u8>, Vec<u8>>>,
    reads: AtomicUsize,
}

impl Shelf for CountingShelf {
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

    fn entries_after(&self, _: Position) -> Box<dyn Iterator<Item = Result<Entry>> + '_> {
        Box::new(std::iter::empty())
    }
}

/// Gives a command to a splitter that starts afresh from its shelf for every step. Gives each step's entries.
fn in_fits_and_starts(shelf: &Arc<CountingShelf>, command: u64, kind: &str, body: &Value) -> Vec<Vec<Entry>> {
    let mut steps = Vec::new();
    loop {
        let mut desk =
            Desk::open(cedent_line::line(), &BookName::MAIN, ServiceName::ReinsuranceSplitter, shelf.clone()).unwrap();
        desk.receive(parcel(command, kind, body));
        if !desk.step().unwrap() {
            return steps;
        }
        let (commit, mut rows) = (desk.take_commit().unwrap(), shelf.rows.lock().unwrap());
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
    treaty("Q", "quota_share", json!({"share": share, "basis": "risks_attaching"}))
}

fn claim(name: &str, day: u64, paid: u32) -> Value {
    let date = "2025-01-01".parse::<NaiveDate>().unwrap() + Days::new(day);
    // Each small claim has its own risk, and the large ones share one.
    let policy = name.strip_prefix('K').unwrap_or(if paid > 1000 { "1" } else { "0" });
    json!({"claim": name, "policy": format!("P{policy}"), "loss_date": date, "paid": paid, "occurrence": (day == 100).then_some("storm")})
}

/// Four treaties, and for each policy a small claim. Half of those are of a storm,
/// in which the layer's aggregate deductible runs out. Four more claims are in the layer.
fn history(policies: u64) -> Vec<(&'static str, Value)> {
    let layer = json!({"priority": 2, "risk_attachment": 1_000_000, "risk_limit": 500, "aggregate_deductible": 700, "reinstatements": [1, 1], "premium_rate": "0.1"});
    let catastrophe = treaty("CAT", "event_xl", json!({"priority": 3, "event_attachment": 9_000_000}));
    let treaties = [
        quota_share("0.5"),
        treaty("X", "risk_xl", layer),
        catastrophe,
        treaty("SL", "stop_loss", json!({"attachment_ratio": 1})),
    ];
    let mut history: Vec<_> = treaties.into_iter().map(|terms| ("treaty.publish", terms)).collect();
    let (from, to) = ("2025-01-01", "2025-12-31");
    let segments = json!([{"year_start": from, "from": from, "to": to, "sum_insured": 1000, "premium": 100}]);
    for i in 0..policies {
        let policy = json!({"policy": format!("P{i}"), "line": "fire", "currency": "USD", "from": from, "to": to, "segments": segments});
        history.extend([
            ("our-policy", policy),
            ("our-claim", claim(&format!("K{i}"), if i % 2 == 0 { 100 } else { i % 365 }, 10)),
        ]);
    }
    history.extend([99, 100, 200, 201].map(|day| ("our-claim", claim(&format!("large {day}"), day, 3_000_000))));
    history
}

/// The same history in a splitter in memory, and on a shelf.
fn booked(policies: u64) -> (LoneSplitter, Arc<CountingShelf>, u64) {
    let (history, shelf, mut splitter) = (history(policies), Arc::new(CountingShelf::default()), LoneSplitter::new());
    for (command, (kind, body)) in (1..).zip(&history) {
        in_fits_and_starts(&shelf, command, kind, body);
        splitter.give(kind, body);
    }
    (splitter, shelf, history.len() as u64)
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
    let [small, large] = [10, 200].map(|policies| {
        let (_, shelf, last) = booked(policies);
        let reads = |(command, (kind, body)): (u64, &(&str, Value))| {
            shelf.reads.store(0, Relaxed);
            in_fits_and_starts(&shelf, command, kind, body);
            shelf.reads.load(Relaxed)
        };
        (last + 1..).zip(&commands).map(reads).collect::<Vec<_>>()
    });
    assert_eq!(small, large);
}

#[test]
fn an_amendment_goes_in_bounded_steps_and_books_the_same_when_stopped_after_each() {
    let (mut splitter, shelf, last) = booked(600);
    let steps = in_fits_and_starts(&shelf, last + 1, "treaty.publish", &quota_share("0.6"));
    let events = |step: &Vec<Entry>| step.iter().map(|entry| entry.events.len()).sum::<usize>();
    assert!(steps.iter().all(|step| events(step) <= 500) && steps.iter().map(events).sum::<usize>() > 1200);
    assert_eq!(steps.concat(), splitter.give("treaty.publish", &quota_share("0.6")));
}
