//! Moving in from another system.

use super::*;

fn item(reference: &str, amount: &str) -> Value {
    json!({"counterparty": "North Re", "treaty": "QS-2019", "currency": "USD", "amount": amount,
        "due": "2025-04-30", "reference": reference})
}

/// 1,000 in excess of 100 a risk, with a deposit premium of 120 in four instalments.
fn layer() -> Value {
    let instalments = ["2025-01-01", "2025-04-01", "2025-07-01", "2025-10-01"];
    json!({"treaty": "XL", "kind": "risk_xl", "priority": 1, "currency": "USD",
        "from": "2025-01-01", "to": "2025-12-31", "basis": "losses_occurring", "premium": "200",
        "risk_attachment": "100", "risk_limit": "1000", "aggregate_limit": "1000",
        "notification_level": "50", "panel": [{"reinsurer": "North Re", "share": "1"}],
        "accounts": {"cash_call_limit": "5000",
            "deposit_premium": {"amount": "120", "instalments": instalments}}})
}

/// A book on 10 June, opened at the end of May: in the middle of a quarter.
fn opened(balances: Value) -> TestBook {
    let mut book = TestBook::new();
    book.on("2025-06-10")
        .accept("book.open", with(json!({"date": "2025-05-31"}), balances));
    book
}

fn listed(claim: Value, booked: &str) -> Value {
    with(claim, json!({"booked": booked}))
}

#[test]
fn history_counts_but_only_what_follows_is_billed() {
    for is_treaty_first in [false, true] {
        let mut book = TestBook::new();
        book.on("2025-06-10");
        let mut commands = [
            ("book.open", json!({"date": "2025-05-31"})),
            ("treaty.publish", layer()),
        ];
        commands.rotate_left(usize::from(is_treaty_first));
        for (kind, data) in commands {
            book.accept(kind, data);
        }
        book.accept("policy.import", policy("P", "2025-01-01", "9000"));
        book.accept(
            "claim.import",
            listed(claim("K", "P", "2025-02-01", "700", "900"), "2025-05-31"),
        );
        assert!(book.emitted("treaty.loss_notified").is_empty());
        assert!(book.emitted("treaty.exhausted").is_empty());
        for account in ["bank", "policyholders", "unbilled"] {
            assert_eq!(book.balance(account, ""), "0.00", "{account}");
        }
        book.accept(
            "claim.import",
            listed(claim("K", "P", "2025-02-01", "800", "800"), "2025-06-05"),
        );
        book.accept("claim.import", claim("New", "P", "2025-06-02", "0", "90"));
        assert_eq!(book.emitted("treaty.loss_notified").len(), 1);

        // Two instalments fell in history. The year ends with 200 − 120 still to pay.
        let statements = book.close_to("2025-12-31");
        assert_eq!(
            Vec::from_iter(statements.iter().map(summary)),
            [
                "paid_losses -100.00 = -100.00",
                "deposit_premium 30.00 = 30.00",
                "deposit_premium 30.00, premium_adjustment 80.00 = 110.00"
            ]
        );
        let claims = book.every("claims-bordereau", json!({"statement": "S-000001"}));
        assert_eq!(
            [&claims[0]["paid_before"], &claims[0]["reserve"]],
            ["600.00", "300.00"]
        );
        assert_eq!(
            [book.balance("bank", ""), book.balance("unbilled", "")],
            ["-100.00", "0.00"]
        );
        book.assert_accounts_agree();
    }
}

