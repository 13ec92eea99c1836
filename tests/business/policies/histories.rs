//! Random histories. `CEDENT_SEEDS=200` runs more, and a failure names its seed.

use std::collections::BTreeSet;

use cedent_contract::{Code, Status};
use cedent_money::Amount;
use chrono::{NaiveDate, TimeDelta};
use fastrand::Rng;
use serde_json::{Value, json};

use super::{covers, each, import, request};
use crate::books::{amount, total};
use crate::harness::{TestBook, with};

const POLICIES: usize = 4;
const COMMANDS: usize = 70;
const KINDS: usize = 15;

struct History {
    book: TestBook,
    rng: Rng,
    today: NaiveDate,
    accepted: BTreeSet<&'static str>,
}

#[test]
fn money_is_conserved_and_cancelling_from_the_start_leaves_zero() {
    let mut accepted = BTreeSet::new();
    for seed in 0..std::env::var("CEDENT_SEEDS").map_or(6, |seeds| seeds.parse().unwrap()) {
        println!("seed {seed}");
        let mut history = History::begin(seed);
        for _ in 0..COMMANDS {
            history.step();
            history.check();
        }
        history.undo_everything();
        accepted.extend(history.accepted);
    }
    assert_eq!(
        accepted.len(),
        KINDS,
        "only these kinds of command were ever accepted: {accepted:?}"
    );
}

impl History {
    fn begin(seed: u64) -> Self {
        let book = TestBook::new();
        let today = "2025-01-01".parse().unwrap();
        let mut history = Self {
            book,
            rng: Rng::with_seed(seed),
            today,
            accepted: BTreeSet::new(),
        };
        history.book.accept(
            "sender.publish",
            json!({"sender": "web", "role": "channel", "grants": ["coinsurance"]}),
        );
        for (treaty, priority, terms) in [
            (
                "QS",
                1,
                json!({"kind": "quota_share", "share": "0.3", "commission": "0.2"}),
            ),
            (
                "surplus",
                2,
                json!({"kind": "surplus", "retention": "100000", "lines": 3}),
            ),
            (
                "XL",
                3,
                json!({"kind": "risk_xl", "risk_attachment": "9000", "risk_limit": "50000", "premium_rate": "0.1"}),
            ),
        ] {
            let common = json!({"treaty": treaty, "priority": priority, "currency": "RUB", "from": "2025-01-01",
                "to": "2026-12-31", "basis": "risks_attaching",
                "panel": [{"reinsurer": "North", "share": "0.55"}, {"reinsurer": "South", "share": "0.35"}]});
            history.book.accept("treaty.publish", with(common, terms));
        }
        (0..POLICIES).for_each(|policy| history.write(&format!("P{policy}")));
        history
    }

    fn write(&mut self, policy: &str) {
        let sum = self.rng.i64(10_000..900_000);
        let per_year = self.pick(&[0, 1, 4, 12]);
        let terms = json!({"coinsurance": self.rng.bool().then(|| self.coinsurance())});
        let life = |product: &str, cover: &str, per_year: i32| {
            json!({"product": product, "covers": covers(cover, sum), "to": "2027-12-31", "attributes":
                {"age": 45, "sex": "female", "payments_per_year": per_year, "payouts_per_year": 2, "payout_years": 2}})
        };
        let quoted = match self.rng.u8(..8) {
            0 => life("life-annuity", "endowment", per_year),
            1 => life("life-annuity", "deferred-annuity", per_year),
            2 => life("life-annuity", "immediate-annuity", 0),
            3 => life("credit-life", "death", per_year),
            4 | 5 => {
                json!({"covers": covers("damage", sum), "to": self.pick(&["2025-08-20", "2025-12-31", "2027-03-31"]),
                "attributes": {"payments_per_year": per_year, "loan_rate": "0.12"}})
            }
            _ => {
                let stated = json!({"currency": self.pick(&["RUB", "JPY", "KWD"]), "premium": self.money(), "sum_insured": sum});
                return drop(
                    self.book
                        .accept("policy.import", import(policy, with(terms, stated))),
                );
            }
        };
        self.book
            .by("web")
            .accept("quote.request", request(policy, with(terms, quoted)));
        self.book
            .accept("quote.bind", json!({"quote": policy, "policy": policy}));
        self.book.by("admin");
    }

