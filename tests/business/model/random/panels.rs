//! Terms on the lines of a panel, clean cuts and commutations, added to the treaties of a book.

use serde_json::{Value, json};

use super::{LAST_BOOKING, Writer};
use crate::harness::with;
use crate::model::date;

impl Writer {
    pub(super) fn add_panel_terms(&mut self) {
        let is_treaty = |place: &usize| self.facts[*place].kind == "treaty.publish";
        let versions: Vec<usize> = (0..self.facts.len()).filter(is_treaty).collect();
        let mut commutable = Vec::new();
        for place in versions {
            let mut terms = self.facts[place].data.clone();
            let mut later = self.facts[place + 1..].iter();
            let is_last_version = !later.any(|fact| {
                fact.kind == "treaty.publish" && fact.data["treaty"] == terms["treaty"]
            });
            self.give_own_terms(&mut terms);
            let is_obligatory = terms["form"].is_null();
            let ends_a_year = terms["to"] == "2024-12-31" || terms["to"] == "2025-12-31";
            let can_cut =
                is_last_version && is_obligatory && ends_a_year && is_proportional(&terms);
            if can_cut && !self.one_in(3) {
                commutable.push(self.cut_into_renewal(&mut terms));
            } else {
                if is_obligatory && terms["kind"] != "stop_loss" && !self.one_in(3) {
                    self.change_panel(&mut terms);
                }
                if is_last_version {
                    commutable.push(terms.clone());
                }
            }
            self.facts[place].data = terms;
        }
        if self.one_in(2) {
            let terms = self.pick(&commutable);
            let commutation = json!({"treaty": terms["treaty"], "price": "12345.67",
                "reinsurer": terms["panel"][0]["reinsurer"], "date": LAST_BOOKING});
            let all: Vec<usize> = (0..self.facts.len()).collect();
            self.write("treaty.commute", commutation, date(LAST_BOOKING), &all);
        }
    }

    fn give_own_terms(&mut self, terms: &mut Value) {
        let has_commission = is_proportional(terms);
        for line in terms["panel"].as_array_mut().unwrap() {
            let mut own = json!({
                "tax": self.maybe(3, &["0.01", "0.035"]), "broker": self.maybe(2, &["Quay Brokers"]),
                "reference": self.maybe(2, &["R/25/7"]),
            });
            if has_commission {
                own["commission"] = self.maybe(3, &["0.275", "0"]).into();
            }
            *line = with(line.take(), own);
        }
    }

    /// The first reinsurer leaves. It is replaced in full, in part, later or not at all.
    fn change_panel(&mut self, terms: &mut Value) {
        let year = terms["from"].as_str().unwrap()[..4].to_owned();
        let [last, next] = self.pick(&[["06-30", "07-01"], ["09-02", "09-03"], ["07-20", "10-01"]]);
        let panel = terms["panel"].as_array_mut().unwrap();
        let staying = panel[0].clone();
        panel[0]["to"] = format!("{year}-{last}").into();
        let from = format!("{year}-{next}");
        let replacement = self.pick(&[
            json!({"reinsurer": "Delta Re", "share": staying["share"], "from": from}),
            json!({"reinsurer": "Delta Re", "share": "0.1", "from": from, "to": format!("{year}-12-31")}),
            with(staying, json!({"share": "0.05", "from": from})),
            Value::Null,
        ]);
        if !replacement.is_null() {
            panel.push(replacement);
        }
    }

    /// Adds the renewals that the treaty hands over to, and gives the terms of the last.
    fn cut_into_renewal(&mut self, terms: &mut Value) -> Value {
        let year = terms["to"].as_str().unwrap()[..4].parse::<i32>().unwrap() + 1;
        let name = format!("{}+", terms["treaty"].as_str().unwrap());
        let mut renewal = with(
            terms.clone(),
            json!({"treaty": name, "from": format!("{year}-01-01"), "to": format!("{year}-12-31"),
                "panel": self.panel(), "commission": "0.2"}),
        );
        self.give_own_terms(&mut renewal);
        let mut clause = json!({"into": name, "losses": self.pick(&["0.9", "1"])});
        if terms["premium_basis"].is_null() && self.one_in(3) {
            clause["premium"] = "0.35".into();
        }
        terms["accounts"]["clean_cut"] = clause;
        terms["accounts"] = with(terms["accounts"].take(), json!({"ibnr": null}));
        if !renewal["accounts"]["sliding_scale"].is_null() {
            let follows = json!({"scale_carried_from": terms["treaty"], "first_adjustment": null});
            renewal["accounts"] = with(renewal["accounts"].take(), follows);
            renewal["accounts"]["profit_commission"]["deficit_from"] = terms["treaty"].clone();
        }
        let mut last = None;
        if year == 2025 {
            last = Some(self.cut_into_renewal(&mut renewal));
        }
        let first = self.publish(renewal.clone(), &[]);
        if self.has_corrections() && self.one_in(3) {
            renewal["panel"] = self.panel();
            self.publish(renewal.clone(), &[first]);
        }
        last.unwrap_or(renewal)
    }
}

fn is_proportional(terms: &Value) -> bool {
    terms["kind"] == "quota_share" || terms["kind"] == "surplus"
}
