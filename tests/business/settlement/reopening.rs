//! Taking back a close.

use super::*;

fn reopen(book: &mut TestBook) {
    book.accept("period.reopen", json!({"reason": "Too early"}));
}

fn refusal(book: &mut TestBook) -> String {
    book.reject("period.reopen", json!({"reason": "Too early"}))
        .message
}

#[test]
fn late_items_return_to_their_own_period() {
    let mut book = ceded(json!({}), "1000");
    book.on("2025-04-10").close_to("2025-03-31");
    let late = book.accept("policy.import", policy("Late", "2025-02-01", "400"));
    book.accept("claim.import", claim("K", "P", "2025-03-01", "600", "200"));
    let adjustment = json!({"treaty": "QS", "counterparty": "North Re", "currency": "USD",
        "amount": "7", "reason": "Survey"});
    book.accept("account.adjust", adjustment);
    reopen(&mut book);

    let void = book.query("statement", json!({"statement": "S-000001"}));
    assert_eq!(
        [&void["status"], &void["unpaid"], &void["balance"]],
        ["void", "0.00", "350.00"]
    );
    assert_eq!(book.query("aged-balances", json!({})), json!([]));
    assert_eq!(book.balance("unearned", ""), "0.00");
    // Half of 1,400, 30% of that, and half of 600.
    let first = &book.close_to("2025-03-31")[0];
    assert_eq!(
        summary(first),
        "premium 700.00, commission -210.00, paid_losses -300.00, adjustment 7.00 = 197.00"
    );
    assert_eq!(first["statement"], "S-000002");
    assert_eq!(first["late"], Value::Null);
    let lines = book.every("premium-bordereau", json!({"statement": "S-000002"}));
    assert_eq!(lines[1]["command"], json!(late.command));
    let march = book.query("trial-balance", json!({"to": "2025-03-31"}));
    assert_eq!(
        total(&march, json!({"account": "bank"}), "balance"),
        Amount::from(-600)
    );

    let second = &book.close_to("2025-06-30")[0];
    assert_eq!(
        (&second["lines"], &second["late"]),
        (&json!([]), &Value::Null)
    );
    let id = json!({"statement": second["statement"]});
    assert_eq!(book.every("premium-bordereau", id), json!([]));
    book.assert_accounts_agree();
}

#[test]
fn deposits_interest_and_adjustments_are_billed_again_alike() {
    let accounts = json!({"premium_deposit": {"rate": "40%", "interest": "2%", "months": 3},
        "profit_commission": {"rate": "20%"}, "brokerage": "1%"});
    let mut book = ceded(accounts, "100000");
    let before = book.query("trial-balance", json!({}));
    let first: Vec<String> = book.close_to("2025-12-31").iter().map(summary).collect();
    assert!(first[1].contains("interest 100.00"), "{first:?}");
    reopen(&mut book);
    let mut after = book.query("trial-balance", json!({}));
    after
        .as_array_mut()
        .unwrap()
        .retain(|row| row["balance"] != "0.00");
    assert_eq!(after, before);
    assert_eq!(
        Vec::from_iter(book.close_to("2025-12-31").iter().map(summary)),
        first
    );
}

#[test]
fn a_cash_call_is_credited_where_its_loss_returns_to() {
    let mut book = ceded(json!({"cash_call_limit": "100"}), "1000");
    book.on("2025-04-10").close_to("2025-03-31");
    book.accept("claim.import", claim("K", "P", "2025-03-01", "600", "0"));
    assert_eq!(book.emitted("statement.issued").len(), 1);
    reopen(&mut book);
    assert_eq!(book.emitted("statement.issued").len(), 0);
    assert_eq!(
        Vec::from_iter(book.close_to("2025-06-30").iter().map(summary)),
        [
            "premium 500.00, commission -150.00, paid_losses -300.00, cash_calls_credited 300.00 \
          = 350.00"
        ]
    );
}

#[test]
fn a_close_that_was_acted_on_stands() {
    let mut book = ceded(json!({}), "1000");
    assert_eq!(refusal(&mut book), "there is no close to take back");
    book.close_to("2025-03-31");
    let statement = json!({"statement": "S-000001"});
    let payment = with(statement.clone(), json!({"currency": "USD", "amount": "1"}));
    book.accept("statement.pay", payment.clone());
    assert_eq!(
        refusal(&mut book),
        "S-000001 has a payment; reverse that first"
    );
    book.accept(
        "settlement.reverse",
        with(statement.clone(), json!({"reason": "No"})),
    );
    book.accept("statement.confirm", statement.clone());
    assert!(refusal(&mut book).starts_with("S-000001 is confirmed"));
    book.accept(
        "statement.dispute",
        with(statement.clone(), json!({"reason": "Wrong"})),
    );
    reopen(&mut book);

    assert!(
        book.reject("statement.pay", payment)
            .message
            .contains("void")
    );
    assert!(
        book.reject("statement.confirm", statement.clone())
            .message
            .contains("void")
    );
    assert!(book.try_query("claims-bordereau", statement).is_err());
    assert_eq!(refusal(&mut book), "there is no close to take back");
}

#[test]
fn a_commutation_within_the_closed_period_keeps_it_closed() {
    let mut book = ceded(json!({}), "1000");
    book.on("2025-04-10").close_to("2025-03-31");
    book.accept(
        "treaty.commute",
        json!({"treaty": "QS", "price": "5", "date": "2025-03-15"}),
    );
    assert!(refusal(&mut book).starts_with("`QS` has since been commuted"));
}

#[test]
fn a_close_of_many_steps_is_taken_back() {
    let mut book = TestBook::new();
    let panel = (0..100).map(|n| json!({"reinsurer": format!("R{n}"), "share": "0.01"}));
    let changes = json!({"panel": Vec::from_iter(panel)});
    book.accept(
        "treaty.publish",
        with(quota_share(json!({"period": "monthly"})), changes),
    );
    for month in 1..=3 {
        let from = format!("2025-0{month}-01");
        book.accept(
            "policy.import",
            policy(&format!("P{month}"), &from, "20000"),
        );
    }
    let unbilled = book.query("unbilled", json!({}));
    assert_eq!(book.close_to("2025-03-31").len(), 300);
    reopen(&mut book);
    assert_eq!(book.emitted("statement.voided").len(), 300);
    assert_eq!(book.query("unbilled", json!({})), unbilled);
    assert_eq!(book.balance("billed", ""), "0.00");
}
