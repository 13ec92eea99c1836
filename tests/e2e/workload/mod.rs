//! A seeded stream of business: treaties, quotes, policies, claims, restatements, closes, repeats
//! and mistakes.

mod stories;

use chrono::{Datelike, Days, NaiveDate};
use fastrand::Rng;
use serde_json::{Value, json};
pub use stories::with_stories;

/// The date moves on about once in so many commands, so a year takes some 370.
const USUAL_PACE: u32 = 10;

pub struct Workload {
    random: Rng,
    today: NaiveDate,
    pace: u32,
    made: Vec<Value>,
    quotes: u32,
    policies: u32,
    claims: u32,
}

/// The first `count` commands of a seed, each with its `time`. Every one has an id.
pub fn commands(seed: u64, count: usize) -> Vec<Value> {
    commands_at(USUAL_PACE, seed, count)
}

fn commands_at(pace: u32, seed: u64, count: usize) -> Vec<Value> {
    let today = NaiveDate::from_ymd_opt(2025, 1, 1).unwrap();
    let mut workload = Workload {
        random: Rng::with_seed(seed),
        today,
        pace,
        made: Vec::new(),
        quotes: 0,
        policies: 0,
        claims: 0,
    };
    while workload.made.len() < count {
        workload.add();
    }
    workload.made
}

/// The same business in a book that has moved in from another system, with corrections among it.
/// [`commands`] stays without them, since the stored books of format 1 were made from it.
pub fn with_corrections(seed: u64, count: usize) -> Vec<Value> {
    with_corrections_at(USUAL_PACE, seed, count)
}

fn with_corrections_at(pace: u32, seed: u64, count: usize) -> Vec<Value> {
    let mut random = Rng::with_seed(!seed);
    let unpaid = json!([{"counterparty": "North Re", "treaty": "Old", "currency": "RUB",
        "amount": "25000", "due": "2025-01-31", "reference": "L-1"}]);
    let mut time = json!("2025-01-01T09:00:00Z");
    let mut made = vec![json!({"id": "open", "type": "book.open", "time": time,
        "data": {"date": "2024-12-31", "unpaid": unpaid}})];
    for command in commands_at(pace, seed, count) {
        if command["time"].as_str() > time.as_str() {
            time = command["time"].clone();
        }
        let corrections = corrections_after(&command, &mut random);
        made.push(command);
        for (kind, mut data) in corrections {
            if kind != "statement.pay" {
                data["reason"] = "A mistake".into();
            }
            let id = format!("c{}", made.len());
            made.push(json!({"id": id, "type": kind, "data": data, "time": time}));
        }
    }
    made.truncate(count);
    made
}

/// The corrections that follow a command. Like the rest, they may be refused.
fn corrections_after(command: &Value, random: &mut Rng) -> Vec<(&'static str, Value)> {
    let data = &command["data"];
    let statement = random.u32(1..12).to_string();
    let amount = random.i32(-900..900);
    let treaty = format!("T{}", random.u32(2..9));
    match (command["type"].as_str().unwrap(), random.u32(..60)) {
        ("premium.receive", 0..50) => vec![("premium.reverse", json!({"policy": data["policy"]}))],
        ("claim.import", 0..3) => vec![("period.reopen", json!({}))],
        ("claim.import", 3..8) => {
            let correction = json!({"claim": data["claim"], "loss_date": "2025-01-01"});
            vec![("claim.correct", correction)]
        }
        ("policy.import", 0..3) => {
            let adjustment = json!({"treaty": "T0", "counterparty": "South Re", "currency": "RUB",
                "amount": amount});
            vec![("account.adjust", adjustment)]
        }
        ("policy.import", 3) => vec![("treaty.withdraw", json!({"treaty": treaty}))],
        ("policy.import", 4..7) => vec![
            (
                "statement.pay",
                json!({"statement": statement, "currency": "RUB"}),
            ),
            ("settlement.reverse", json!({"statement": statement})),
        ],
        _ => Vec::new(),
    }
}

/// A file for `cedent run`.
pub fn file(commands: &[Value]) -> String {
    commands
        .iter()
        .map(|command| format!("{command}\n"))
        .collect()
}

/// A file that imports the policies of these numbers, each with a premium of 10 USD.
pub fn policies(numbers: std::ops::Range<u32>) -> String {
    let policy = |number| {
        let data = json!({"policy": format!("P{number}"), "line": "property", "currency": "USD", "from": "2025-01-01",
            "to": "2025-12-31", "sum_insured": "1000", "premium": "10"});
        format!(
            "{}\n",
            json!({"id": format!("p{number}"), "type": "policy.import", "data": data})
        )
    };
    numbers.map(policy).collect()
}

/// The command as a sender gives it.
pub fn body(command: &Value) -> String {
    json!({"id": command["id"], "type": command["type"], "data": command["data"]}).to_string()
}

impl Workload {
    fn add(&mut self) {
        let number = self.made.len();
        if self.random.u32(..self.pace) == 0 && self.today.year() == 2025 {
            self.today = self.today + Days::new(self.random.u64(1..20));
        }
        let (kind, data) = match self.random.u32(..100) {
            _ if number < 4 => ("treaty.publish", self.treaty(number)),
            0..8 => {
                let repeat = self.made[self.random.usize(..number)].clone();
                self.made.push(repeat);
                return;
            }
            8..10 if number < 500 => {
                let which = self.random.usize(..5);
                ("treaty.publish", self.treaty(which))
            }
            8..38 => ("policy.import", self.policy()),
            38..60 => ("claim.import", self.claim()),
            60..72 => ("quote.request", self.quote()),
            72..96 => self.later_step(),
            _ => self.mistake(),
        };
        let time = format!("{}T09:00:00Z", self.today);
        self.made
            .push(json!({"id": format!("w{number}"), "type": kind, "data": data, "time": time}));
    }

