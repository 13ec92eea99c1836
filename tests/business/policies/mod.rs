//! Underwriting, policies, claims and co-insurance. `tests/scenarios` follows each through to the
//! postings.

mod benefits;
mod channel_accounts;
mod channel_isolation;
mod channels;
mod charge_refunds;
mod claim_dates;
mod claim_warnings;
mod claims;
mod coinsurance;
mod endorsements;
mod finding;
mod guards;
mod histories;
mod imports;
mod internal_events;
mod item_claims;
mod items;
mod life;
mod lists;
mod movements;
mod policy_dates;
mod quotes;
mod renewals;
mod repayments;
mod rework;
mod set_off;
mod sold_prices;
mod term_changes;
mod transfers;

use serde_json::{Value, json};

use crate::harness::{TestBook, with};

fn covers(cover: &str, sum_insured: i64) -> Value {
    json!([{"cover": cover, "sum_insured": sum_insured}])
}

/// Theft cover of 3,000,000 RUB for 2025, which costs 42,000.
fn request(quote: &str, changes: Value) -> Value {
    let theft = json!({
        "quote": quote, "product": "machinery", "currency": "RUB", "from": "2025-01-01", "to": "2025-12-31",
        "covers": covers("theft", 3_000_000),
    });
    with(theft, changes)
}

/// 100,000 USD for 2025, at a premium of 10 a day.
fn import(policy: &str, changes: Value) -> Value {
    let property = json!({
        "policy": policy, "line": "property", "currency": "USD", "from": "2025-01-01", "to": "2025-12-31",
        "sum_insured": "100000", "premium": "3650",
    });
    with(property, changes)
}

/// The field of each item of a list or page.
fn each<'a>(list: &'a Value, field: &str) -> Vec<&'a str> {
    let items = list.get("items").unwrap_or(list).as_array().unwrap();
    items
        .iter()
        .map(|item| item[field].as_str().unwrap())
        .collect()
}

impl TestBook {
    /// Quotes and binds under one id.
    #[track_caller]
    fn write_policy(&mut self, policy: &str, changes: Value) {
        self.accept("quote.request", request(policy, changes));
        self.accept("quote.bind", json!({"quote": policy, "policy": policy}));
    }

    /// The data of the first event of a command that must be accepted.
    #[track_caller]
    fn answer(&mut self, kind: &str, data: Value) -> Value {
        self.accept(kind, data).events.remove(0).data
    }

    /// A command must be refused for this field, with a message that says this, and change nothing.
    #[track_caller]
    fn refuses(&mut self, kind: &str, data: Value, field: &str, says: &str) {
        let fault = self.reject(kind, data);
        assert!(
            fault.field == field && fault.message.contains(says),
            "{fault}"
        );
        assert_eq!(self.events, []);
    }

    fn policy_now(&self, policy: &str) -> Value {
        self.query("policy", json!({"policy": policy}))
    }
}
