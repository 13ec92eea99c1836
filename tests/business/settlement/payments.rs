//! From issued to paid.

use cedent_contract::Code;

use super::*;

/// Lakeside's statements, issued on 2025-10-10: we owe 500 on the first, it owes 2,000 and 300 on
/// the next two.
fn issued() -> TestBook {
    let mut book = TestBook::new();
    book.accept("policy.import", shared(policy("P", "2025-01-01", "1000")));
    book.accept("claim.import", claim("K1", "P", "2025-05-01", "4000", "0"));
    book.accept("claim.import", claim("K2", "P", "2025-08-01", "600", "0"));
    book.on("2025-10-10")
        .accept("period.close", json!({"to": "2025-09-30"}));
    book
}

fn states(book: &TestBook) -> Vec<String> {
    let statements = book.every("statements", json!({}));
    let state = |it: &Value| {
        format!(
            "{} {}",
            it["status"].as_str().unwrap(),
            it["unpaid"].as_str().unwrap()
        )
    };
    statements.as_array().unwrap().iter().map(state).collect()
}

fn payment(statement: &str, amount: &str) -> Value {
    json!({"statement": statement, "currency": "USD", "amount": amount})
}

fn netting(more: Value) -> Value {
    with(json!({"counterparty": "Lakeside", "currency": "USD"}), more)
}

#[test]
fn a_statement_is_disputed_confirmed_and_paid_in_parts() {
    let mut book = issued();
    book.accept(
        "statement.dispute",
        json!({"statement": "S-000002", "reason": "K1 lacks its report"}),
    );
    assert_eq!(
        book.emitted("statement.disputed")[0]["dispute"],
        "K1 lacks its report"
    );
    book.accept("statement.confirm", json!({"statement": "S-000002"}));
    assert_eq!(
        book.reject("statement.confirm", json!({"statement": "S-000002"}))
            .code,
        Code::WrongState
    );

    book.accept("statement.pay", payment("S-000002", "1200"));
    assert_eq!(
        book.emitted("settlement.recorded")[0]["entries"][0]["postings"],
        json!([{"account": "billed", "party": "Lakeside", "amount": "-1200.00"}, {"account": "bank", "amount": "1200.00"}])
    );
    assert!(book.emitted("statement.paid").is_empty());
    assert_eq!(states(&book)[1], "confirmed -800.00");

    book.accept(
        "statement.pay",
        json!({"statement": "S-000002", "currency": "USD"}),
    );
    assert_eq!(book.emitted("statement.paid")[0]["statement"], "S-000002");
    assert_eq!(
        states(&book),
        ["issued 500.00", "paid 0.00", "issued -300.00"]
    );
    assert_eq!(
        book.reject(
            "statement.dispute",
            json!({"statement": "S-000002", "reason": "x"})
        )
        .code,
        Code::WrongState
    );
    book.assert_accounts_agree();
}

#[test]
fn an_overpayment_stands_as_a_credit_until_it_is_netted() {
    let mut book = issued();
    book.accept("statement.pay", payment("S-000002", "2100"));
    assert_eq!(book.emitted("settlement.recorded")[0]["credit"], "100.00");
    assert_eq!(book.balance("credits", "Lakeside"), "-100.00");
    // 500 and the credit of 100, against 300.
    book.accept("settlement.net", netting(json!({})));
    let settled = book.emitted("settlement.recorded")[0];
    assert_eq!(
        [&settled["amount"], &settled["paid_by"], &settled["credit"]],
        ["300.00", "us", "0.00"]
    );
    assert_eq!(book.query("aged-balances", json!({})), json!([]));
    book.assert_accounts_agree();
}

#[test]
fn netting_sets_off_first_and_then_pays_the_oldest() {
    let mut book = issued();
    book.accept("settlement.net", netting(json!({"amount": "0"})));
    assert_eq!(
        states(&book),
        ["paid 0.00", "issued -1500.00", "issued -300.00"]
    );
    book.accept("settlement.net", netting(json!({"amount": "1600"})));
    assert_eq!(states(&book), ["paid 0.00", "paid 0.00", "issued -200.00"]);
    book.assert_accounts_agree();
}

#[test]
fn netting_leaves_out_what_is_disputed() {
    let mut book = issued();
    book.accept(
        "statement.dispute",
        json!({"statement": "S-000002", "reason": "too much"}),
    );
    book.accept("settlement.net", netting(json!({})));
    assert_eq!(
        states(&book),
        ["paid 0.00", "disputed -2000.00", "paid 0.00"]
    );
}

#[test]
fn a_wrong_payment_is_refused_and_books_nothing() {
    let mut book = issued();
    let before = book.query("trial-balance", json!({}));
    for (kind, data, field, code) in [
        (
            "statement.pay",
            payment("S-000099", "1"),
            "statement",
            Code::NotFound,
        ),
        (
            "statement.pay",
            payment("first", "1"),
            "statement",
            Code::Invalid,
        ),
        (
            "statement.pay",
            with(payment("S-000001", "1"), json!({"currency": "EUR"})),
            "currency",
            Code::Invalid,
        ),
        (
            "statement.pay",
            payment("S-000001", "-1"),
            "amount",
            Code::OutOfRange,
        ),
        (
            "statement.pay",
            payment("S-000001", "0"),
            "amount",
            Code::OutOfRange,
        ),
        (
            "statement.pay",
            payment("S-000001", "0.001"),
            "amount",
            Code::Invalid,
        ),
        (
            "settlement.net",
            netting(json!({"currency": "EUR"})),
            "counterparty",
            Code::WrongState,
        ),
        (
            "settlement.net",
            netting(json!({"statements": ["1", "S-000001"]})),
            "statements[1]",
            Code::Invalid,
        ),
        (
            "settlement.net",
            netting(json!({"statements": ["1", "9"]})),
            "statements[1]",
            Code::NotFound,
        ),
        (
            "settlement.net",
            netting(json!({"counterparty": "X", "statements": ["1"]})),
            "statements[0]",
            Code::Invalid,
        ),
    ] {
        let fault = book.reject(kind, data.clone());
        assert_eq!(
            (fault.field.as_str(), fault.code),
            (field, code),
            "{data}: {fault}"
        );
        assert!(book.events.is_empty());
    }
    assert_eq!(book.query("trial-balance", json!({})), before);
}

#[test]
fn balances_age_from_their_due_date() {
    let mut book = issued();
    book.accept(
        "statement.dispute",
        json!({"statement": "S-000003", "reason": "late advice"}),
    );
    for (on, column) in [
        ("2025-11-09", "not_due"),
        ("2025-11-10", "days_1_30"),
        ("2025-12-10", "days_31_60"),
        ("2026-02-07", "days_61_90"),
        ("2026-02-08", "over_90"),
    ] {
        let rows = book.query("aged-balances", json!({"on": on}));
        assert_eq!(
            [&rows[0]["owed_by"], &rows[0][column], &rows[0]["disputed"]],
            ["counterparty", "2300.00", "300.00"]
        );
        assert_eq!(
            [&rows[1]["owed_by"], &rows[1][column], &rows[1]["total"]],
            ["us", "500.00", "500.00"]
        );
    }
}
