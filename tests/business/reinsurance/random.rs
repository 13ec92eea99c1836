//! Seeded books, small enough that their policies, claims and treaties keep meeting.

use chrono::{Days, NaiveDate};
use fastrand::Rng;
use serde_json::{Value, json};

/// Every statement of one treaty, policy or claim, in order. The last replaces the others.
pub type Statements = Vec<Value>;

pub struct RandomBook {
    pub treaties: Vec<Statements>,
    pub policies: Vec<Statements>,
    pub claims: Vec<Statements>,
}

pub struct Generator {
    rng: Rng,
    /// Whether to use the terms that the plain model does not know.
    unusual: bool,
}

impl Generator {
    pub fn new(seed: u64, unusual: bool) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            unusual,
        }
    }

    pub fn book(&mut self, most_claims: usize) -> RandomBook {
        let policies = self.rng.usize(1..=5);
        let treaties = self.rng.usize(1..=5);
        let claims = self.rng.usize(most_claims / 2..=most_claims);
        RandomBook {
            treaties: (0..treaties)
                .map(|i| self.statements(|generator| generator.treaty(i)))
                .collect(),
            policies: (0..policies)
                .map(|i| self.statements(|generator| generator.policy(i)))
                .collect(),
            claims: (0..claims)
                .map(|i| self.statements(|generator| generator.claim(i, policies)))
                .collect(),
        }
    }

    /// The book's statements in any order that keeps each key's own in turn, and a policy before
    /// its claims.
    pub fn shuffle<'a>(&mut self, book: &'a RandomBook) -> Vec<(&'static str, &'a Value)> {
        let kinds = [
            ("treaty.publish", &book.treaties),
            ("our-policy", &book.policies),
            ("our-claim", &book.claims),
        ];
        let mut queues: Vec<_> = kinds
            .iter()
            .flat_map(|(kind, all)| all.iter().map(|statements| (*kind, &statements[..])))
            .collect();
        let mut order = Vec::new();
        let mut known = Vec::new();
        while !queues.is_empty() {
            let i = self.rng.usize(..queues.len());
            let (kind, [next, rest @ ..]) = queues[i] else {
                unreachable!()
            };
            if kind == "our-claim" && !known.contains(&&next["policy"]) {
                continue;
            }
            if kind == "our-policy" {
                known.push(&next["policy"]);
            }
            order.push((kind, next));
            queues[i] = (kind, rest);
            queues.retain(|(_, left)| !left.is_empty());
        }
        order
    }

    fn statements(&mut self, mut state: impl FnMut(&mut Self) -> Value) -> Statements {
        (0..self.pick(&[1, 1, 2, 3]))
            .map(|_| without_nulls(state(self)))
            .collect()
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    /// One of the choices, one time in `odds`.
    fn maybe<T: Clone>(&mut self, odds: u8, choices: &[T]) -> Option<T> {
        (self.rng.u8(..odds) == 0).then(|| self.pick(choices))
    }

    fn money(&mut self, most: u32) -> String {
        format!("{}.{:02}", self.rng.u32(..most), self.rng.u32(..100))
    }

    fn policy(&mut self, number: usize) -> Value {
        let from = date(self.pick(&["2024-07-01", "2025-01-01", "2025-01-01", "2025-03-15"]));
        // Each segment's days from the start: the first of its policy year, its first and its last.
        let shape: &[(u64, u64, u64)] = self.pick(&[
            &[(0, 0, 364)][..],
            &[(0, 0, 364)],
            &[(0, 0, 89)],
            &[(0, 0, 99), (0, 100, 364)],
            &[(0, 0, 364), (365, 365, 729)],
            &[(0, 0, 800)],
        ]);
        let day = |days| from + Days::new(days);
        let segments: Vec<_> = (shape.iter())
            .map(|&(year, first, last)| {
                let sum_insured = if self.rng.u8(..20) == 0 {
                    "0.00".to_owned()
                } else {
                    self.money(3000)
                };
                json!({"year_start": day(year), "from": day(first), "to": day(last),
                    "sum_insured": sum_insured, "premium": self.money(400)})
            })
            .collect();
        let cancelled = self.unusual && self.rng.u8(..20) == 0;
        json!({
            "policy": format!("P{number}"), "line": self.pick(&["fire", "fire", "marine"]),
            "currency": self.pick(&["USD", "USD", "USD", "USD", "EUR"]), "from": from, "to": day(800),
            "risk": self.maybe(2, &["R1", "R1", "R2"]), "attributes": {"site": self.pick(&["A", "B"])},
            "segments": if cancelled { Vec::new() } else { segments },
        })
    }

    fn claim(&mut self, number: usize, policies: usize) -> Value {
        let first = date(self.pick(&[
            "2024-12-30",
            "2025-06-01",
            "2025-06-01",
            "2025-06-01",
            "2025-12-29",
        ]));
        let reserve = self.money(500);
        let expenses = self.money(60);
        let refunded = self.unusual && self.rng.u8(..15) == 0;
        json!({
            "claim": format!("K{number}"), "policy": format!("P{}", self.rng.usize(..policies)),
            "loss_date": first + Days::new(self.rng.u64(..6)), "loss_time": self.maybe(3, &["06:00:00", "23:30:00"]),
            "occurrence": self.maybe(2, &["storm", "storm", "K1x"]), "peril": self.maybe(2, &["wind", "flood"]),
            "paid": format!("{}{}", if refunded { "-" } else { "" }, self.money(900)),
            "outstanding": self.maybe(2, &[reserve]), "expenses": self.maybe(3, &[expenses]),
            "salvage": self.maybe(5, &["12.34"]),
        })
    }

    fn treaty(&mut self, number: usize) -> Value {
        let kinds = ["quota_share", "surplus", "risk_xl", "event_xl", "stop_loss"];
        let kind = self.pick(if number == 0 || self.unusual {
            &kinds
        } else {
            &kinds[..4]
        });
        let year = self.pick(&[2025, 2025, 2025, 2025, 2024, 2026]);
        let basis = self.pick(&["risks_attaching", "losses_occurring"]);
        let shares = self.pick(&[
            &["1"][..],
            &["0.5", "0.3", "0.2"],
            &["0.333", "0.333"],
            &["0.15", "0.7"],
        ]);
        let panel = shares
            .iter()
            .zip(["A Re", "B Re", "C Re"])
            .map(|(share, reinsurer)| json!({"reinsurer": reinsurer, "share": share}));
        let mut terms = json!({
            "treaty": format!("T{number}"), "kind": kind, "priority": self.rng.u8(1..=3), "currency": "USD",
            "from": format!("{year}-01-01"), "to": format!("{year}-12-31"), "basis": basis,
            "panel": panel.collect::<Vec<_>>(),
            "scope": self.maybe(4, &[json!([{"line": "fire"}]), json!([{"policy": "P0"}, {"policy": "P1"}])]),
            "exclusions": self.maybe(5, &[json!([{"site": "B"}]), json!([{"peril": "flood"}])]),
            "exchange_rates": self.pick(&[json!({"EUR": "1.0873"}), json!({"EUR": "0.9"}), Value::Null]),
            "expenses": self.maybe(2, &["included", "excluded"]), "notification_level": self.maybe(4, &[300]),
            "premium_basis": only_if(basis == "losses_occurring", self.maybe(3, &["earned"])),
        });
        let own = [self.terms_of(kind), self.loss_terms(kind)];
        own.iter()
            .filter_map(Value::as_object)
            .flatten()
            .for_each(|(term, value)| terms[term] = value.clone());
        if self.unusual && kind.ends_with("_xl") && self.rng.bool() {
            terms["common_account"] = true.into();
        } else if self.unusual
            && kind != "stop_loss"
            && terms["reinstatements"].is_null()
            && self.rng.u8(..4) == 0
        {
            terms["form"] = "must_offer".into();
            terms["held_covered"] = self.rng.bool().into();
        }
        terms
    }

    fn terms_of(&mut self, kind: &str) -> Value {
        let cap = self.maybe(3, &[300, 700]);
        let rated = self.rng.bool();
        let commission = self.maybe(2, &["0.25", "0.325"]);
        match kind {
            "quota_share" => json!({
                "share": self.pick(&["0.3", "0.45", "0.8"]), "max_cession": cap, "commission": commission,
                "shared_retention": cap.is_some() && self.rng.bool(),
            }),
            "surplus" => json!({
                "retention": self.pick(&[200, 500, 1500]), "lines": self.pick(&["2", "4.5"]), "max_cession": cap,
                "retentions": self.maybe(3, &[json!([{"when": {"site": "A"}, "retention": 350}])]),
                "above_lines": self.maybe(4, &[2]), "quota": self.maybe(4, &["0.4"]), "commission": commission,
                "shared_retention": self.rng.bool(),
            }),
            _ => json!({
                "share": self.maybe(4, &["0.9"]), "premium": (!rated).then_some("77.77"),
                "premium_rate": rated.then_some("0.085"), "minimum_premium": only_if(rated, self.maybe(2, &[30])),
            }),
        }
    }

    fn loss_terms(&mut self, kind: &str) -> Value {
        if kind == "stop_loss" {
            return json!({"attachment_ratio": self.pick(&["0.2", "0.9"]), "exhaustion_ratio": self.maybe(2, &["3"])});
        }
        let risk = if kind == "risk_xl" { 1 } else { 8 };
        let event = if kind == "event_xl" { 1 } else { 8 };
        let reinstatements = self.maybe(2, &[json!(["1", "0.5"]), json!(["0"]), json!([])]);
        let reinstatements = only_if(risk != event, reinstatements);
        json!({
            "risk_attachment": self.maybe(risk, &[0, 100, 250]), "risk_limit": self.maybe(risk, &[150, 400]),
            "event_attachment": self.maybe(event, &[0, 200, 600]), "event_limit": self.maybe(event, &[300, 900]),
            "risk_franchise": self.maybe(12, &[300]), "event_franchise": self.maybe(12, &[500]),
            "aggregate_deductible": self.maybe(4, &[80, 400]),
            "aggregate_limit": only_if(reinstatements.is_none(), self.maybe(4, &[500, 1200])),
            "reinstatements_pro_rata_time": reinstatements.is_some() && self.rng.bool(),
            "reinstatements": reinstatements, "risk_keys": self.maybe(4, &[["site"]]),
            "hours_clause": self.maybe(3, &[json!([{"hours": 48}]), json!([{"hours": 72, "peril": "wind"}])]),
        })
    }
}

/// The value is drawn either way, so that the condition does not shift the later draws of a seed.
fn only_if<T>(condition: bool, value: Option<T>) -> Option<T> {
    if condition { value } else { None }
}

fn date(text: &str) -> NaiveDate {
    text.parse().unwrap()
}

fn without_nulls(mut value: Value) -> Value {
    value
        .as_object_mut()
        .unwrap()
        .retain(|_, field| !field.is_null());
    value
}
