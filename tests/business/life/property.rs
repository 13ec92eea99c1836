//! Random life policies of each product, run to their end under random treaties.

use cedent_money::Decimal;
use chrono::{Datelike, Days, Months, NaiveDate};
use fastrand::Rng;

use super::*;
use crate::books::amount;

/// Each product's covers, and the ways in which a policy of that cover can end.
const COVERS: [(&str, &str, &[End]); 9] = [
    ("life-annuity", "endowment", WITH_RESERVE),
    ("life-annuity", "term", WITH_RESERVE),
    ("life-annuity", "whole-life", &[End::Death, End::Surrender]),
    ("life-annuity", "pure-endowment-refund", WITH_RESERVE),
    (
        "life-annuity",
        "immediate-annuity",
        &[End::Death, End::Surrender, End::FullTerm],
    ),
    ("life-annuity", "deferred-annuity", WITH_RESERVE),
    (
        "railway-life",
        "combined",
        &[
            End::Death,
            End::Disability,
            End::Surrender,
            End::Lapse,
            End::FullTerm,
        ],
    ),
    (
        "credit-life",
        "death",
        &[End::Death, End::Repaid, End::Lapse, End::FullTerm],
    ),
    (
        "credit-life",
        "death_or_disability",
        &[End::Death, End::Disability],
    ),
];
const WITH_RESERVE: &[End] = &[End::Death, End::Surrender, End::Lapse, End::FullTerm];

#[derive(Debug, Clone, Copy, PartialEq)]
enum End {
    Death,
    Disability,
    Surrender,
    Lapse,
    Repaid,
    FullTerm,
}

/// `LIFE_ROUNDS` runs more than one round of every cover and end.
#[test]
fn life_policies_run_to_their_end() {
    let rounds = std::env::var("LIFE_ROUNDS").map_or(2, |rounds| rounds.parse().unwrap());
    let mut seed = 0;
    for _ in 0..rounds {
        for (product, cover, ends) in COVERS {
            for end in ends {
                seed += 1;
                println!("seed {seed}: {cover} to {end:?}");
                Run::new(Rng::with_seed(seed), product, cover).to(*end);
            }
        }
    }
}

