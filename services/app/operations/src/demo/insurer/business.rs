//! A week's new policies, with the premiums and claims that they will bring.
//!
//! Brokers' business is imported, and the web shop's is quoted and bound. Sizes and frequencies are
//! made up, for a loss ratio near 60%.

use anyhow::Result;
use cedent_contract::{Outcome, day_before};
use cedent_pricing::Price;
use chrono::{Datelike, Days, Months, NaiveDate};
use fastrand::Rng;
use serde::Deserialize;
use serde_json::{Value, json};

use super::diary::Diary;
use crate::demo::story::with;

const SHOP: &str = "web-shop";
const STORM: &str = "Storm Orla";
const STORM_DAYS_AGO: u64 = 230;
/// The surplus's retention and lines together. A larger sum leaves a gap.
const CAPACITY: u32 = 6_000_000;

pub(super) struct Business {
    today: NaiveDate,
    random: Rng,
    policies: u32,
    claims: u32,
}

/// A policy that has just been written.
struct Written {
    id: String,
    from: NaiveDate,
    to: NaiveDate,
}

impl Business {
    pub fn new(today: NaiveDate) -> Self {
        Self {
            today,
            random: Rng::new(),
            policies: 0,
            claims: 0,
        }
    }

    pub fn write_week(&mut self, diary: &mut Diary, day: NaiveDate) {
        self.reseed();
        let cars = self.random.u8(10..16);
        let buildings = self.random.u8(4..8);
        for _ in 0..cars {
            self.import_car(diary, day);
        }
        for _ in 0..buildings {
            self.import_building(diary, day, 300_000..CAPACITY);
        }
        self.sell_car(diary, day);
        self.sell_home(diary, day);
        self.sell_life(diary, day);
        if day == self.today {
            self.import_building(diary, day, CAPACITY + 500_000..CAPACITY + 3_000_000);
            for _ in 0..3 {
                let policy = self.next_policy("H", day, 1);
                let request = self.home_request(&policy, 3);
                diary.add(day, SHOP, "quote.request", request);
            }
        }
    }

    /// Plans the payments of an offer. Some of the latest are not made, and so are in arrears.
    pub fn follow_up(&mut self, diary: &mut Diary, outcome: &Outcome) -> Result<()> {
        let offers = outcome.events.iter();
        for offer in offers.filter(|event| event.kind == "quote.offered") {
            let policy = offer.subject.trim_start_matches("Q-");
            for payment in Price::deserialize(&offer.data)?.schedule {
                let is_recent = payment.due + Days::new(60) > self.today;
                if is_recent && self.happens(20) {
                    continue;
                }
                let receipt = json!({"policy": policy, "amount": payment.amount});
                diary.add(payment.due, "accounts", "premium.receive", receipt);
            }
        }
        Ok(())
    }

    fn import_car(&mut self, diary: &mut Diary, day: NaiveDate) {
        let policy = self.next_policy("M", day, 1);
        let value = 1000 * self.random.u32(8..60);
        let premium = 380 + value / 80;
        import(diary, day, &policy, "motor", value, premium);
        if self.happens(14) {
            let loss = self.random.u32(600..8400);
            let date = self.day_in(&policy);
            self.import_claim(diary, &policy, date, loss, json!({"peril": "collision"}));
        }
    }

    fn import_building(&mut self, diary: &mut Diary, day: NaiveDate, sums: std::ops::Range<u32>) {
        let policy = self.next_policy("B", day, 1);
        // Small buildings are the more common.
        let sum = self.random.u32(sums.clone()).min(self.random.u32(sums));
        let sum = sum / 10_000 * 10_000;
        let premium = sum / self.random.u32(480..720);
        import(diary, day, &policy, "property", sum, premium);
        let date = self.day_in(&policy);
        if self.happens(1) {
            let loss = self.random.u32(sum / 30..sum / 9);
            self.import_claim(diary, &policy, date, loss, json!({"peril": "fire"}));
        } else if self.happens(10) {
            let loss = self.random.u32(2000..24_000);
            self.import_claim(diary, &policy, date, loss, json!({"peril": "water"}));
        }
        let storm = self.today - Days::new(STORM_DAYS_AGO);
        if (policy.from..=policy.to).contains(&storm) && self.happens(20) {
            let loss = self.random.u32(1500..14_000);
            let cause = json!({"peril": "wind", "occurrence": STORM});
            self.import_claim(diary, &policy, storm, loss, cause);
        }
    }

    /// The claim is advised with a reserve, and paid some weeks later for about that.
    fn import_claim(
        &mut self,
        diary: &mut Diary,
        policy: &Written,
        date: NaiveDate,
        loss: u32,
        cause: Value,
    ) {
        let claim = json!({"claim": self.next_claim(), "policy": policy.id, "loss_date": date});
        let claim = with(claim, cause);
        let advised = date + Days::new(self.random.u64(1..10));
        let reserve = loss / 100 * self.random.u32(85..120);
        let advice = json!({"booked": advised, "paid": 0, "outstanding": reserve});
        diary.add(
            advised,
            "claims",
            "claim.import",
            with(claim.clone(), advice),
        );
        let settled = advised + Days::new(self.random.u64(14..200));
        let payment = json!({"booked": settled, "paid": loss});
        diary.add(settled, "claims", "claim.import", with(claim, payment));
    }

