//! A hurricane of any size, with the programme and the policies that it meets. The benchmarks use
//! it too.

use std::ops::Range;

use chrono::{Days, NaiveDate};
use fastrand::Rng;
use serde_json::{Value, json};

/// About the mean claim. Event terms are multiples of it, so that a storm of any size ends inside
/// the same layers.
const MEAN_CLAIM: u64 = 24_000;
/// The claims are first booked over so many days, in date order.
const REPORTING_DAYS: u64 = 80;

/// One claim on each of so many policies.
pub struct Hurricane {
    pub claims: u64,
    /// Without one, the same claims are apart.
    pub occurrence: Option<&'static str>,
}

impl Hurricane {
    pub fn of(claims: u64) -> Self {
        Self {
            claims,
            occurrence: Some("Ida"),
        }
    }

    /// The treaties, and then the policies.
    pub fn book(&self) -> impl Iterator<Item = Value> {
        let treaties = self.treaties().into_iter().enumerate();
        let treaties =
            treaties.map(|(number, terms)| command(format!("t{number}"), "treaty.publish", terms));
        treaties.chain((0..self.claims).map(policy))
    }

    pub fn first_listings(&self) -> impl Iterator<Item = Value> {
        (0..self.claims).map(|number| {
            let booked = landfall() + Days::new(3 + number * REPORTING_DAYS / self.claims);
            command(
                format!("k{number:07}"),
                "claim.import",
                self.listing(number, 0, booked),
            )
        })
    }

    /// Each restates one claim on the last day of the year.
    pub fn revaluations(&self, numbers: Range<u64>) -> impl Iterator<Item = Value> {
        numbers.map(|number| {
            let year_end = NaiveDate::from_ymd_opt(2025, 12, 31).unwrap();
            let listing = self.listing(number * 7919 % self.claims, number + 1, year_end);
            command(format!("r{number:07}"), "claim.import", listing)
        })
    }

    /// One claim in two hundred reaches the risk layer, even after the fund has taken its part.
    fn listing(&self, number: u64, version: u64, booked: NaiveDate) -> Value {
        let mut random = Rng::with_seed(version << 32 | number);
        let cents = if number % 200 == 57 {
            random.u64(45_000_000..100_000_000)
        } else {
            random.u64(50_000..4_000_000)
        };
        let paid = random.u64(..=cents);
        let mut claim = json!({
            "claim": format!("K{number:07}"), "policy": format!("P{number:07}"), "peril": "wind", "booked": booked,
            "loss_date": landfall() + Days::new(number % 3), "paid": dollars(paid), "outstanding": dollars(cents - paid),
        });
        if let Some(name) = self.occurrence {
            claim["occurrence"] = name.into();
        }
        claim
    }

    /// A fund, a risk excess of loss, a surplus, a tower of three layers with seven reinsurers, and
    /// a quota share.
    fn treaties(&self) -> Vec<Value> {
        let percent_of_loss = |percent: u64| self.claims * MEAN_CLAIM * percent / 100;
        let seven = panel(&["0.25", "0.2", "0.15", "0.125", "0.125", "0.1", "0.05"]);
        let layer = |name: &str, attachment: u64| {
            json!({
                "treaty": name, "kind": "event_xl", "priority": 4, "panel": seven, "reinstatements": ["1"],
                "event_attachment": percent_of_loss(attachment), "event_limit": percent_of_loss(attachment),
                "premium_rate": "0.05",
            })
        };
        let three = panel(&["0.5", "0.3", "0.2"]);
        let mut treaties = vec![
            json!({
                "treaty": "FUND", "kind": "event_xl", "priority": 1, "premium_rate": "0.1",
                "event_attachment": percent_of_loss(25), "event_limit": percent_of_loss(100),
                "panel": [{"reinsurer": "State Fund", "share": "0.45"}],
            }),
            json!({
                "treaty": "RISK", "kind": "risk_xl", "priority": 2, "panel": three,
                "risk_attachment": "250000", "risk_limit": "750000", "premium_rate": "0.04",
            }),
            json!({
                "treaty": "SURPLUS", "kind": "surplus", "priority": 3, "panel": three,
                "retention": "5000000", "lines": "5", "commission": "0.25",
            }),
            layer("CAT-1", 10),
            layer("CAT-2", 20),
            layer("CAT-3", 40),
            json!({
                "treaty": "QS", "kind": "quota_share", "priority": 5, "panel": three,
                "share": "0.3", "commission": "0.3",
            }),
        ];
        for treaty in &mut treaties {
            treaty["currency"] = "USD".into();
            treaty["from"] = "2025-01-01".into();
            treaty["to"] = "2025-12-31".into();
            treaty["basis"] = "losses_occurring".into();
        }
        treaties
    }
}

fn landfall() -> NaiveDate {
    NaiveDate::from_ymd_opt(2025, 9, 10).unwrap()
}

/// A quarter pass the surplus's retention, each with a share of its own.
fn policy(number: u64) -> Value {
    let mut random = Rng::with_seed(!number);
    let sum_insured = if random.u8(..4) == 0 {
        random.u64(5_000_000..25_000_000)
    } else {
        random.u64(1_000_000..5_000_000)
    };
    let from = landfall() - Days::new(number * 37 % 250);
    let policy = json!({
        "policy": format!("P{number:07}"), "line": "property", "currency": "USD", "from": from,
        "to": from + Days::new(364), "sum_insured": sum_insured, "premium": dollars(sum_insured / 9),
    });
    command(format!("p{number:07}"), "policy.import", policy)
}

fn panel(shares: &[&str]) -> Value {
    let names = [
        "North Re",
        "Harbour Re",
        "Alpine Re",
        "Baltic Re",
        "Cape Re",
        "Delta Re",
        "Estuary Re",
    ];
    shares
        .iter()
        .zip(names)
        .map(|(share, name)| json!({"reinsurer": name, "share": share}))
        .collect()
}

fn dollars(cents: u64) -> String {
    format!("{}.{:02}", cents / 100, cents % 100)
}

fn command(id: String, kind: &str, data: Value) -> Value {
    json!({"id": id, "type": kind, "data": data})
}
