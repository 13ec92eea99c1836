//! Four years of a small property and machinery insurer, up to today.

use chrono::{Datelike, Days, Utc};
use serde_json::{Value, json};

use super::Site;
use crate::harness::Sandbox;

pub fn this_year() -> i32 {
    Utc::now().year()
}

/// A running book with the story in it, and this morning's quotes.
pub fn site() -> Site {
    let sandbox = Sandbox::new();
    let mut story = Story {
        commands: Vec::new(),
        time: None,
        random: fastrand::Rng::with_seed(7),
    };
    for (age, year) in (this_year() - 3..=this_year()).enumerate() {
        story.time = Some(format!("{year}-01-01T00:00:00Z"));
        story.treaties(year);
        story.business(year, 36 + 8 * age);
    }
    story.time = None;
    story.large_losses(this_year());
    story.add(
        "period.close",
        json!({"to": format!("{}-12-31", this_year() - 1)}),
    );
    sandbox
        .cedent_with(&["run", "-", "--data", "book"], &story.commands.join("\n"))
        .ok();
    let site = Site::in_sandbox(sandbox, &[]);
    let shop = site.api("shop");
    for (id, factors) in [
        ("Q-1041", json!({})),
        ("Q-1042", json!({"marketing": "0.8"})),
        ("Q-1043", json!({"renewal": "0.7"})),
    ] {
        let from = Utc::now().date_naive() + Days::new(1);
        let request = json!({"quote": id, "product": "machinery", "currency": "EUR", "from": from, "to": from + Days::new(364),
            "covers": [{"cover": "all_risks", "sum_insured": "420000"}, {"cover": "liability", "sum_insured": "100000"}],
            "attributes": {"machine_age": 4, "youngest_driver_age": 27}, "factors": factors});
        shop.command(id, "quote.request", &request).ok();
    }
    site
}

struct Story {
    commands: Vec<String>,
    time: Option<String>,
    random: fastrand::Rng,
}

impl Story {
    fn add(&mut self, kind: &str, data: Value) {
        let mut command =
            json!({"id": format!("story-{}", self.commands.len()), "type": kind, "data": data});
        if let Some(time) = &self.time {
            command["time"] = json!(time);
        }
        self.commands.push(command.to_string());
    }

    fn treaties(&mut self, year: i32) {
        let surplus = |above, lines| {
            json!({"retention": 2_000_000, "above_lines": above, "lines": lines, "commission": "27.5%",
                "scope": [{"line": "property"}]})
        };
        let layer = |per: &str, limit: u32, attachment: u32, rate: &str, reinstatements: usize| {
            json!({format!("{per}_limit"): limit, format!("{per}_attachment"): attachment, "premium_rate": rate,
                "reinstatements": vec!["1"; reinstatements]})
        };
        for (name, kind, priority, mut terms) in [
            (
                "Quota",
                "quota_share",
                1,
                json!({"share": "40%", "commission": "30%", "scope": [{"line": "machinery"}]}),
            ),
            ("Surplus-1", "surplus", 1, surplus(0, 4)),
            ("Surplus-2", "surplus", 1, surplus(4, 5)),
            (
                "Risk-1",
                "risk_xl",
                2,
                layer("risk", 500_000, 500_000, "6%", 2),
            ),
            (
                "Risk-2",
                "risk_xl",
                2,
                layer("risk", 1_000_000, 1_000_000, "3%", 1),
            ),
            (
                "Cat-1",
                "event_xl",
                3,
                layer("event", 1_000_000, 1_000_000, "4%", 1),
            ),
            (
                "Cat-2",
                "event_xl",
                3,
                layer("event", 3_000_000, 2_000_000, "3%", 1),
            ),
            (
                "Cat-3",
                "event_xl",
                3,
                layer("event", 5_000_000, 5_000_000, "2%", 1),
            ),
        ] {
            let common = json!({"treaty": format!("{name}-{year}"), "kind": kind, "priority": priority, "currency": "EUR",
                "from": format!("{year}-01-01"), "to": format!("{year}-12-31"), "basis": "risks_attaching",
                "panel": [{"reinsurer": "Northgate Re", "share": "60%"}, {"reinsurer": "Lindenhof Re", "share": "40%"}]});
            terms
                .as_object_mut()
                .unwrap()
                .extend(common.as_object().unwrap().clone());
            self.add("treaty.publish", terms);
        }
    }

    fn business(&mut self, year: i32, policies: usize) {
        for n in 1..=policies {
            let is_machinery = n % 4 == 0;
            let line_of_business = if is_machinery {
                "machinery"
            } else {
                "property"
            };
            let most = if is_machinery { 15 } else { 150 };
            let id = format!("P-{year}-{n:03}");
            let sum = self.random.u64(3..most) * 100_000;
            let premium = sum * self.random.u64(150..260) / 10_000;
            self.add(
                "policy.import",
                policy(&id, line_of_business, year, sum, premium),
            );
            if n % 3 == 0 {
                let loss = sum * self.random.u64(100..650) / 10_000;
                let open = u64::from(year == this_year() && n % 2 == 0);
                let claim = json!({"claim": format!("C-{year}-{n:03}"), "policy": id, "paid": loss * (1 - open),
                    "outstanding": loss * open, "loss_date": format!("{year}-{:02}-14", 1 + n % 11)});
                self.add("claim.import", claim);
            }
        }
    }

    /// A co-insured mill that burns, and a storm over six small risks.
    fn large_losses(&mut self, year: i32) {
        let mut mill = policy("P-MILL", "property", year, 10_000_000, 48_000);
        mill["coinsurance"] =
            json!({"role": "lead", "others": [{"insurer": "Harbour Mutual", "share": "20%"}]});
        mill["attributes"] = json!({"occupancy": "Paper mill", "region": "North"});
        self.add("policy.import", mill);
        for (paid, outstanding) in [(0, 3_500_000), (3_000_000, 2_000_000)] {
            let fire = json!({"claim": "C-FIRE", "policy": "P-MILL", "loss_date": format!("{year}-03-09"), "peril": "fire",
                "paid": paid, "outstanding": outstanding});
            self.add("claim.import", fire);
        }
        for n in 1..=6 {
            self.add(
                "policy.import",
                policy(&format!("P-COAST-{n}"), "property", year, 1_500_000, 27_000),
            );
            let storm = json!({"claim": format!("C-STORM-{n}"), "policy": format!("P-COAST-{n}"), "peril": "storm",
                "loss_date": format!("{year}-10-21"), "occurrence": "October storm", "paid": 280_000, "outstanding": 200_000});
            self.add("claim.import", storm);
        }
    }
}

fn policy(id: &str, line_of_business: &str, year: i32, sum_insured: u64, premium: u64) -> Value {
    json!({"policy": id, "line": line_of_business, "currency": "EUR", "from": format!("{year}-01-01"), "to": format!("{year}-12-31"),
        "sum_insured": sum_insured, "premium": premium})
}
