//! A property book under a programme of four treaties.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::ops::Range;

use chrono::{Days, NaiveDate};
use fastrand::Rng;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::harness::Sandbox;

pub const TIME: &str = "2025-12-31T12:00:00Z";

pub fn command(id: impl std::fmt::Display, kind: &str, data: Value) -> Value {
    json!({"id": id.to_string(), "type": kind, "data": data})
}

pub fn write(sandbox: &Sandbox, file: &str, commands: impl IntoIterator<Item = Value>) {
    let mut out = BufWriter::new(File::create(sandbox.path(file)).unwrap());
    commands
        .into_iter()
        .for_each(|command| writeln!(out, "{command}").unwrap());
}

/// A surplus, a quota share ceding `quota`, a risk excess of loss and a stop loss, each with three
/// reinsurers.
pub fn treaties(quota: &str) -> [Value; 4] {
    let treaty = |name: &str, priority: u32, mut terms: Value| {
        let shared = json!({"treaty": name, "priority": priority, "currency": "USD", "from": "2025-01-01", "to": "2025-12-31",
            "basis": "risks_attaching", "panel": [{"reinsurer": "North Re", "share": "0.5"},
            {"reinsurer": "Harbour Re", "share": "0.3"}, {"reinsurer": "Alpine Re", "share": "0.2"}]});
        terms
            .as_object_mut()
            .unwrap()
            .extend(shared.as_object().unwrap().clone());
        terms
    };
    [
        treaty(
            "SURPLUS",
            1,
            json!({"kind": "surplus", "retention": "5000000", "lines": "5", "commission": "0.25"}),
        ),
        treaty(
            "QS",
            2,
            json!({"kind": "quota_share", "share": quota, "commission": "0.3"}),
        ),
        treaty(
            "XL",
            3,
            json!({"kind": "risk_xl", "risk_attachment": "250000", "risk_limit": "750000", "premium_rate": "0.08",
            "reinstatements": ["1", "0.5"]}),
        ),
        treaty(
            "SL",
            4,
            json!({"kind": "stop_loss", "attachment_ratio": "0.9", "exhaustion_ratio": "1.3", "premium_rate": "0.03"}),
        ),
    ]
}

pub fn programme() -> impl Iterator<Item = Value> {
    treaties("0.3").into_iter().map(|treaty| {
        command(
            treaty["treaty"].as_str().unwrap(),
            "treaty.publish",
            treaty.clone(),
        )
    })
}

/// These policies, and after each tenth a claim on any policy so far. A quarter of the policies
/// pass the surplus's retention, one in twenty is co-insured, and one claim in two hundred is
/// large.
pub fn business(policies: Range<u64>) -> impl Iterator<Item = Value> {
    let mut random = Rng::with_seed(policies.start);
    policies.flat_map(move |number| {
        let sum_insured = if random.u8(0..4) == 0 { random.u64(5_000_000..25_000_000) } else { random.u64(1_000_000..5_000_000) };
        let from = start_of(number);
        let mut policy = json!({"policy": policy_id(number), "line": "property", "currency": "USD", "from": from.to_string(),
            "to": (from + Days::new(364)).to_string(), "sum_insured": sum_insured.to_string(),
            "premium": format!("{}.{:02}", sum_insured / 900, random.u8(0..100)), "attributes": {"region": format!("R{}", random.u8(0..40))}});
        if number % 20 == 0 {
            policy["coinsurance"] = json!({"role": "lead", "others": [{"insurer": "Lakeside Mutual", "share": "0.25"}]});
        }
        let paid = if random.u8(0..200) == 0 { random.u64(400_000..1_000_000) } else { random.u64(500..40_000) };
        let loss = (number % 10 == 9).then(|| claim(&format!("K{number:07}"), random.u64(0..=number), random.u64(0..365), paid));
        [command(format_args!("p{number:07}"), "policy.import", policy)].into_iter().chain(loss)
    })
}

/// The same business through one year: each policy starts no earlier than the last, and each loss
/// falls on the first day of the latest.
pub fn business_by_date(policies: u64) -> impl Iterator<Item = Value> {
    let mut number = 0;
    let mut today = start_of(0);
    business(0..policies).map(move |mut command| {
        let data = &mut command["data"];
        if data["claim"].is_null() {
            today = start_of(0) + Days::new(number * 365 / policies);
            number += 1;
            data["from"] = today.to_string().into();
            data["to"] = (today + Days::new(364)).to_string().into();
        } else {
            data["loss_date"] = today.to_string().into();
        }
        command
    })
}

/// A claim this many days into a policy.
pub fn claim(id: &str, policy: u64, day: u64, paid: u64) -> Value {
    let loss_date = (start_of(policy) + Days::new(day)).to_string();
    command(
        id,
        "claim.import",
        json!({"claim": id, "policy": policy_id(policy), "loss_date": loss_date, "paid": paid.to_string()}),
    )
}

/// The command with ids that have no order, as UUIDs have none.
pub fn scatter(mut command: Value) -> Value {
    for place in ["/id", "/data/policy", "/data/claim"] {
        if let Some(Value::String(id)) = command.pointer_mut(place) {
            *id = hex::encode(&Sha256::digest(&*id)[..16]);
        }
    }
    command
}

pub fn policy_id(number: u64) -> String {
    format!("P{number:07}")
}

fn start_of(policy: u64) -> NaiveDate {
    NaiveDate::from_ymd_opt(2025, 1, 1).unwrap() + Days::new(policy * 37 % 365)
}
