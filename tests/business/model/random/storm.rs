//! One large occurrence, under programmes such as a cedent buys for it.

use chrono::Days;
use serde_json::{Value, json};

use super::Writer;
use super::claims::Loss;
use super::treaties::rates;
use crate::harness::with;
use crate::model::date;

impl Writer {
    pub(super) fn storm(&mut self) {
        self.catastrophe_programme();
        let single_risks = if self.one_in(3) {
            Some(self.treaty(1))
        } else {
            None
        };
        // With few policies, hundreds of claims are on one risk.
        let policies = self.pick(&[2, 12, 25]);
        let currencies = self.pick(&[&["USD"][..], &["EUR"], &["USD", "USD", "EUR", "JPY"]]);
        for _ in 0..policies {
            let from = date(self.pick(&["2025-01-01", "2025-01-01", "2025-03-15"]));
            let currency = self.pick(currencies);
            self.policy_for(currency, from, from + Days::new(364));
        }
        if let Some(treaty) = single_risks {
            self.place_risks(treaty);
        }
        let landfall = date(self.pick(&["2025-03-29", "2025-09-01", "2025-12-29"]));
        let days = self.pick(&[1, 3, 6]);
        let claims = self.pick(&[101..=110, 101..=250]);
        let claims = self.rng.usize(claims);
        for number in 0..claims {
            let loss = Loss {
                policy: self.policies[self.rng.usize(..policies)].clone(),
                date: landfall + Days::new(self.rng.u64(..days)),
                occurrence: Some(self.typed("storm")),
                size: if self.one_in(25) {
                    90_000_000
                } else {
                    3_000_000
                },
                later_facts: if self.one_in(4) { 2 } else { 0 },
            };
            self.claim(number, &loss);
        }
        // Others share the aggregates with it.
        for number in claims..claims + 4 {
            let loss = self.any_loss();
            self.claim(number, &loss);
        }
    }

    /// Most of a fund, a risk layer, a surplus, a tower, a quota share and a stop loss, usually in
    /// that order.
    fn catastrophe_programme(&mut self) {
        let fund = json!({
            "treaty": "FUND", "kind": "event_xl", "event_attachment": 800_000, "event_limit": 2_500_000,
            "premium": "90000", "panel": [{"reinsurer": "State Fund", "share": "0.45"}],
            "common_account": self.maybe(3, &[true]),
        });
        let risk_layer = json!({
            "treaty": "RISK", "kind": "risk_xl", "risk_attachment": self.pick(&[100_000, 250_000]),
            "risk_limit": 400_000, "premium_rate": "0.04", "event_limit": self.maybe(3, &[700_000]),
            "reinstatements": self.maybe(2, &[["1", "0.5"]]),
        });
        let surplus = json!({"treaty": "SURPLUS", "kind": "surplus", "retention": 900_000, "lines": "3", "commission": "0.25"});
        let first_layer = json!({
            "treaty": "CAT-1", "kind": "event_xl", "event_attachment": 300_000, "event_limit": 500_000,
            "premium": "60000", "reinstatements": ["1"], "minimum_risks": self.maybe(3, &[2]),
        });
        let second_layer = json!({
            "treaty": "CAT-2", "kind": "event_xl", "event_attachment": 800_000, "event_limit": 2_000_000,
            "premium_rate": "0.03", "reinstatements": ["1"],
        });
        let quota_share =
            json!({"treaty": "QS", "kind": "quota_share", "share": "0.3", "commission": "0.3"});
        let stop_loss = json!({
            "treaty": "STOP", "kind": "stop_loss", "attachment_ratio": "0.1", "exhaustion_ratio": "2",
            "premium_rate": "0.02",
        });
        let mut priorities = vec![
            vec![fund],
            vec![risk_layer],
            vec![surplus],
            vec![first_layer, second_layer],
            vec![quota_share],
            vec![stop_loss],
        ];
        priorities.retain(|_| !self.one_in(5));
        if self.one_in(4) {
            self.rng.shuffle(&mut priorities);
        }
        for (place, treaties) in priorities.into_iter().enumerate() {
            let shared = self.storm_terms(place + 1, treaties[0]["kind"] == "event_xl");
            for own in treaties {
                self.publish_for_storm(with(shared.clone(), own));
            }
        }
    }

    fn storm_terms(&mut self, priority: usize, is_event_cover: bool) -> Value {
        let mut terms = json!({
            "priority": priority, "currency": "USD", "from": "2025-01-01", "to": "2025-12-31", "panel": self.panel(),
            "basis": self.pick(&["risks_attaching", "losses_occurring", "occurrences_beginning"]),
            "exchange_rates": rates(), "expenses": self.maybe(3, &["included", "excluded"]),
            "exclusions": self.maybe(6, &[json!([{"peril": "Flood"}]), json!([{"line": "Marine"}])]),
        });
        if is_event_cover && self.rng.bool() {
            terms["hours_clause"] = self.hours_clause(true);
        }
        terms
    }

    /// Now and then it is first published with another panel.
    fn publish_for_storm(&mut self, terms: Value) {
        let mut after = Vec::new();
        if self.has_corrections() && self.one_in(6) {
            let panel = self.panel();
            after.push(self.publish(with(terms.clone(), json!({"panel": panel})), &[]));
        }
        self.publish(terms, &after);
    }
}
