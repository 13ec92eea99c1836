//! Offers, declarations and the reinsurers' answers.

use serde_json::{Value, json};

use super::Writer;
use crate::harness::with;

impl Writer {
    /// Places some of the policies with the treaty at this place in the book, unless it is
    /// obligatory.
    pub(super) fn place_risks(&mut self, treaty: usize) {
        let terms = self.facts[treaty].data.clone();
        let Some(form) = terms["form"].as_str() else {
            return;
        };
        for policy in self.policies.clone() {
            if self.one_in(4) {
                continue;
            }
            let mut steps = match form {
                "open_cover" => vec![("cession.declare", json!({}))],
                "facultative" => vec![("cession.offer", json!({}))],
                _ => Vec::new(),
            };
            if form != "open_cover" {
                for member in terms["panel"].as_array().unwrap() {
                    let reinsurer = json!({"reinsurer": self.typed(member["reinsurer"].as_str().unwrap().trim())});
                    let answers = self.answers(terms["kind"] == "risk_xl");
                    steps.extend(
                        answers
                            .into_iter()
                            .map(|(kind, data)| (kind, with(data, reinsurer.clone()))),
                    );
                }
            }
            if form != "must_offer" && self.one_in(8) {
                steps.push(("cession.withdraw", json!({})));
            }
            let day = self.facts[policy.first_listing].day;
            let mut last = policy.first_listing;
            for (kind, data) in steps {
                let data = with(
                    data,
                    json!({"treaty": terms["treaty"], "policy": policy.id}),
                );
                last = self.write(kind, data, day, &[treaty, last]);
            }
        }
    }

    /// One reinsurer's commands on one risk.
    fn answers(&mut self, is_layer: bool) -> Vec<(&'static str, Value)> {
        let own_terms = if is_layer {
            json!({"premium": "50000"})
        } else {
            json!({"commission": "0.1"})
        };
        let counter = (
            "cession.counter",
            with(own_terms, json!({"share": self.maybe(2, &["0.12"])})),
        );
        match self.rng.u8(..7) {
            0 => Vec::new(),
            1 => vec![("cession.decline", json!({}))],
            2 => vec![counter],
            3 => vec![counter, ("cession.agree", json!({}))],
            4 => vec![("cession.accept", json!({"share": "0.1"}))],
            _ => vec![("cession.accept", json!({}))],
        }
    }
}