struct Run {
    random: Rng,
    book: TestBook,
    from: NaiveDate,
    years: u32,
    has_reserve: bool,
    /// The treaty `FIRST`, on original terms at the first priority, until it is published.
    late_treaty: Option<Value>,
    /// The share of the gross figures that it must hold, worked out from its terms.
    share: Decimal,
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

fn month_end(date: NaiveDate) -> NaiveDate {
    date.with_day(1).unwrap() + Months::new(1) - Days::new(1)
}

impl Run {
    fn new(mut random: Rng, product: &str, cover: &str) -> Self {
        let from = NaiveDate::from_ymd_opt(2025, 1, 1).unwrap() + Days::new(random.u64(0..365));
        let years = random.u32(2..=3);
        let sum = random.i64(500_000..9_000_000);
        let plan = match cover {
            "combined" => "monthly",
            "whole-life" | "immediate-annuity" => "single",
            _ => pick(&mut random, &["single", "yearly", "quarterly", "monthly"]),
        };
        let age = if product == "railway-life" {
            55 - years
        } else {
            random.u32(40..55)
        };
        let mut attributes = json!({"age": age, "sex": pick(&mut random, &["male", "female"]), "payment_plan": plan});
        if cover == "deferred-annuity" {
            attributes["payout_years"] = 2.into();
        }
        // Whole life runs to the end of the table, at 100.
        let term = if cover == "whole-life" {
            101 - age
        } else {
            years
        };
        let to = from + Months::new(12 * term) - Days::new(1);
        let mut quote = with(
            request(product, cover, sum, &to.to_string(), attributes),
            json!({"from": from}),
        );
        let mut our_share = Decimal::ONE;
        if random.u8(..3) == 0 {
            quote["coinsurance"] =
                json!({"role": "lead", "others": [{"insurer": "Lakeside", "share": "0.3"}]});
            our_share = Decimal::new(7, 1);
        }

        let our_sum = Decimal::from(sum) * our_share;
        let limit = Decimal::from(random.i64(100_000..2_000_000));
        let panel = json!([{"reinsurer": "North Re", "share": "0.6"}, {"reinsurer": "Alpine Re", "share": "0.3"}]);
        let terms = json!({"panel": panel, "commission": "0.1", "basis": pick(&mut random, &["risks_attaching", "losses_occurring"])});
        let (first, ceded_sum) = if random.bool() {
            let capped = with(terms, json!({"max_cession": limit.to_string()}));
            (
                quota_share("FIRST", "0.4", capped),
                limit.min(our_sum * Decimal::new(4, 1)),
            )
        } else {
            let lines = with(terms, json!({"retention": limit.to_string(), "lines": "3"}));
            (
                surplus("FIRST", lines),
                (our_sum - limit).clamp(Decimal::ZERO, limit * Decimal::from(3)),
            )
        };
        let share = ceded_sum / Decimal::from(sum) * Decimal::new(9, 1);

        let mut book = TestBook::new();
        let rates = Vec::from_iter((40..60).map(|age| json!({"age": age, "rate": "0.005"})));
        let on_risk_premium = json!({"priority": 2, "life": "risk_premium", "risk_rates": rates,
            "panel": [{"reinsurer": "Risk Re", "share": "1"}]});
        let next_year =
            json!({"from": "2026-01-01", "to": "2030-12-31", "basis": "losses_occurring"});
        book.accept("treaty.publish", quota_share("NEXT", "0.05", next_year));
        if random.bool() {
            book.accept(
                "treaty.publish",
                quota_share("RISK", "0.5", on_risk_premium),
            );
        }
        let is_late = random.u8(..3) == 0;
        if !is_late {
            book.accept("treaty.publish", first.clone());
        }
        sell(book.on(&from.to_string()), "P", quote);
        Self {
            random,
            book,
            from,
            years,
            has_reserve: product != "credit-life",
            late_treaty: is_late.then_some(first),
            share,
        }
    }

    fn to(mut self, end: End) {
        let first_close = month_end(self.from + Days::new(self.random.u64(0..300)));
        if self.has_reserve && self.random.bool() {
            self.book.accept(
                "bonus.declare",
                json!({"policy": "P", "amount": self.random.u32(1..5000)}),
            );
        }
        self.close(first_close);
        if let Some(treaty) = self.late_treaty.take() {
            self.book.accept("treaty.publish", treaty);
        }
        let second_close = month_end(first_close + Days::new(self.random.u64(1..100)));
        self.close(second_close);
        self.check_in_force(second_close);

        let mut last_day = second_close + Days::new(self.random.u64(1..280));
        let book = self.book.on(&last_day.to_string());
        let claim = |event| json!({"claim": "K", "policy": "P", "loss_date": last_day, "loss": {"event": event}});
        match end {
            End::Death => drop(book.accept("claim.report", claim("death"))),
            End::Disability => drop(book.accept("claim.report", claim("disability"))),
            End::Surrender => drop(book.accept("policy.surrender", json!({"policy": "P"}))),
            End::Lapse => drop(book.accept(
                "policy.cancel",
                json!({"policy": "P", "reason": "non_payment"}),
            )),
            End::Repaid => drop(book.accept(
                "policy.cancel",
                json!({"policy": "P", "reason": "loan_repaid"}),
            )),
            End::FullTerm => last_day = self.from + Months::new(12 * (self.years + 2)),
        }
        if money(&book.figure("gross", "", "outstanding")).is_positive() {
            book.accept("claim.pay", json!({"claim": "K"}));
        }
        self.close(month_end(last_day + Days::new(1)));
        self.check_ended(end);
    }