    fn sell_car(&mut self, diary: &mut Diary, day: NaiveDate) {
        let policy = self.next_policy("M", day, 1);
        let terms = json!({
            "attributes": {
                "postcode": self.random.choice(["01010", "01051", "01092"]),
                "claim_free_years": self.random.u8(0..8),
            },
            "items": [{
                "item": "car-1",
                "attributes": {
                    "driver_age": self.random.u8(25..70),
                    "vehicle_group": self.random.choice(["A", "B", "C"]),
                    "deductible": 300,
                },
                "covers": [
                    {"cover": "liability", "sum_insured": 1_000_000},
                    {"cover": "own_damage", "sum_insured": 1000 * self.random.u32(8..45)},
                ],
            }],
        });
        sell(diary, day, &policy, request(&policy, "motor", terms));
        let damaged = json!({"item": "car-1", "cover": "own_damage", "peril": "collision"});
        self.maybe_report_claim(diary, &policy, damaged);
    }

    fn sell_home(&mut self, diary: &mut Diary, day: NaiveDate) {
        let policy = self.next_policy("H", day, 1);
        let past_claims = self.random.u8(0..2);
        sell(diary, day, &policy, self.home_request(&policy, past_claims));
        let stolen = json!({"cover": "contents", "peril": "theft"});
        self.maybe_report_claim(diary, &policy, stolen);
    }

    fn home_request(&mut self, policy: &Written, past_claims: u8) -> Value {
        let terms = json!({
            "attributes": {
                "construction": "masonry", "year_built": self.random.u16(1920..2020),
                "alarm": self.random.bool(), "past_claims": past_claims,
            },
            "covers": [
                {"cover": "buildings", "sum_insured": 10_000 * self.random.u32(18..60)},
                {"cover": "contents", "sum_insured": 5000 * self.random.u32(4..16)},
            ],
        });
        request(policy, "home", terms)
    }

    fn sell_life(&mut self, diary: &mut Diary, day: NaiveDate) {
        let policy = self.next_policy("L", day, 5);
        let terms = json!({
            "attributes": {
                "age": self.random.u8(25..55), "sex": self.random.choice(["female", "male"]),
            },
            "covers": [{"cover": "death", "sum_insured": 5000 * self.random.u32(4..20)}],
        });
        sell(
            diary,
            day,
            &policy,
            request(&policy, "loan-protection", terms),
        );
    }

    /// The claim is handled in this book: reported, and paid some weeks later.
    fn maybe_report_claim(&mut self, diary: &mut Diary, policy: &Written, cover: Value) {
        if !self.happens(14) {
            return;
        }
        let claim = self.next_claim();
        let date = self.day_in(policy);
        let report = json!({
            "claim": claim, "policy": policy.id, "loss_date": date,
            "loss": {"amount": self.random.u32(900..4500)},
        });
        diary.add(date, "claims", "claim.report", with(report, cover));
        let paid = date + Days::new(self.random.u64(30..150));
        diary.add(
            paid,
            "claims",
            "claim.pay",
            json!({"claim": claim, "final": true}),
        );
    }

    /// Cover starts within two weeks, on a day that every month has.
    fn next_policy(&mut self, prefix: &str, sold: NaiveDate, years: u32) -> Written {
        self.policies += 1;
        self.reseed();
        let mut from = sold + Days::new(self.random.u64(1..11));
        if from.day() > 28 {
            from = from + Days::new(3);
        }
        Written {
            id: format!("{prefix}-{:05}", self.policies),
            from,
            to: day_before(from + Months::new(12 * years)),
        }
    }

    /// What happens to one policy depends on the calendar, and must not change those after it.
    fn reseed(&mut self) {
        self.random.seed(self.policies.into());
    }

    fn next_claim(&mut self) -> String {
        self.claims += 1;
        format!("K-{:04}", self.claims)
    }

    fn day_in(&mut self, policy: &Written) -> NaiveDate {
        policy.from + Days::new(self.random.u64(..365))
    }

    fn happens(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }
}

fn import(diary: &mut Diary, day: NaiveDate, policy: &Written, line: &str, sum: u32, premium: u32) {
    let row = json!({
        "policy": policy.id, "line": line, "currency": "EUR", "from": policy.from, "to": policy.to,
        "sum_insured": sum, "premium": premium, "commission": premium / 8,
    });
    diary.add(day, "admin", "policy.import", row);
}

fn request(policy: &Written, product: &str, terms: Value) -> Value {
    let usual = json!({
        "quote": format!("Q-{}", policy.id), "product": product, "currency": "EUR",
        "from": policy.from, "to": policy.to, "customer": format!("Customer {}", &policy.id[2..]),
    });
    with(usual, terms)
}

fn sell(diary: &mut Diary, day: NaiveDate, policy: &Written, request: Value) {
    let binding = json!({"quote": request["quote"], "policy": policy.id});
    diary.add(day, SHOP, "quote.request", request);
    diary.add(day, SHOP, "quote.bind", binding);
}
