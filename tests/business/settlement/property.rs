//! Random books: for each counterparty, all statements plus the open period equal the position.

use std::collections::BTreeMap;

use proptest::prelude::*;

use super::*;

const COUNTERPARTIES: [(&str, &str); 4] = [
    ("reinsurer", "North Re"),
    ("reinsurer", "Alpine Re"),
    ("reinsurer", "Harbour Re"),
    ("coinsurer", "Lakeside"),
];

pub(super) struct Dice(pub fastrand::Rng);

impl Dice {
    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.usize(..choices.len())]
    }

    pub fn money(&mut self, most: u32) -> String {
        format!("{}.{:02}", self.0.u32(1..most), self.0.u8(..100))
    }

    pub fn date(&mut self) -> String {
        format!(
            "{}-{:02}-{:02}",
            self.pick(&[2024, 2025]),
            self.0.u8(1..=12),
            self.0.u8(1..=28)
        )
    }

    /// Each of the terms, or not.
    fn some_of(&mut self, mut terms: Value) -> Value {
        terms.as_object_mut().unwrap().retain(|_, _| self.0.bool());
        with(
            terms,
            json!({"period": self.pick(&["monthly", "quarterly", "yearly"])}),
        )
    }

    pub fn treaty(&mut self) -> Value {
        let panel = json!([{"reinsurer": "North Re", "share": self.pick(&["0.5", "0.37"])},
            {"reinsurer": self.pick(&["Alpine Re", "Harbour Re"]), "share": "0.33"}]);
        let for_all = json!({"brokerage": "2.5%", "cash_call_limit": "20000", "loss_deposit": {"rate": "0.9", "interest": "3%"},
            "profit_commission": {"rate": "20%", "expenses": "5%"}});
        let proportional = json!({"premium_deposit": {"rate": "0.35", "interest": "2%", "brought_forward": "999"},
            "sliding_scale": [{"loss_ratio": "0.5", "commission": "0.35"}, {"loss_ratio": "7", "commission": "0.25"}]});
        let deposit = json!({"deposit_premium": {"amount": "1000", "instalments": [self.date(), self.date(), self.date()]}});
        let own = match self.0.u8(..3) {
            0 => {
                json!({"treaty": "QS", "kind": "quota_share", "priority": 1, "share": self.pick(&["0.3", "0.41"]),
                "commission": "0.275", "accounts": self.some_of(with(for_all, proportional))})
            }
            1 => {
                json!({"treaty": "XL", "kind": "risk_xl", "priority": 2, "risk_attachment": self.money(20_000),
                "risk_limit": "40000", "premium_rate": "0.07", "minimum_premium": "900", "reinstatements": ["1", "0.5"],
                "accounts": self.some_of(with(for_all, deposit))})
            }
            _ => {
                json!({"treaty": "SL", "kind": "stop_loss", "priority": 3, "attachment_ratio": "0.8",
                "exhaustion_ratio": "2", "premium_rate": "0.03", "accounts": self.some_of(with(for_all, deposit))})
            }
        };
        let from = self.pick(&["2024-01-01", "2024-07-01", "2025-01-01"]);
        with(
            own,
            json!({"currency": "USD", "from": from, "to": "2025-12-31", "basis": "losses_occurring", "panel": panel}),
        )
    }

    /// A command that may well be refused: a claim before its policy, a second close.
    pub fn command(&mut self) -> (&'static str, Value) {
        let id = self.pick(&["A", "B", "C"]);
        let statement = self.0.u8(1..12).to_string();
        match self.0.u8(..20) {
            0..3 => ("treaty.publish", self.treaty()),
            3..5 => (
                "policy.import",
                policy(id, &self.date(), &self.money(50_000)),
            ),
            5..7 => (
                "policy.import",
                shared(policy(id, &self.date(), &self.money(50_000))),
            ),
            7..13 => {
                let paid = self.money(200_000);
                let outstanding = self.money(50_000);
                let loss = claim(
                    self.pick(&["K", "L", "M", "N"]),
                    id,
                    &self.date(),
                    &paid,
                    &outstanding,
                );
                (
                    "claim.import",
                    with(
                        loss,
                        json!({"salvage": self.money(900), "expenses": self.money(900)}),
                    ),
                )
            }
            13..17 => (
                "period.close",
                json!({"to": self.date(), "early": true, "treaty": self.pick(&[None, None, Some("QS")])}),
            ),
            17 => (
                "statement.pay",
                json!({"statement": statement, "currency": "USD", "amount": self.money(9000)}),
            ),
            18 => (
                "settlement.net",
                json!({"counterparty": "North Re", "currency": "USD", "amount": self.money(9000)}),
            ),
            _ => (
                "treaty.commute",
                json!({"treaty": self.pick(&["QS", "XL"]), "price": self.money(9000)}),
            ),
        }
    }
}

fn assert_statements_and_open_periods_make_the_position(book: &TestBook) {
    let position = book.query("position", json!({"by_reinsurer": true}));
    for (scope, party) in COUNTERPARTIES {
        let own = json!({"counterparty": party});
        let statements = book.every("statements", own.clone());
        let open = book.query("unbilled", own);
        let statements = statements.as_array().unwrap();
        let billed = |items: &[&str]| {
            statements
                .iter()
                .map(|it| line_total(it, items))
                .sum::<Amount>()
        };
        let accounts = statements
            .iter()
            .filter(|it| it["cash_call"].is_null() && it["instalment"].is_null());
        let latest_reserves: BTreeMap<String, Amount> = accounts
            .map(|it| {
                (
                    format!("{} {}", it["treaty"], it["underwriting_year"]),
                    amount(&it["outstanding_losses"]),
                )
            })
            .collect();
        for (field, stated) in [
            (
                "premium",
                billed(&["premium", "deposit_premium", "premium_adjustment"]),
            ),
            ("commission", -billed(&["commission"])),
            ("paid", -billed(&["paid_losses", "salvage", "commutation"])),
            ("reinstatement_premium", billed(&["reinstatement_premium"])),
            ("outstanding", latest_reserves.into_values().sum()),
        ] {
            let held = total(&position, json!({"scope": scope, "name": party}), field);
            assert_eq!(
                stated + total(&open, json!({}), field),
                held,
                "{party}: {field}"
            );
        }
    }
}

/// The same books in every run, unless `PROPTEST_CASES` or `PROPTEST_RNG_SEED` asks for others.
pub fn random_books() -> ProptestConfig {
    ProptestConfig {
        cases: 24,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        max_shrink_iters: 0,
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(random_books())]

    #[test]
    fn statements_and_the_open_period_equal_the_position(seed: u64) {
        let mut dice = Dice(fastrand::Rng::with_seed(seed));
        let mut book = TestBook::new();
        book.accept("treaty.publish", dice.treaty());
        for month in 1..=12 {
            book.on(&format!("2025-{month:02}-05"));
            for _ in 0..4 {
                let (kind, data) = dice.command();
                let errors = book.send(kind, data).errors;
                prop_assert!(errors.iter().all(|fault| fault.code != cedent_contract::Code::Internal), "{errors:?}");
            }
            if month % 4 == 0 {
                assert_statements_and_open_periods_make_the_position(&book);
            }
        }
        book.assert_accounts_agree();
        book.close_to("2026-12-31");
        prop_assert_eq!(book.query("unbilled", json!({})), json!([]));
        assert_statements_and_open_periods_make_the_position(&book);
        book.assert_accounts_agree();
    }
}