    fn amount(&mut self, most: u64) -> String {
        format!("{}.{:02}", self.random.u64(1..most), self.random.u32(..100))
    }

    /// One of the latest, which may be the next and so not exist.
    fn recent(&mut self, count: u32) -> u32 {
        self.random.u32(count.saturating_sub(6)..=count)
    }

    fn treaty(&mut self, which: usize) -> Value {
        let share = format!("0.{}", self.random.u32(10..40));
        let amount = self.random.u32(1..9) * 10_000;
        let mut terms = match which {
            0 => {
                json!({"kind": "quota_share", "share": share, "commission": "0.25", "accounts": {"period": "monthly"}})
            }
            1 => json!({"kind": "surplus", "retention": amount * 10, "lines": 4}),
            2 => {
                json!({"kind": "risk_xl", "risk_attachment": amount, "risk_limit": 90_000, "premium": 5000,
                "reinstatements": ["1", "0.5"]})
            }
            3 => {
                json!({"kind": "event_xl", "event_attachment": amount, "event_limit": 200_000, "premium_rate": "0.03"})
            }
            _ => {
                json!({"kind": "stop_loss", "attachment_ratio": "0.8", "exhaustion_ratio": "1.5", "premium": 900})
            }
        };
        let panel = json!([{"reinsurer": "North Re", "share": "0.6"}, {"reinsurer": "South Re", "share": "0.333"}]);
        let basis = if which < 2 {
            "risks_attaching"
        } else {
            "losses_occurring"
        };
        let common = json!({"treaty": format!("T{which}"), "priority": which + 1, "currency": "RUB", "basis": basis,
            "from": "2025-01-01", "to": "2025-12-31", "panel": panel});
        terms
            .as_object_mut()
            .unwrap()
            .extend(common.as_object().unwrap().clone());
        terms
    }

    fn policy(&mut self) -> Value {
        let number = self.recent(self.policies + 5).min(self.policies);
        self.policies = self.policies.max(number + 1);
        let currency = if number % 7 == 6 { "USD" } else { "RUB" };
        let mut data = json!({"policy": format!("P{number}"), "line": "property", "currency": currency,
            "from": "2025-01-01", "to": "2025-12-31", "sum_insured": self.amount(3_000_000), "premium": self.amount(30_000)});
        match self.random.u32(..20) {
            0..5 => {
                let role = if self.random.bool() { "lead" } else { "follow" };
                data["coinsurance"] =
                    json!({"role": role, "others": [{"insurer": "Partner", "share": "0.35"}]});
            }
            // Too large for one page of a store, even when it is packed.
            5 => {
                let mut text = || {
                    std::iter::repeat_with(|| self.random.alphanumeric())
                        .take(250)
                        .collect::<String>()
                };
                data["attributes"] = (0..150)
                    .map(|index| (format!("note{index}"), text()))
                    .collect();
            }
            _ => {}
        }
        data
    }

    fn claim(&mut self) -> Value {
        let number = self.recent(self.claims + 3).min(self.claims);
        self.claims = self.claims.max(number + 1);
        json!({"claim": format!("C{number}"), "policy": format!("P{}", self.recent(self.policies)),
            "loss_date": format!("2025-{:02}-15", number % 12 + 1), "occurrence": format!("storm-{}", number % 48),
            "paid": self.amount(200_000), "outstanding": self.amount(100_000)})
    }

    fn quote(&mut self) -> Value {
        self.quotes += 1;
        json!({"quote": format!("Q{}", self.quotes), "product": "machinery", "currency": "RUB", "from": self.today,
            "to": self.today + Days::new(364), "covers": [{"cover": "damage", "sum_insured": self.amount(5_000_000)}]})
    }

    fn later_step(&mut self) -> (&'static str, Value) {
        let number = self.random.u32(self.quotes.saturating_sub(2)..=self.quotes);
        let policy = format!("B{number}");
        let claim = format!("L{number}");
        match self.random.u32(..24) {
            0..9 => (
                "quote.bind",
                json!({"quote": format!("Q{number}"), "policy": policy}),
            ),
            9..13 => {
                let loss = json!({"amount": self.amount(90_000)});
                (
                    "claim.report",
                    json!({"claim": claim, "policy": policy, "loss_date": self.today, "loss": loss}),
                )
            }
            13..16 => ("claim.pay", json!({"claim": claim})),
            16..18 => (
                "premium.receive",
                json!({"policy": policy, "amount": self.amount(100)}),
            ),
            18 => (
                "policy.cancel",
                json!({"policy": policy, "reason": "risk_ended"}),
            ),
            19 => (
                "policy.endorse",
                json!({"policy": policy, "covers": [{"cover": "damage", "sum_insured": 900_000}]}),
            ),
            20 => (
                "statement.pay",
                json!({"statement": self.random.u32(1..9), "currency": "RUB"}),
            ),
            _ => (
                "period.close",
                json!({"to": self.today.with_day(1).unwrap().pred_opt()}),
            ),
        }
    }

    fn mistake(&mut self) -> (&'static str, Value) {
        match self.random.u32(..3) {
            0 => ("policy.invent", json!({})),
            1 => (
                "claim.import",
                json!({"claim": "C", "policy": "P0", "loss_date": "2025-02-30", "paid": "1"}),
            ),
            _ => (
                "treaty.commute",
                json!({"treaty": format!("T{}", self.random.u32(3..30)), "price": "700"}),
            ),
        }
    }
}