#[test]
fn stated_deposits_are_released_and_stated_adjustments_put_right() {
    let of_treaty = |kind, amount| {
        json!({"counterparty": "north re", "treaty": "QS", "currency": "USD", "kind": kind,
            "amount": amount})
    };
    let deposit = with(
        of_treaty("premium_deposit", "20000"),
        json!({"since": "2025-03-31"}),
    );
    let balances =
        json!({"deposits": [deposit], "billed": [of_treaty("profit_commission", "-6000")]});
    let mut book = opened(balances.clone());
    let accounts = json!({"premium_deposit": {"rate": "40%", "interest": "2%", "months": 3},
        "profit_commission": {"rate": "20%"}, "first_adjustment": "2025-03-31", "brokerage": "1%"});
    book.accept("treaty.publish", quota_share(accounts));
    book.accept("policy.import", policy("P", "2025-01-01", "100000"));
    // 20% of 50,000 − 15,000 is 7,000, and three months at 2% on 20,000 are 100.
    assert_eq!(
        summary(&book.close_to("2025-06-30")[0]),
        "profit_commission -1000.00, premium_deposit_released 20000.00, interest 100.00 = 19100.00"
    );
    assert_eq!(book.balance("premium_deposits", ""), "0.00");
    let result = book.query("technical-result", json!({"as_at": "2025-06-30"}));
    assert_eq!(result["treaties"][0]["commission_adjustments"], "7000.00");
    book.accept("book.open", with(json!({"date": "2025-05-31"}), balances));
    assert_eq!(
        book.reject("book.open", json!({"date": "2025-05-31"}))
            .field,
        "deposits"
    );
    book.assert_accounts_agree();
}

#[test]
fn history_that_comes_after_a_close_is_not_billed_and_says_so() {
    let mut book = opened(json!({}));
    book.accept("treaty.publish", quota_share(json!({"brokerage": "1%"})));
    book.accept("policy.import", policy("P", "2025-01-01", "1000"));
    assert_eq!(book.close_to("2025-06-30"), [Value::Null; 0]);
    assert!(book.emitted("history.changed").is_empty());
    book.accept("claim.import", claim("K", "P", "2025-02-01", "700", "0"));
    assert_eq!(book.close_to("2025-09-30"), [Value::Null; 0]);
    assert_eq!(book.emitted("history.changed")[0]["amount"], "-350.00");
    book.assert_accounts_agree();
}

#[test]
fn unpaid_items_are_aged_paid_and_restated() {
    let mut book = opened(json!({"unpaid": [item("A", "250"), item("B", "-40")]}));
    let aged = book.query("aged-balances", json!({}));
    assert_eq!(
        [&aged[0]["days_31_60"], &aged[1]["days_31_60"]],
        ["40.00", "250.00"]
    );
    book.accept(
        "statement.pay",
        json!({"statement": "S-000001", "currency": "USD"}),
    );

    let restated = |items: Value| json!({"date": "2025-05-31", "unpaid": items});
    let paid = book.reject("book.open", restated(json!([item("B", "-40")])));
    assert!(paid.message.starts_with("S-000001 is left out"), "{paid}");
    book.accept(
        "book.open",
        restated(json!([item("A", "250"), item("B", "-45")])),
    );
    let statements = book.every("statements", json!({}));
    let statuses = [0, 1, 2].map(|index| statements[index]["status"].clone());
    assert_eq!(statuses, ["paid", "void", "issued"]);
    assert_eq!(book.balance("opening_balances", ""), "205.00");
    book.assert_accounts_agree();

    let twice = book.reject(
        "book.open",
        restated(json!([item("A", "250"), item("A", "250")])),
    );
    assert_eq!(twice.field, "unpaid[1].reference");
}

#[test]
fn a_book_is_opened_once_at_a_past_months_end_before_any_business() {
    let refusal =
        |book: &mut TestBook, date| book.reject("book.open", json!({"date": date})).message;
    let mut book = TestBook::new();
    assert!(refusal(&mut book, "2024-12-30").contains("not the last day of a month"));
    assert!(refusal(&mut book, "2025-01-31").contains("in the future"));
    assert!(refusal(&mut opened(json!({})), "2025-04-30").contains("was opened on 2025-05-31"));
    assert!(refusal(&mut ceded(json!({}), "1"), "2024-12-31").contains("before its first policy"));
    book.close_to("2024-12-31");
    assert!(refusal(&mut book, "2024-12-31").contains("its first close"));
}

