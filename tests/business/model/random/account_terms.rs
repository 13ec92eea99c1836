//! Account terms for the treaties of a book, and renewals that bring results forward.

use chrono::{Days, NaiveDate};
use fastrand::Rng;
use serde_json::{Value, json};

use super::{Fact, Mix, Size, Writer};
use crate::harness::with;
use crate::model::date;

/// A small book whose obligatory treaties have terms that depend on their results.
pub fn book_with_account_terms(mut rng: Rng, mix: Mix) -> Vec<Fact> {
    let facts = super::book(rng.fork(), Size::Small, mix);
    with_account_terms(facts, rng, mix)
}

/// A small book with the terms of layers, of accounts and of panels together.
pub fn book_with_all_terms(mut rng: Rng, mix: Mix) -> Vec<Fact> {
    let facts = super::book(rng.fork(), Size::Small, mix);
    let facts = super::with_layer_terms(facts, rng.fork(), mix);
    let facts = with_account_terms(facts, rng.fork(), mix);
    super::with_panel_terms(facts, rng, mix)
}

fn with_account_terms(facts: Vec<Fact>, rng: Rng, mix: Mix) -> Vec<Fact> {
    let mut writer = Writer {
        rng,
        mix,
        facts,
        policies: Vec::new(),
    };
    for place in 0..writer.facts.len() {
        let fact = &writer.facts[place];
        if fact.kind == "treaty.publish" && fact.data["form"].is_null() {
            writer.add_account_terms(place);
        }
    }
    writer.facts
}

impl Writer {
    fn add_account_terms(&mut self, place: usize) {
        let mut terms = self.facts[place].data.clone();
        let versions = self
            .facts
            .iter()
            .filter(|it| it.kind == "treaty.publish" && it.data["treaty"] == terms["treaty"]);
        let is_amended = versions.count() > 1;
        let is_proportional = terms["kind"] == "quota_share" || terms["kind"] == "surplus";
        let usual = if terms["accounts"].is_null() {
            json!({})
        } else {
            terms["accounts"].take()
        };
        let own = if is_proportional {
            self.proportional_terms()
        } else {
            self.terms_of_a_layer()
        };
        terms["accounts"] = with(usual, own);
        if !is_amended && terms["kind"] != "stop_loss" && self.rng.bool() {
            self.renew_treaty(&terms);
        }
        // Which line holds the premium depends on the closes before an amendment.
        if !is_proportional && !is_amended && self.rng.bool() {
            let from = date(terms["from"].as_str().unwrap());
            terms["accounts"]["deposit_premium"] = self.deposit(from);
            // The model reads what is reinstated off the premium, so there must be one.
            if terms["premium"].is_null() {
                terms["minimum_premium"] = 30_000.into();
            }
        }
        self.facts[place].data = terms;
    }

    fn profit_commission(&mut self) -> Value {
        let clause = json!({"rate": "0.2", "expenses": "0.075"});
        let deficit = json!({
            "deficit_brought_forward": self.maybe(3, &[5_000, 40_000]),
            "deficit_years": self.maybe(2, &[1, 2]),
        });
        with(clause, deficit)
    }

    fn proportional_terms(&mut self) -> Value {
        // The random books have loss ratios of up to several hundred per cent.
        let scale = json!([
            {"loss_ratio": "0.4", "commission": "0.4"}, {"loss_ratio": "0.9", "commission": "0.25"},
            {"loss_ratio": "6", "commission": "0.1"},
        ]);
        let corridor = json!([
            {"from": "0.3", "to": "0.9", "share": "0.5"}, {"from": "1.2", "to": "2", "share": "1"},
        ]);
        json!({
            "sliding_scale": scale, "profit_commission": self.profit_commission(),
            "loss_corridor": self.maybe(2, &[corridor]),
            "loss_ratio_cap": self.maybe(2, &["0.7", "2.5"]),
            "result_basis": self.maybe(2, &["earned"]), "ibnr": self.maybe(2, &[["0.1", "0.05"]]),
            "first_adjustment": self.maybe(3, &["2025-08-15", "2026-02-28"]),
        })
    }

    fn terms_of_a_layer(&mut self) -> Value {
        json!({
            "no_claims_bonus": self.maybe(2, &["0.15"]),
            "profit_commission": self.profit_commission(),
        })
    }

    fn deposit(&mut self, from: NaiveDate) -> Value {
        let day = |days| from + Days::new(days);
        let first = self.pick(&[json!(day(0)), json!({"date": day(0), "amount": "25000.01"})]);
        json!({"amount": 60_000, "instalments": [first, day(100), day(190), day(280)]})
    }

    /// The same terms for each later year up to 2026, each following the year before.
    fn renew_treaty(&mut self, terms: &Value) {
        let name = terms["treaty"].as_str().unwrap();
        let last_year: i32 = terms["to"].as_str().unwrap()[..4].parse().unwrap();
        let mut earlier = name.to_owned();
        for year in last_year + 1..=2026 {
            let id = format!("{name}-{year}");
            let period = json!({"treaty": id, "from": format!("{year}-01-01"), "to": format!("{year}-12-31")});
            let mut renewal = with(terms.clone(), period);
            let accounts = &mut renewal["accounts"];
            accounts["profit_commission"]["deficit_from"] = earlier.as_str().into();
            if accounts.get("sliding_scale").is_some() {
                accounts["scale_carried_from"] = earlier.as_str().into();
            }
            *accounts = with(accounts.take(), json!({"first_adjustment": null}));
            self.publish(renewal, &[]);
            earlier = id;
        }
    }
}
