//! Commission statements.

use serde_json::{Value, json};

use super::channels::SERVICE;
use super::{each, request};
use crate::harness::TestBook;

const FIGURES: [&str; 7] = [
    "brought_forward",
    "premium",
    "commission",
    "collected",
    "paid",
    "not_itemised",
    "balance",
];

impl TestBook {
    /// Closes the book, and gives the figures of its one commission statement.
    fn close_with_commission(&mut self, to: &str) -> [Value; 7] {
        self.by("admin").accept("period.close", json!({"to": to}));
        let [statement] = self.emitted("commission_statement.issued")[..] else {
            panic!("there is not just one statement");
        };
        FIGURES.map(|figure| statement[figure].clone())
    }
}

#[test]
fn each_close_states_a_channels_commission_less_what_it_collected() {
    let mut book = TestBook::new();
    book.write_policy("Direct", json!({}));
    book.channel("web", SERVICE);
    for policy in ["A", "B"] {
        book.write_policy(policy, json!({}));
    }
    book.write_policy("Later", json!({"from": "2025-04-01", "to": "2026-03-31"}));
    book.accept("premium.receive", json!({"policy": "A", "amount": "10000"}));
    // 15% of two premiums of 42,000.
    assert_eq!(
        book.on("2025-04-02").close_with_commission("2025-03-31"),
        [
            "0.00", "84000.00", "12600.00", "10000.00", "0.00", "0.00", "2600.00"
        ]
    );

    book.accept("policy.cancel", json!({"policy": "B", "reason": "void"}));
    let late = json!({"policy": "A", "amount": "32000", "date": "2025-03-01"});
    book.by("web").accept("premium.receive", late);
    assert_eq!(
        book.on("2025-07-01").close_with_commission("2025-06-30"),
        [
            "2600.00",
            "0.00",
            "0.00",
            "32000.00",
            "0.00",
            "0.00",
            "-29400.00"
        ]
    );
    let ledger = book.query("trial-balance", json!({"to": "2025-06-30"}));
    let ledger = ledger.as_array().unwrap();
    let of_channel = ledger.iter().find(|account| account["party"] == "web");
    assert_eq!(of_channel.unwrap()["balance"], "29400.00");
    assert!(ledger.iter().all(|account| account["account"] != "bank"));

    let mut page = json!({"channel": "web", "currency": "RUB", "to": "2025-06-30", "limit": 2});
    let first = book.by("web").query("commission-lines", page.clone());
    assert_eq!(each(&first, "policy"), ["Later", "B"]);
    assert_eq!(each(&first, "commission"), ["6300.00", "-6300.00"]);
    page["after"] = first["next"].clone();
    assert_eq!(
        each(&book.query("commission-lines", page), "collected"),
        ["32000.00"]
    );
    let first = book.query("commission-statements", json!({"limit": 1}));
    let rest = book.query("commission-statements", json!({"after": first["next"]}));
    assert_eq!(each(&rest, "from"), ["2025-04-01"]);
}

#[test]
fn payments_and_reversals_are_on_the_statement_and_a_reopened_close_issues_it_again() {
    let mut book = TestBook::new();
    book.channel("web", SERVICE).write_policy("P", json!({}));
    for (amount, reference) in [("1000", "right"), ("2000", "wrong")] {
        let receipt = json!({"policy": "P", "amount": amount, "reference": reference});
        book.accept("premium.receive", receipt);
    }
    let mistake = json!({"policy": "P", "reference": "wrong", "reason": "Entered twice"});
    book.by("admin").accept("premium.reverse", mistake);
    let payment = json!({"party": "web", "currency": "RUB", "amount": "5000"});
    book.accept("commission.pay", payment);
    let stated = [
        "0.00", "42000.00", "6300.00", "1000.00", "5000.00", "0.00", "300.00",
    ];
    assert_eq!(
        book.on("2025-02-01").close_with_commission("2025-01-31"),
        stated
    );

    book.accept("period.reopen", json!({"reason": "Too early"}));
    assert_eq!(
        book.query("commission-statements", json!({}))["items"],
        json!([])
    );
    assert_eq!(book.close_with_commission("2025-01-31"), stated);
}

#[test]
fn commission_that_an_older_version_booked_is_on_the_first_statement() {
    let commands = [
        (
            "sender.publish",
            json!({"sender": "web", "role": "channel"}),
        ),
        ("quote.request", request("P", json!({}))),
        ("quote.bind", json!({"quote": "P", "policy": "P"})),
    ];
    let mut book = TestBook::of_edition_1_selling_by("web", &commands);
    assert_eq!(
        book.on("2025-02-01").close_with_commission("2025-01-31"),
        ["0.00", "0.00", "0.00", "0.00", "0.00", "6300.00", "6300.00"]
    );
}