fn year_end_figures(book: &TestBook, as_at: &str) -> Value {
    let reports = ["technical-result", "triangles", "recoverables", "position"];
    Value::from_iter(reports.map(|name| book.query(name, json!({"as_at": as_at}))))
}

fn technical_result(book: &TestBook, as_at: &str, fields: &str) -> Vec<String> {
    let report = book.query("technical-result", json!({"as_at": as_at}));
    papers::each(&report["treaties"], fields)
}

#[test]
fn history_that_changes_after_a_close_leaves_the_closed_periods_reports() {
    let mut book = opened(json!({}));
    book.accept("treaty.publish", quota_share(json!({})));
    book.accept("policy.import", policy("P", "2025-01-01", "7300"));
    book.close_to("2025-05-31");
    book.on("2025-07-10").close_to("2025-06-30");
    let closed = year_end_figures(&book, "2025-06-30");
    book.accept("policy.import", policy("Q", "2025-01-01", "730"));
    book.accept("claim.import", claim("K", "P", "2025-02-01", "700", "100"));
    assert_eq!(year_end_figures(&book, "2025-06-30"), closed);
    // The treaty earns 10 a day of P and 1 of Q. July leaves 153 days, and June 184.
    let fields = "premium unearned paid outstanding";
    assert_eq!(
        technical_result(&book, "2025-07-31", fields),
        ["4015.00 1683.00 350.00 50.00"]
    );
    book.accept("period.reopen", json!({"reason": "history was missing"}));
    assert_eq!(
        technical_result(&book, "2025-06-30", fields),
        ["4015.00 2024.00 350.00 50.00"]
    );
}

#[test]
fn the_technical_result_has_what_was_billed_before_the_cut_over() {
    let billed = json!({"counterparty": "North Re", "treaty": "QS", "currency": "USD",
        "kind": "profit_commission", "amount": "-6000"});
    let mut book = opened(json!({"billed": [billed]}));
    let accounts = json!({"profit_commission": {"rate": "20%"}, "first_adjustment": "2025-03-31"});
    book.accept("treaty.publish", quota_share(accounts));
    book.accept("policy.import", policy("P", "2025-01-01", "100000"));
    book.close_to("2025-06-30");
    // 20% of 50,000 − 15,000 is 7,000, of which the other system billed 6,000.
    let field = "commission_adjustments";
    assert_eq!(technical_result(&book, "2025-05-31", field), ["6000.00"]);
    assert_eq!(technical_result(&book, "2025-06-30", field), ["7000.00"]);
    book.accept(
        "treaty.withdraw",
        json!({"treaty": "QS", "reason": "never signed"}),
    );
    book.close_to("2025-09-30");
    assert_eq!(technical_result(&book, "2025-06-30", field), ["7000.00"]);
    assert!(technical_result(&book, "2025-09-30", field).is_empty());
}

#[test]
fn an_opening_item_is_brought_forward_and_its_restatement_is_no_payment() {
    // The treaty comes after the balances, and starts in the cut-over's year or the one before.
    for from in ["2025-01-01", "2024-07-01"] {
        let unpaid = |amount| json!([with(item("A", amount), json!({"treaty": "QS"}))]);
        let mut book = opened(json!({"unpaid": unpaid("250")}));
        let treaty = with(quota_share(json!({})), json!({"from": from}));
        book.accept("treaty.publish", treaty);
        book.accept("policy.import", policy("P", "2025-06-01", "2000"));
        book.accept("policy.import", policy("Q", "2025-07-01", "200"));
        let first = book.close_to("2025-06-30");
        let restated = json!({"date": "2025-05-31", "unpaid": unpaid("260")});
        book.accept("book.open", restated);
        let second = book.close_to("2025-09-30");
        // The statements are for half the premium less 30%: 700 and 70.
        assert_eq!(
            papers::account(&book, &first[0]),
            "250.00 0.00 0.00 0.00 950.00"
        );
        assert_eq!(
            papers::account(&book, &second[0]),
            "950.00 10.00 0.00 0.00 1030.00"
        );
    }
}
