//! Treaties with any mix of terms.

use serde_json::{Value, json};

use super::{FIRST_BOOKING, Mix, Writer};
use crate::harness::with;
use crate::model::date;

const KINDS: [&str; 5] = ["quota_share", "surplus", "risk_xl", "event_xl", "stop_loss"];

impl Writer {
    /// Publishes a treaty, and perhaps amends it. Gives the place of its first version.
    pub(super) fn treaty(&mut self, number: usize) -> usize {
        let fixed = json!({"treaty": format!("T{number}"), "accounts": self.maybe(5, &[json!({"period": "monthly"})])});
        // The model does not know what one stop loss leaves for another.
        let kinds = if number == 0 { &KINDS[..] } else { &KINDS[..4] };
        if self.one_in(5) {
            let terms = self.terms_for_single_risks();
            return self.publish(with(terms, fixed), &[]);
        }
        let terms = self.any_terms(kinds);
        let first = self.publish(with(terms, fixed.clone()), &[]);
        if self.has_corrections() && self.one_in(3) {
            let terms = self.any_terms(kinds);
            self.publish(with(terms, fixed), &[first]);
        }
        first
    }

    pub(super) fn publish(&mut self, terms: Value, after: &[usize]) -> usize {
        self.write("treaty.publish", terms, date(FIRST_BOOKING), after)
    }

    pub(super) fn panel(&mut self) -> Value {
        let shares = self.pick(&[
            &["1"][..],
            &["0.5", "0.3", "0.2"],
            &["0.333", "0.333"],
            &["0.15", "0.7"],
        ]);
        let members = shares.iter().zip(["Alpine Re", "Baltic Re", "Cévennes Re"]);
        members
            .map(|(share, name)| json!({"reinsurer": self.typed_reinsurer(name), "share": share}))
            .collect()
    }

    fn any_terms(&mut self, kinds: &[&str]) -> Value {
        let kind = self.pick(kinds);
        let year = self.pick(&[2025, 2025, 2025, 2025, 2025, 2024, 2026]);
        let mut basis = self.pick(&["risks_attaching", "losses_occurring"]);
        if self.mix != Mix::Undated && self.one_in(4) {
            basis = "occurrences_beginning";
        }
        let fire = json!([{"line": self.typed("Fire")}]);
        let two_policies = json!([{"policy": "P0"}, {"policy": "P1"}]);
        let one_site = json!([{self.typed("site"): self.typed("Bay")}]);
        let floods = json!([{"peril": self.typed("Flood")}]);
        let wind = json!([self.typed("Wind")]);
        let mut terms = json!({
            "kind": kind, "priority": self.rng.u8(1..=3), "currency": "USD", "basis": basis, "panel": self.panel(),
            "from": format!("{year}-01-01"), "to": format!("{year}-12-31"),
            "scope": self.maybe(4, &[fire, two_policies]), "exclusions": self.maybe(5, &[one_site, floods]),
            "perils": self.maybe(8, &[wind]), "expenses": self.maybe(2, &["included", "excluded"]),
            "exchange_rates": self.pick(&[rates(), rates(), json!({"EUR": "0.9"}), Value::Null]),
        });
        if self.one_in(8) {
            terms = with(terms, json!({"from": "2025-06-03", "to": "2026-06-02"}));
        }
        if basis != "risks_attaching" && self.one_in(3) {
            terms["premium_basis"] = "earned".into();
        }
        if kind == "quota_share" && self.one_in(6) {
            terms["scope"] = json!([{"site": "Bay", "share": "0.65"}, {"line": "Fire"}]);
        }
        if kind.ends_with("_xl") && self.one_in(3) {
            terms["common_account"] = true.into();
        }
        let terms = with(terms, self.share_and_price(kind));
        with(terms, self.loss_terms(kind))
    }

    /// A treaty that is not obligatory. It takes any policy, so an offer cannot be refused for
    /// coming too early.
    fn terms_for_single_risks(&mut self) -> Value {
        let kind = self.pick(&KINDS[..3]);
        let form = self.pick(&["facultative", "open_cover", "must_offer"]);
        let mut terms = json!({
            "kind": kind, "form": form, "priority": self.rng.u8(1..=3), "currency": "USD", "panel": self.panel(),
            "from": "2024-01-01", "to": "2026-12-31", "basis": "risks_attaching", "exchange_rates": rates(),
        });
        if form != "open_cover" {
            terms["held_covered"] = self.rng.bool().into();
        }
        if kind == "risk_xl" {
            terms = with(
                terms,
                json!({"risk_attachment": 100_000, "risk_limit": 400_000}),
            );
        }
        with(
            with(terms, self.share_and_price(kind)),
            json!({"minimum_premium": null, "shared_retention": null}),
        )
    }

