//! Books, periods, statements and payments.

mod clean_cut;
mod coinsurance;
mod corrections;
mod cut_over;
mod dated;
mod ledger;
mod mistakes;
mod occurrences;
mod panels;
mod papers;
mod payments;
mod periods;
mod property;
mod reopening;
mod results;
mod terms;
mod year_end;

use cedent_money::Amount;
use serde_json::{Value, json};

use crate::books::{amount, total};
use crate::harness::{TestBook, with};

/// A policy that runs to the end of the year in which it starts.
fn policy(id: &str, from: &str, premium: &str) -> Value {
    json!({"policy": id, "line": "property", "currency": "USD", "from": from, "to": format!("{}-12-31", &from[..4]),
        "sum_insured": "10000000", "premium": premium})
}

fn claim(id: &str, policy: &str, loss_date: &str, paid: &str, outstanding: &str) -> Value {
    json!({"claim": id, "policy": policy, "loss_date": loss_date, "paid": paid, "outstanding": outstanding})
}

/// We lead, and Lakeside follows with half.
fn shared(policy: Value) -> Value {
    with(
        policy,
        json!({"coinsurance": {"role": "lead", "others": [{"insurer": "Lakeside", "share": "0.5"}]}}),
    )
}

/// North Re takes half of 2025, and allows 30% commission.
fn quota_share(accounts: Value) -> Value {
    json!({"treaty": "QS", "kind": "quota_share", "priority": 1, "currency": "USD", "from": "2025-01-01",
        "to": "2025-12-31", "basis": "risks_attaching", "share": "0.5", "commission": "0.3",
        "panel": [{"reinsurer": "North Re", "share": "1"}], "accounts": accounts})
}

/// A book with that treaty and the policy `P`.
fn ceded(accounts: Value, premium: &str) -> TestBook {
    let mut book = TestBook::new();
    book.accept("treaty.publish", quota_share(accounts));
    book.accept("policy.import", policy("P", "2025-01-01", premium));
    book
}

/// A statement's lines and balance on one line, to be read against a worked example.
fn summary(statement: &Value) -> String {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let lines = statement["lines"].as_array().unwrap().iter();
    let lines: Vec<_> = lines
        .map(|line| format!("{} {}", text(&line["item"]), text(&line["amount"])))
        .collect();
    format!("{} = {}", lines.join(", "), text(&statement["balance"]))
}

fn line_total(statement: &Value, items: &[&str]) -> Amount {
    items
        .iter()
        .map(|item| total(&statement["lines"], json!({"item": item}), "amount"))
        .sum()
}

impl TestBook {
    /// Closes, early if need be, and gives the statements that this issues.
    fn close_to(&mut self, to: &str) -> Vec<Value> {
        self.accept("period.close", json!({"to": to, "early": true}));
        self.emitted("statement.issued")
            .into_iter()
            .cloned()
            .collect()
    }

    /// Every item of a paged query.
    fn every(&self, name: &str, mut arguments: Value) -> Value {
        let mut items = Vec::new();
        loop {
            let page = self.query(name, arguments.clone());
            items.extend(page["items"].as_array().unwrap().iter().cloned());
            if page["next"].is_null() {
                return items.into();
            }
            arguments["after"] = page["next"].clone();
        }
    }

    /// The books agree, the ledger agrees with what is unbilled and unpaid, and bordereaux add up
    /// to their statements.
    #[track_caller]
    fn assert_accounts_agree(&self) {
        self.assert_books_agree();
        let ledger = self.query("trial-balance", json!({}));
        let unbilled = self.query("unbilled", json!({}));
        let statements = self.every("statements", json!({}));
        for row in ledger.as_array().unwrap() {
            let own = json!({"counterparty": row["party"], "currency": row["currency"]});
            match row["account"].as_str().unwrap() {
                "unbilled" => assert_eq!(
                    -amount(&row["balance"]),
                    total(&unbilled, own, "balance"),
                    "{row}"
                ),
                "billed" => assert_eq!(
                    -amount(&row["balance"]),
                    total(&statements, own, "unpaid"),
                    "{row}"
                ),
                _ => {}
            }
        }
        for statement in statements
            .as_array()
            .unwrap()
            .iter()
            .filter(|it| it["cash_call"].is_null() && it["status"] != "void")
            .filter(|it| it["lines"][0]["item"] != "opening_balance")
        {
            assert_bordereaux_add_up(self, statement);
        }
    }
}

const PREMIUM_ITEMS: &[&str] = &[
    "premium",
    "deposit_premium",
    "premium_adjustment",
    "reinstatement_premium",
];

#[track_caller]
fn assert_bordereaux_add_up(book: &TestBook, statement: &Value) {
    let id = json!({"statement": statement["statement"]});
    let premium = book.every("premium-bordereau", id.clone());
    let claims = book.every("claims-bordereau", id);
    let sum = |rows: &Value, field: &str| total(rows, json!({}), field);
    let billed = |items: &[&str]| match statement["role"] == "lead" {
        true => -line_total(statement, items),
        false => line_total(statement, items),
    };
    let listed = [sum(&premium, "premium"), -sum(&premium, "commission")];
    assert_eq!(
        listed,
        [billed(PREMIUM_ITEMS), billed(&["commission"])],
        "{statement}"
    );
    let listed = [
        -sum(&claims, "paid"),
        sum(&claims, "salvage"),
        -sum(&claims, "expenses"),
    ];
    assert_eq!(
        listed,
        [["paid_losses"], ["salvage"], ["claim_expenses"]].map(|item| billed(&item)),
        "{statement}"
    );
    assert_eq!(
        sum(&claims, "reserve"),
        amount(&statement["outstanding_losses"]),
        "{statement}"
    );
}
