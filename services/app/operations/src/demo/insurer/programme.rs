//! The insurer's treaties, and its quarterly accounts with their reinsurers.

use cedent_contract::day_before;
use chrono::{Datelike, Days, Months, NaiveDate};
use serde_json::{Value, json};

use super::diary::Diary;
use crate::demo::story::{first_day_of_quarter, with};

/// Each reinsurer, with the days that it takes to settle.
const SETTLES_AFTER: [(&str, u64); 3] = [("North Re", 21), ("Harbour Re", 35), (SLOW_PAYER, 70)];
/// It has not yet settled the latest close, so a statement is always due.
const SLOW_PAYER: &str = "Alpine Re";
const DAYS_TO_CLOSE: u64 = 9;

pub(super) fn plan(diary: &mut Diary, first_day: NaiveDate, today: NaiveDate) {
    // Cover is sold up to two weeks ahead, and a programme is signed a month before it starts.
    for year in first_day.year()..=(today + Days::new(14)).year() {
        let from = first_day
            .with_ordinal(1)
            .and_then(|day| day.with_year(year));
        let signed = from.map_or(first_day, |from| first_day.max(from - Months::new(1)));
        for treaty in treaties(year) {
            diary.add(signed, "reinsurance", "treaty.publish", treaty);
        }
    }
    // The first close comes when every treaty has had some business.
    let mut quarter = first_day_of_quarter(first_day + Months::new(4));
    while quarter <= today {
        let closed = quarter + Days::new(DAYS_TO_CLOSE);
        let close = json!({"to": day_before(quarter)});
        diary.add(closed, "accounts", "period.close", close);
        let is_latest = closed + Months::new(3) > today;
        for (reinsurer, days) in SETTLES_AFTER {
            if is_latest && reinsurer == SLOW_PAYER {
                continue;
            }
            let netting = json!({"counterparty": reinsurer, "currency": "EUR"});
            diary.add(
                closed + Days::new(days),
                "accounts",
                "settlement.net",
                netting,
            );
        }
        quarter = quarter + Months::new(3);
    }
}

fn treaties(year: i32) -> Vec<Value> {
    let treaty = |name: &str, line: &str, terms: Value| {
        let usual = json!({
            "treaty": format!("{name}-{year}"), "currency": "EUR", "scope": [{"line": line}],
            "from": format!("{year}-01-01"), "to": format!("{year}-12-31"),
            "basis": "risks_attaching", "priority": 1,
            "panel": [
                {"reinsurer": "North Re", "share": "50%"},
                {"reinsurer": "Harbour Re", "share": "30%"},
                {"reinsurer": "Alpine Re", "share": "20%"},
            ],
        });
        with(usual, terms)
    };
    let layer = |name: &str, terms: Value| {
        let usual = json!({"basis": "losses_occurring", "reinstatements": ["100%"]});
        treaty(name, "property", with(usual, terms))
    };
    let motor = json!({"kind": "quota_share", "share": "40%", "commission": "24%"});
    let life = json!({"kind": "quota_share", "share": "50%", "commission": "35%"});
    let surplus =
        json!({"kind": "surplus", "retention": 1_500_000, "lines": 3, "commission": "28%"});
    let per_risk = json!({
        "kind": "risk_xl", "priority": 2, "risk_attachment": 150_000, "risk_limit": 1_350_000,
        "premium_rate": "5%",
    });
    let catastrophe = |attachment: u32, limit: u32, rate: &str| {
        json!({
            "kind": "event_xl", "priority": 3, "event_attachment": attachment,
            "event_limit": limit, "premium_rate": rate, "minimum_risks": 2,
        })
    };
    vec![
        treaty("MOTOR-QS", "motor", motor),
        treaty("LIFE-QS", "life", life),
        treaty("SURPLUS", "property", surplus),
        layer("RISK-XL", per_risk),
        layer("CAT-1", catastrophe(150_000, 350_000, "6%")),
        layer("CAT-2", catastrophe(500_000, 1_000_000, "3%")),
    ]
}