    fn step(&mut self) {
        let reported = self.book.query("claims", json!({"prefix": "K"}))["items"]
            .as_array()
            .unwrap()
            .len();
        let claim = format!("K{}", self.rng.usize(..reported.max(1)));
        let new_claim = format!("K{reported}");
        let policy = format!("P{}", self.rng.usize(..POLICIES));
        let date = self.date();
        let amount = self.rng.i64(1..9000);
        let sum = self.rng.i64(10_000..900_000);
        let loss = self.pick(&[
            json!({}),
            json!({"amount": sum / 9}),
            json!({"amount": sum / 7}),
            json!({"total": true}),
        ]);
        let reason = self.pick(&["risk_ended", "loan_repaid", "policyholder", "non_payment"]);
        let (kind, data) = match self.rng.u8(..26) {
            0..=2 => return self.let_time_pass(),
            3..=7 => (
                "policy.endorse",
                with(json!({"policy": policy}), self.change(date, sum)),
            ),
            8 => (
                "policy.cancel",
                json!({"policy": policy, "reason": reason, "last_day": date}),
            ),
            9 => (
                "premium.receive",
                json!({"policy": policy, "amount": amount}),
            ),
            10 => (
                "premium.refund",
                json!({"policy": policy, "amount": amount / 50 + 1}),
            ),
            11 => (
                "bonus.declare",
                json!({"policy": policy, "amount": amount, "option":
                self.pick(&["add-to-benefits", "raise-annuity", "pay-with-next-payout", "reduce-premiums"])}),
            ),
            12 => (
                "policy.renew",
                json!({"policy": policy, "renewal": format!("{policy}-2")}),
            ),
            13 => (
                "coinsurer.fail",
                json!({"insurer": "B", "losses_from": date, "withdrawn": self.rng.bool()}),
            ),
            14..=17 => (
                "claim.report",
                json!({"claim": new_claim, "policy": policy, "loss_date": date, "loss": loss}),
            ),
            18 => ("claim.revalue", json!({"claim": claim, "loss": loss})),
            19 | 20 => (
                "claim.pay",
                json!({"claim": claim, "amount": amount, "final": self.rng.bool()}),
            ),
            21 => (
                "claim.recover",
                json!({"claim": claim, "amount": amount / 9 + 1, "kind": "overpayment"}),
            ),
            22 => ("claim.close", json!({"claim": claim})),
            23 => ("claim.reopen", json!({"claim": claim})),
            24 => (
                "claim.decline",
                json!({"claim": claim, "reason": "not proven"}),
            ),
            _ => (
                "period.close",
                json!({"to": self.today - TimeDelta::days(1)}),
            ),
        };
        println!("{} {kind} {data}", self.today);
        let outcome = self.book.send(kind, data);
        assert!(
            outcome
                .errors
                .iter()
                .all(|fault| fault.code != Code::Internal),
            "{:?}",
            outcome.errors
        );
        match outcome.status {
            Status::Accepted => drop(self.accepted.insert(kind)),
            Status::Rejected => assert_eq!(self.book.events, []),
        }
    }

    fn change(&mut self, date: NaiveDate, sum: i64) -> Value {
        let change = match self.rng.u8(..7) {
            0 => return json!({"to": date + TimeDelta::days(200)}),
            1 => return json!({"from": date - TimeDelta::days(60)}),
            2 => json!({"covers": covers(self.pick(&["damage", "liability", "death"]), sum)}),
            3 => json!({"factors": {self.pick(&["marketing", "sport"]): "0.77"}}),
            4 => json!({"sum_insured": sum}),
            _ => json!({"coinsurance": self.coinsurance()}),
        };
        with(change, json!({"effective": date}))
    }