    fn share_and_price(&mut self, kind: &str) -> Value {
        let cap = self.maybe(3, &[300_000, 700_000]);
        let commission = self.maybe(2, &["0.25", "0.325"]);
        match kind {
            "quota_share" => json!({
                "share": self.pick(&["0.3", "0.45", "0.8"]), "max_cession": cap, "commission": commission,
                "shared_retention": cap.is_some() && self.rng.bool(),
            }),
            "surplus" => {
                let classes = json!([{"when": {"site": self.typed("Hill")}, "retention": 350_000}]);
                json!({
                    "retention": self.pick(&[200_000, 500_000, 1_500_000]), "lines": self.pick(&["2", "4.5"]),
                    "retentions": self.maybe(3, &[classes]), "above_lines": self.maybe(4, &[2]), "max_cession": cap,
                    "quota": self.maybe(4, &["0.4"]), "commission": commission, "shared_retention": self.rng.bool(),
                })
            }
            _ if self.rng.bool() => {
                json!({"share": self.maybe(4, &["0.9"]), "premium": "77777.77"})
            }
            _ => json!({
                "share": self.maybe(4, &["0.9"]), "premium_rate": "0.085", "minimum_premium": self.maybe(2, &[30_000]),
            }),
        }
    }

    /// A layer has the terms of its kind, and now and then any treaty has the others.
    fn loss_terms(&mut self, kind: &str) -> Value {
        if kind == "stop_loss" {
            return json!({"attachment_ratio": self.pick(&["0.2", "0.9"]), "exhaustion_ratio": self.maybe(2, &["3"])});
        }
        let risk_odds = if kind == "risk_xl" { 1 } else { 8 };
        let event_odds = if kind == "event_xl" { 1 } else { 8 };
        let mut terms = json!({
            "risk_attachment": self.maybe(risk_odds, &[0, 100_000, 250_000]),
            "risk_limit": self.maybe(risk_odds, &[150_000, 400_000]),
            "event_attachment": self.maybe(event_odds, &[0, 200_000, 600_000]),
            "event_limit": self.maybe(event_odds, &[300_000, 900_000]),
            "risk_franchise": self.maybe(12, &[310_000]), "event_franchise": self.maybe(12, &[510_000]),
            "aggregate_deductible": self.maybe(4, &[80_000, 400_000]), "risk_keys": self.maybe(4, &[["site"]]),
        });
        let is_layer = kind.ends_with("_xl");
        if is_layer && self.rng.bool() {
            terms["reinstatements"] = self.pick(&[json!(["1", "0.5"]), json!(["0"]), json!([])]);
            terms["reinstatements_pro_rata_time"] = self.rng.bool().into();
        } else {
            terms["aggregate_limit"] = self.maybe(4, &[500_000, 1_200_000]).into();
        }
        if self.one_in(if kind == "event_xl" { 2 } else { 4 }) {
            terms["hours_clause"] = self.hours_clause(is_layer);
        }
        if kind == "event_xl" && self.mix != Mix::Undated {
            terms["minimum_risks"] = self.maybe(3, &[2, 3]).into();
        }
        terms
    }

    pub(super) fn hours_clause(&mut self, is_layer: bool) -> Value {
        let wind = json!({"hours": 72, "peril": self.typed("Wind")});
        let any_peril = json!({"hours": 48});
        let mut entries = self.pick(&[
            vec![any_peril.clone()],
            vec![wind.clone()],
            vec![wind, any_peril],
        ]);
        if is_layer && self.mix != Mix::Undated {
            for entry in &mut entries {
                let options = json!({"windows": self.maybe(2, &["best"]), "named_only": self.maybe(3, &[true])});
                *entry = with(entry.take(), options);
            }
        }
        entries.into()
    }
}

pub(super) fn rates() -> Value {
    json!({"EUR": "1.0873", "JPY": "0.0091"})
}
