//! Treaties: what they cede and recover, in whatever order the facts arrive.

mod any_order;
mod cases;
mod effort;
mod exchange;
mod explain;
mod forms;
mod index_clause;
mod layers;
mod model;
mod notices;
mod occurrences;
mod random;
mod refusals;
mod splitter;
mod storms;
mod terms;

use serde_json::{Value, json};

use crate::harness::{TestBook, with};

/// A treaty for the losses of 2025 in dollars, all placed with North Re, unless `terms` say
/// otherwise.
fn treaty(name: &str, kind: &str, terms: Value) -> Value {
    let usual = json!({
        "treaty": name, "kind": kind, "priority": 1, "currency": "USD", "from": "2025-01-01", "to": "2025-12-31",
        "basis": "losses_occurring", "panel": [{"reinsurer": "North Re", "share": 1}],
    });
    with(usual, terms)
}

/// A statement's line for an item, or null.
fn line<'a>(statement: &'a Value, item: &str) -> &'a Value {
    let mut lines = statement["lines"].as_array().unwrap().iter();
    lines
        .find(|line| line["item"] == item)
        .unwrap_or(&Value::Null)
}

impl TestBook {
    #[track_caller]
    fn put_treaty(&mut self, name: &str, kind: &str, terms: Value) -> &mut Self {
        self.accept("treaty.publish", treaty(name, kind, terms));
        self
    }

    /// A property policy for 2025, with a premium of a tenth of its sum.
    #[track_caller]
    fn put_policy(&mut self, policy: &str, sum_insured: u64, facts: Value) -> &mut Self {
        let usual = json!({
            "policy": policy, "line": "property", "currency": "USD", "from": "2025-01-01", "to": "2025-12-31",
            "sum_insured": sum_insured, "premium": sum_insured / 10,
        });
        self.accept("policy.import", with(usual, facts));
        self
    }

    /// A loss on 1 June 2025.
    #[track_caller]
    fn put_claim(&mut self, claim: &str, policy: &str, paid: u64, facts: Value) -> &mut Self {
        let usual =
            json!({"claim": claim, "policy": policy, "loss_date": "2025-06-01", "paid": paid});
        self.accept("claim.import", with(usual, facts));
        self
    }

    /// A payment on a claim for a loss on 1 June 2025, and the change in its reserve.
    #[track_caller]
    fn put_payment(&mut self, claim: &str, booked: &str, paid: i64, outstanding: i64) -> &mut Self {
        let movement = json!({
            "claim": claim, "policy": "P", "loss_date": "2025-06-01", "booked": booked,
            "reference": booked, "paid": paid, "outstanding": outstanding,
        });
        self.accept("claim.movement", movement);
        self
    }

    /// Closes the periods up to a day, and gives a treaty's statement to that day.
    #[track_caller]
    fn statement_to(&mut self, treaty: &str, to: &str) -> Value {
        self.accept("period.close", json!({"to": to}));
        let issued = self.emitted("statement.issued");
        let found = issued
            .iter()
            .find(|it| it["treaty"] == treaty && it["period"]["to"] == to);
        (*found.expect("the treaty has a statement")).clone()
    }

    /// Figures of a treaty's row in the position, apart by spaces.
    fn ceded(&self, treaty: &str, figures: &str) -> String {
        figures
            .split(' ')
            .map(|figure| self.figure("treaty", treaty, figure))
            .collect::<Vec<_>>()
            .join(" ")
    }
}