    /// The books agree with each other, and with what `policies` says of its policies and claims.
    fn check(&self) {
        self.book.assert_books_agree();
        let mut segments = Vec::new();
        let position = self.book.position();
        let in_arrears = self.book.query("policies", json!({"in_arrears": true}));
        for id in each(&self.book.query("policies", json!({})), "policy") {
            let policy = self.book.policy_now(id);
            assert_eq!(
                total(&policy["schedule"], json!({}), "amount"),
                amount(&policy["premium"]),
                "{policy}"
            );
            let listed = each(&in_arrears, "policy").contains(&id);
            assert_eq!(listed, amount(&policy["arrears"]).is_positive(), "{policy}");
            segments.extend(policy["segments"].as_array().unwrap().iter().cloned());
        }
        let claims = &self.book.query("claims", json!({}))["items"];
        let gross = |field| total(&position, json!({"scope": "gross"}), field);
        assert_eq!(
            gross("premium"),
            total(&json!(segments), json!({}), "premium")
        );
        assert_eq!(
            ["paid", "outstanding"].map(gross),
            ["paid", "outstanding"].map(|field| total(claims, json!({}), field))
        );
    }

    /// Takes every payment back, declines every claim, and cancels every policy from its start.
    fn undo_everything(&mut self) {
        let book = &mut self.book;
        for claim in book.query("claims", json!({"prefix": "K"}))["items"]
            .as_array()
            .unwrap()
        {
            let on = |data: Value| with(json!({"claim": claim["claim"]}), data);
            book.send(
                "claim.recover",
                on(json!({"kind": "overpayment", "amount": claim["paid"]})),
            );
            book.send("claim.decline", on(json!({"reason": "undone"})));
        }
        for policy in each(&book.query("policies", json!({})), "policy") {
            let errors = book
                .send("policy.cancel", json!({"policy": policy, "reason": "void"}))
                .errors;
            assert!(
                errors
                    .iter()
                    .all(|fault| fault.message.contains("is cancelled from its start")),
                "{errors:?}"
            );
            book.send(
                "premium.refund",
                json!({"policy": policy, "amount": book.policy_now(policy)["account"]["received"]}),
            );
        }
        self.check();
        for row in self
            .book
            .query("position", json!({"by_reinsurer": true}))
            .as_array()
            .unwrap()
        {
            let figures = [
                "sum_insured",
                "premium",
                "commission",
                "paid",
                "outstanding",
            ]
            .map(|field| amount(&row[field]));
            assert_eq!(figures, [Amount::ZERO; 5], "{row}");
        }
        // What a statement has billed is reversed in the open period, so a party's two accounts
        // count as one.
        let ledger = self.book.query("trial-balance", json!({}));
        let waits_for_a_close = |account: &str| {
            ["unearned", "life_reserve", "bonus"]
                .iter()
                .any(|kind| account.contains(kind))
        };
        for row in ledger
            .as_array()
            .unwrap()
            .iter()
            .filter(|row| !waits_for_a_close(row["account"].as_str().unwrap()))
        {
            let having = |account: &str| json!({"account": account, "party": row["party"], "currency": row["currency"]});
            let balance = match row["account"].as_str().unwrap() {
                "billed" | "unbilled" => {
                    total(&ledger, having("billed"), "balance")
                        + total(&ledger, having("unbilled"), "balance")
                }
                _ => amount(&row["balance"]),
            };
            assert_eq!(balance, Amount::ZERO, "{row}");
        }
    }

    fn let_time_pass(&mut self) {
        self.today += TimeDelta::days(self.rng.i64(1..200));
        self.book.on(&self.today.to_string());
    }

    fn coinsurance(&mut self) -> Value {
        let others = ["A", "B"].map(
            |insurer| json!({"insurer": insurer, "share": format!("0.{:03}", self.rng.u16(..490))}),
        );
        json!({"role": self.pick(&["lead", "lead", "follow"]), "others": others, "leader_fee": "0.025", "joint_liability": true})
    }

    /// Mostly in the past.
    fn date(&mut self) -> NaiveDate {
        self.today + TimeDelta::days(self.rng.i64(-150..40))
    }

    fn money(&mut self) -> String {
        format!("{}.{:03}", self.rng.u32(..90_000), self.rng.u16(..1000))
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }
}
