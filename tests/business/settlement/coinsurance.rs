//! Accounts with co-insurers.

use super::*;

fn coinsured(coinsurance: Value) -> TestBook {
    let mut book = TestBook::new();
    let terms = json!({"commission": "1000", "coinsurance": coinsurance});
    book.accept(
        "policy.import",
        with(policy("P", "2025-01-01", "10000"), terms),
    );
    let extras = json!({"salvage": "500", "expenses": "200"});
    book.accept(
        "claim.import",
        with(claim("K", "P", "2025-02-01", "4000", "3000"), extras),
    );
    book
}

fn others() -> Value {
    json!([{"insurer": "Lakeside", "share": "0.5"}, {"insurer": "Prairie", "share": "0.2"}])
}

#[test]
fn as_lead_we_account_to_each_follower_for_its_share() {
    let mut book = coinsured(json!({"role": "lead", "leader_fee": "2%", "others": others()}));
    let statements = book.close_to("2025-03-31");
    assert_eq!(
        statements.iter().map(summary).collect::<Vec<_>>(),
        [
            "premium 5000.00, commission -500.00, leader_fee -100.00, paid_losses -2000.00, salvage 250.00, \
             claim_expenses -100.00 = 2550.00",
            "premium 2000.00, commission -200.00, leader_fee -40.00, paid_losses -800.00, salvage 100.00, \
             claim_expenses -40.00 = 1020.00"
        ]
    );
    let first = &statements[0];
    let heading = [
        "statement",
        "counterparty",
        "role",
        "owed_by",
        "outstanding_losses",
    ]
    .map(|field| &first[field]);
    assert_eq!(
        heading,
        ["S-000001", "Lakeside", "coinsurer", "us", "1500.00"]
    );
    assert_eq!(book.balance("policyholders", ""), "10000.00");
    assert_eq!(book.balance("leader_fees", ""), "-140.00");
    book.assert_accounts_agree();
}

#[test]
fn as_follower_we_account_with_the_lead_alone_for_our_own_share() {
    let mut book = coinsured(json!({"role": "follow", "leader_fee": "2%", "others": others()}));
    let [statement] = &book.close_to("2025-03-31")[..] else {
        panic!("{:?}", book.events)
    };
    assert_eq!(
        summary(statement),
        "premium -3000.00, commission 300.00, leader_fee 60.00, paid_losses 1200.00, salvage -150.00, \
         claim_expenses 60.00 = -1530.00"
    );
    assert_eq!(
        [&statement["counterparty"], &statement["owed_by"]],
        ["Lakeside", "counterparty"]
    );
    assert_eq!(
        [book.balance("policyholders", ""), book.balance("bank", "")],
        ["0.00", "0.00"]
    );
    book.assert_accounts_agree();
}

#[test]
fn a_failed_coinsurer_is_billed_for_what_the_rest_paid_in_its_place() {
    let mut book = coinsured(json!({"role": "lead", "joint_liability": true, "others": others()}));
    book.accept("coinsurer.fail", json!({"insurer": "Prairie"}));
    let statements = book.close_to("2025-03-31");
    // A fifth of 4,000 paid, less 500 salvage, plus 200 expenses.
    assert_eq!(
        summary(&statements[1]),
        "premium 2000.00, commission -200.00, recourse -740.00 = 1060.00"
    );
    assert_eq!(book.balance("recourse", "Prairie"), "-740.00");
    book.assert_accounts_agree();
}
