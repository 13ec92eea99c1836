//! Gives a book's layers the terms of real contracts, and the book its rates of exchange.

use chrono::Days;
use fastrand::Rng;
use serde_json::{Value, json};

use super::{FIRST_BOOKING, Fact, Mix, Writer};
use crate::harness::with;
use crate::model::date;

/// The same book, with more terms on its non-proportional treaties.
pub fn with_layer_terms(facts: Vec<Fact>, rng: Rng, mix: Mix) -> Vec<Fact> {
    let mut writer = Writer {
        rng,
        mix,
        facts,
        policies: Vec::new(),
    };
    for place in 0..writer.facts.len() {
        if writer.facts[place].kind == "treaty.publish" {
            let terms = writer.facts[place].data.take();
            writer.facts[place].data = writer.add_layer_terms(terms);
        }
    }
    writer.publish_rates();
    writer.facts
}

impl Writer {
    fn add_layer_terms(&mut self, mut terms: Value) -> Value {
        if terms["kind"] == "quota_share" || terms["kind"] == "surplus" {
            return terms;
        }
        let is_layer = terms["kind"] != "stop_loss";
        terms = with(terms, json!({"commission": self.maybe(3, &["0.15"])}));
        if is_layer && self.one_in(3) {
            terms["index_clause"] = self.index_clause();
        }
        if !terms["form"].is_null() {
            return terms;
        }
        terms["subject_net_of_inuring"] = self.rng.bool().into();
        if terms["common_account"].is_null() && self.one_in(3) {
            terms["subject_weights"] = json!([
                {"when": {"site": self.typed("Hill")}, "weight": "0.4"},
                {"when": {"line": self.typed("Fire")}, "weight": "0.85"},
            ]);
        }
        let estimate = self.maybe(2, &[250_000, 900_000]);
        if !is_layer {
            let bounds = json!({
                "estimated_premium": estimate, "aggregate_deductible": self.maybe(3, &[150_000]),
                "aggregate_limit": self.maybe(2, &[350_000]),
            });
            return with(terms, bounds);
        }
        if self.rng.bool() {
            terms = with(
                terms,
                json!({"exchange": "booking_day", "exchange_rates": null}),
            );
        }
        if terms["index_clause"].is_null() && self.one_in(3) {
            let rating = json!({"loading": "1.25", "minimum_rate": "0.02", "maximum_rate": "0.9"});
            terms = with(
                terms,
                json!({"loss_rated": rating, "premium": null, "premium_rate": null}),
            );
        }
        if self.one_in(3) {
            terms = with(
                terms,
                json!({"aggregate_deductible_rate": "0.3", "estimated_premium": estimate}),
            );
        }
        if terms["reinstatements"].is_null() && self.one_in(3) {
            let least = self.maybe(2, &[200_000]);
            terms = with(
                terms,
                json!({"aggregate_limit_rate": "1.1", "minimum_aggregate_limit": least}),
            );
        }
        terms
    }

    /// The index moves in the middle of months, and once falls.
    fn index_clause(&mut self) -> Value {
        let values = [
            ("2025-04-10", 104),
            ("2025-07-20", 115),
            ("2025-10-01", 112),
            ("2026-02-14", 130),
        ];
        let index = values.map(|(from, value)| json!({"from": from, "value": value}));
        json!({"base": 100, "franchise": self.pick(&["0", "0.1"]), "index": index})
    }

    /// Now and then the first rates are too late for some premiums and payments.
    fn publish_rates(&mut self) {
        let mut day = date(self.pick(&["2024-01-01", "2024-01-01", "2024-01-01", "2025-05-10"]));
        while day < date("2026-09-01") {
            let sent = day.max(date(FIRST_BOOKING));
            let rates = json!({"date": day, "currency": "USD", "rates": self.any_rates()});
            let first = self.write("exchange.publish", rates.clone(), sent, &[]);
            if self.has_corrections() && self.one_in(5) {
                let corrected = with(rates, json!({"rates": self.any_rates()}));
                self.write("exchange.publish", corrected, sent, &[first]);
            }
            day = day + Days::new(self.rng.u64(20..200));
        }
    }

    fn any_rates(&mut self) -> Value {
        json!({
            "EUR": format!("1.{:04}", self.rng.u32(..2500)),
            "JPY": format!("0.00{}", self.rng.u32(800..1000)),
        })
    }
}