    fn close(&mut self, to: NaiveDate) {
        self.book
            .on(&(to + Days::new(1)).to_string())
            .accept("period.close", json!({"to": to}));
        self.book.assert_books_agree();
    }

    fn ledger(&self, account: &str, to: NaiveDate) -> Amount {
        total(
            &self.book.query("trial-balance", json!({"to": to})),
            json!({"account": account}),
            "balance",
        )
    }

    #[track_caller]
    fn assert_is_share(&self, ceded: Amount, gross: Amount, what: &str) {
        // Each instalment, payout and policy year is rounded by itself.
        let difference = ceded.value() - gross.value() * self.share;
        assert!(
            difference.abs() <= Decimal::new(10, 2),
            "{what}: {ceded} is not {} of {gross}",
            self.share
        );
    }

    fn check_in_force(&self, date: NaiveDate) {
        let policy = self
            .book
            .query("policy", json!({"policy": "P", "as_of": date}));
        let premiums = self.book.query("earned-premium", json!({"to": date}));
        let gross = |field| total(&premiums, json!({"scope": "gross"}), field);
        let ceded = |field| total(&premiums, json!({"name": "FIRST"}), field);
        self.assert_is_share(ceded("earned"), gross("earned"), "earned premium");
        let coinsured = total(&premiums, json!({"scope": "coinsurer"}), "unearned");
        assert_eq!(
            -self.ledger("unearned", date),
            gross("unearned") - coinsured
        );
        let reserve = -self.ledger("life_reserves", date);
        if self.has_reserve {
            // The reserve counts what has fallen due as paid, so none of that may be unearned as
            // well.
            assert_eq!(gross("earned"), amount(&policy["account"]["due"]));
            let listed = self.book.query("reserves", json!({"as_of": date}));
            assert_eq!(amount(&listed["items"][0]["gross"]["reserve"]), reserve);
        } else {
            assert_eq!(reserve, Amount::ZERO);
            assert!((gross("earned") - amount(&policy["earned"])).abs() <= money("0.01"));
        }
        self.assert_is_share(self.ledger("ceded_life_reserves", date), reserve, "reserve");
        self.assert_is_share(
            self.ledger("ceded_bonuses", date),
            -self.ledger("bonuses", date),
            "bonuses",
        );
    }

    fn check_ended(&mut self, end: End) {
        let figure = |scope, name, field| money(&self.book.figure(scope, name, field));
        for field in ["sum_insured", "premium", "paid"] {
            self.assert_is_share(
                figure("treaty", "FIRST", field),
                figure("gross", "", field),
                field,
            );
            assert_eq!(figure("treaty", "NEXT", field), Amount::ZERO);
        }
        if !matches!(end, End::Death | End::Disability) {
            assert_eq!(figure("treaty", "RISK", "paid"), Amount::ZERO);
        }
        for account in [
            "life_reserves",
            "ceded_life_reserves",
            "coinsured_life_reserves",
            "bonuses",
            "ceded_bonuses",
        ] {
            assert_eq!(self.book.balance(account, ""), "0.00", "{account}");
        }
        // A refund by days is rounded, and the cent that this leaves is earned over the days
        // refunded.
        let rounding = money("0.02");
        for account in ["unearned", "ceded_unearned"] {
            assert!(
                money(&self.book.balance(account, "")).abs() <= rounding,
                "{account}"
            );
        }
        for _ in 0..20 {
            let day = self.from + Days::new(self.random.u64(0..u64::from(self.years) * 366));
            let premiums = self.book.query("earned-premium", json!({"to": day}));
            let gross = |field| total(&premiums, json!({"scope": "gross"}), field);
            let written = total(
                &self.book.query("position", json!({"as_at": day})),
                json!({"scope": "gross"}),
                "premium",
            );
            assert_eq!(gross("earned") + gross("unearned"), written, "on {day}");
            assert!(
                !gross("earned").is_negative() && gross("unearned") >= -rounding,
                "on {day}"
            );
        }
    }
}
