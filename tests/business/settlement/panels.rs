//! The terms on a line of the panel, brokers' accounts, and commuting one reinsurer. The figures
//! are worked out by hand; most are those of docs/panels.md.

use serde_json::{Value, json};

use super::{claim, policy, quota_share, summary};
use crate::harness::{TestBook, with};

fn with_panel(panel: Value, accounts: Value) -> Value {
    with(quota_share(accounts), json!({"panel": panel}))
}

/// Alpine Re has the first 181 days of 400,000 xs 100,000, and Harbour Re the other 184.
fn replaced_layer(terms: Value) -> Value {
    let usual = json!({"treaty": "XL", "kind": "risk_xl", "priority": 1, "currency": "USD",
        "from": "2025-01-01", "to": "2025-12-31", "basis": "losses_occurring",
        "risk_attachment": "100000", "risk_limit": "400000", "premium": "73000",
        "panel": [{"reinsurer": "Alpine Re", "share": "1", "to": "2025-06-30"},
            {"reinsurer": "Harbour Re", "share": "1", "from": "2025-07-01"}]});
    with(usual, terms)
}

fn book_with(treaty: Value, premium: &str) -> TestBook {
    let mut book = TestBook::new();
    book.accept("treaty.publish", treaty);
    book.accept("policy.import", policy("P", "2025-01-01", premium));
    book
}

fn held(book: &TestBook, reinsurer: &str, figures: &str) -> String {
    let figures = figures.split(' ');
    let figures: Vec<_> = figures
        .map(|it| book.figure("reinsurer", reinsurer, it))
        .collect();
    figures.join(" ")
}

fn summaries(statements: &[Value]) -> Vec<String> {
    statements.iter().map(summary).collect()
}

#[test]
fn each_reinsurer_has_its_own_commission_and_tax() {
    let panel = |tax: Value| {
        let offshore = with(
            json!({"reinsurer": "Offshore Re", "share": "0.4"}),
            json!({"tax": tax}),
        );
        json!([{"reinsurer": "North Re", "share": "0.6", "commission": "0.325"}, offshore])
    };
    let mut book = book_with(with_panel(panel(json!("0.01")), json!({})), "1000000");
    let statements = book.close_to("2025-03-31");
    assert_eq!(
        summaries(&statements),
        [
            "premium 300000.00, commission -97500.00 = 202500.00",
            "premium 200000.00, commission -60000.00, tax -2000.00 = 138000.00"
        ]
    );
    assert_eq!(
        statements[1]["lines"][2]["working"],
        "1% of 200,000.00 premium to date"
    );
    assert_eq!(
        statements[0]["lines"][1]["working"],
        "at the reinsurer's own rate of 32.5%"
    );
    assert_eq!(book.balance("withheld_tax", ""), "-2000.00");
    let explained = book.query("explain", json!({"policy": "P"})).to_string();
    assert!(
        explained.contains("North Re allows 32.5% commission"),
        "{explained}"
    );
    assert!(
        explained.contains("Offshore Re: 200,000.00 × 1% = 2,000.00"),
        "{explained}"
    );

    book.accept("treaty.publish", with_panel(panel(Value::Null), json!({})));
    assert_eq!(
        summaries(&book.close_to("2025-06-30")),
        ["tax 2000.00 = 2000.00"]
    );
    assert_eq!(book.balance("withheld_tax", ""), "0.00");
    book.assert_accounts_agree();
}

#[test]
fn a_replaced_reinsurer_shares_one_aggregate_and_is_paid_for_its_own_reinstatement() {
    let mut book = book_with(replaced_layer(json!({"reinstatements": ["1"]})), "1000000");
    book.on("2025-10-01");
    book.accept(
        "claim.import",
        claim("K2", "P", "2025-09-01", "500000", "0"),
    );
    book.accept(
        "claim.import",
        claim("K3", "P", "2025-09-02", "500000", "0"),
    );
    let figures = "premium paid reinstatement_premium";
    assert_eq!(
        held(&book, "Harbour Re", figures),
        "36800.00 800000.00 73000.00"
    );

    // The earlier loss takes a quarter of the first limit, and so of the one reinstatement.
    book.accept(
        "claim.import",
        claim("K1", "P", "2025-02-01", "200000", "0"),
    );
    assert_eq!(
        held(&book, "Alpine Re", figures),
        "36200.00 100000.00 18250.00"
    );
    assert_eq!(
        held(&book, "Harbour Re", figures),
        "36800.00 700000.00 54750.00"
    );
    let explained = book.query("explain", json!({"claim": "K1"})).to_string();
    assert!(
        explained.contains("at the time of the loss: Alpine Re 100%"),
        "{explained}"
    );
    book.close_to("2025-12-31");
    book.assert_accounts_agree();
}

#[test]
fn deposit_premium_and_cash_calls_go_by_each_reinsurers_days() {
    let accounts = json!({"cash_call_limit": "150000",
        "deposit_premium": {"amount": "36500", "instalments": ["2025-07-01"]}});
    let mut book = book_with(replaced_layer(json!({"accounts": accounts})), "1000000");
    book.on("2025-08-01");
    let instalments = book.emitted("statement.issued").into_iter();
    let deposits: Vec<_> = instalments.map(|it| it["balance"].clone()).collect();
    assert_eq!(deposits, ["18100.00", "18400.00"]);
    book.accept("claim.import", claim("K", "P", "2025-07-15", "250000", "0"));
    assert_eq!(
        summary(book.emitted("statement.issued")[0]),
        "cash_call -150000.00 = -150000.00"
    );
    book.close_to("2025-09-30");
    book.assert_accounts_agree();
}

#[test]
fn a_reinstatement_on_the_deposit_is_billed_to_the_reinsurer_that_paid_the_loss() {
    let accounts = json!({"deposit_premium": {"amount": "36500", "instalments": ["2025-12-01"]}});
    let layer = replaced_layer(json!({"accounts": accounts, "reinstatements": ["1"]}));
    let mut book = book_with(layer, "1000000");
    book.on("2025-03-01");
    book.accept("claim.import", claim("K", "P", "2025-02-01", "200000", "0"));
    // A quarter of the layer, and so of the deposit.
    assert_eq!(
        summaries(&book.close_to("2025-03-31")),
        ["reinstatement_premium 9125.00, paid_losses -100000.00 = -90875.00"]
    );
    book.assert_accounts_agree();
}

#[test]
fn days_that_nobody_holds_are_ours_and_reach_the_next_priority() {
    let panel = json!([{"reinsurer": "North Re", "share": "1", "to": "2025-06-30"}]);
    let mut book = TestBook::new();
    book.accept("treaty.publish", with_panel(panel, json!({})));
    let warnings = book.emitted("treaty.published")[0]["warnings"].to_string();
    assert!(
        warnings.contains("100% until 2025-06-30 and 0% from 2025-07-01"),
        "{warnings}"
    );
    let layer = json!({"priority": 2, "premium": null, "premium_rate": "0.1",
        "panel": [{"reinsurer": "Alpine Re", "share": "1"}]});
    book.accept("treaty.publish", replaced_layer(layer));
    book.accept("policy.import", policy("P", "2025-01-01", "365000"));
    book.on("2025-10-01");
    book.accept(
        "claim.import",
        claim("K1", "P", "2025-06-30", "300000", "0"),
    );
    book.accept(
        "claim.import",
        claim("K2", "P", "2025-07-01", "300000", "0"),
    );
    assert_eq!(
        held(&book, "North Re", "premium commission paid"),
        "90500.00 27150.00 150000.00"
    );
    // 10% of 274,500; 50,000 of the first loss and 200,000 of the second.
    assert_eq!(
        held(&book, "Alpine Re", "premium paid"),
        "27450.00 250000.00"
    );
}

#[test]
fn a_storm_over_the_change_of_panel_is_shared_by_loss_date() {
    let terms = json!({"kind": "event_xl", "risk_attachment": null, "risk_limit": null,
        "event_attachment": "200000", "event_limit": "2000000"});
    let mut book = TestBook::new();
    book.accept("policy.import", policy("P", "2025-01-01", "1000000"));
    book.on("2025-08-01");
    for number in 0..120 {
        let day = if number < 30 {
            "2025-06-30"
        } else {
            "2025-07-01"
        };
        let loss = claim(&format!("K{number}"), "P", day, "10000", "0");
        book.accept("claim.import", with(loss, json!({"occurrence": "Ida"})));
    }
    book.accept("treaty.publish", replaced_layer(terms));
    assert_eq!(held(&book, "Alpine Re", "paid"), "250000.00");
    assert_eq!(held(&book, "Harbour Re", "paid"), "750000.00");
    book.close_to("2025-09-30");
    book.assert_accounts_agree();
}

#[test]
fn bad_lines_are_refused_by_name() {
    let line = |terms: Value| with(json!({"reinsurer": "A", "share": "0.6"}), terms);
    let panel = |lines: Value| json!({"panel": lines});
    let stop_loss = json!({"kind": "stop_loss", "risk_attachment": null, "risk_limit": null,
        "attachment_ratio": "0.8"});
    let until_july = line(json!({"to": "2025-07-01"}));
    let mut book = TestBook::new();
    for (terms, field, words) in [
        (stop_loss, "panel[0].to", "not a term of stop_loss"),
        (
            json!({"form": "facultative"}),
            "panel[0].to",
            "form obligatory",
        ),
        (
            panel(json!([line(json!({"from": "2026-01-01"}))])),
            "panel[0].from",
            "outside",
        ),
        (
            panel(json!([line(
                json!({"from": "2025-05-01", "to": "2025-04-30"})
            )])),
            "panel[0].to",
            "before the line's first day",
        ),
        (
            panel(json!([
                until_july,
                line(json!({"reinsurer": "B", "from": "2025-07-01"}))
            ])),
            "panel",
            "120% on 2025-07-01",
        ),
        (
            panel(json!([
                until_july,
                line(json!({"from": "2025-07-02", "tax": "0.01"}))
            ])),
            "panel[1].tax",
            "one account",
        ),
        (
            panel(json!([line(json!({"tax": "1.5"}))])),
            "panel[0].tax",
            "1.5",
        ),
        (
            panel(json!([line(json!({"broker": "a"}))])),
            "panel[0].broker",
            "reinsurer itself",
        ),
        (
            panel(json!([line(json!({"reference": " "}))])),
            "panel[0].reference",
            "one line",
        ),
    ] {
        let fault = book.reject("treaty.publish", replaced_layer(terms));
        assert!(
            fault.field.ends_with(field) && fault.message.contains(words),
            "{fault:?}"
        );
    }
}

/// Quay Brokers places two reinsurers; a third is direct. Each has a quarter, and Q1 is closed.
fn placed_through_a_broker() -> TestBook {
    let panel = json!([
        {"reinsurer": "Alpine Re", "share": "0.25", "broker": "Quay Brokers", "reference": "AR-77"},
        {"reinsurer": "Direct Re", "share": "0.25"},
        {"reinsurer": "North Re", "share": "0.5", "broker": "QUAY BROKERS"},
    ]);
    let mut book = book_with(with_panel(panel, json!({"brokerage": "0.02"})), "800000");
    book.close_to("2025-03-31");
    book
}

#[test]
fn one_payment_settles_a_brokers_reinsurers_and_its_brokerage() {
    let mut book = placed_through_a_broker();
    let first = book.query("statement", json!({"statement": "S-000001"}));
    assert_eq!(
        [&first["broker"], &first["reference"]],
        ["Quay Brokers", "AR-77"]
    );
    // 300,000 of premium, less 30% commission: 204,000 for the reinsurers, and 6,000 brokerage.
    let accounts = book.query("broker-accounts", json!({}));
    assert_eq!(accounts.as_array().unwrap().len(), 1);
    assert_eq!(
        [&accounts[0]["brokerage"], &accounts[0]["balance"]],
        ["6000.00", "210000.00"]
    );

    book.accept(
        "settlement.net",
        json!({"counterparty": "quay brokers", "currency": "USD"}),
    );
    let recorded = book.emitted("settlement.recorded")[0];
    assert_eq!(
        [&recorded["amount"], &recorded["brokerage"]],
        ["210000.00", "6000.00"]
    );
    assert_eq!(book.emitted("statement.paid").len(), 2);
    assert_eq!(book.query("broker-accounts", json!({})), json!([]));
    assert_eq!(book.balance("bank", ""), "-210000.00");
    assert_eq!(book.balance("billed", ""), "-68000.00");
    book.assert_accounts_agree();
}

#[test]
fn a_brokers_part_payment_goes_to_the_oldest_statement_and_never_to_anothers() {
    let mut book = placed_through_a_broker();
    let net = json!({"counterparty": "Quay Brokers", "currency": "USD"});
    let fault = book.reject(
        "settlement.net",
        with(net.clone(), json!({"statements": ["S-000002"]})),
    );
    assert!(fault.message.contains("is for `Direct Re`"), "{fault:?}");
    book.accept("settlement.net", with(net, json!({"amount": "100000"})));
    let account = &book.query("broker-accounts", json!({"broker": "Quay Brokers"}))[0];
    assert_eq!(account["statements"][0]["unpaid"], "104000.00");
    assert_eq!(account["balance"], "110000.00");
    book.assert_accounts_agree();
}

#[test]
fn one_reinsurer_is_commuted_and_the_other_goes_on() {
    let panel = json!([{"reinsurer": "Alpine Re", "share": "0.4"}, {"reinsurer": "North Re", "share": "0.6"}]);
    let deposit = json!({"premium_deposit": {"rate": "0.1"}});
    let mut book = book_with(with_panel(panel.clone(), deposit.clone()), "1000000");
    book.on("2025-03-01");
    book.accept(
        "claim.import",
        claim("K", "P", "2025-02-01", "100000", "200000"),
    );
    book.close_to("2025-03-31");
    book.on("2025-05-01");
    let commute = json!({"treaty": "QS", "reinsurer": "ALPINE RE", "price": "35000"});
    book.accept("treaty.commute", commute.clone());
    assert!(
        book.reject("treaty.commute", commute)
            .message
            .contains("was commuted on 2025-05-01")
    );
    book.accept("claim.import", claim("K", "P", "2025-02-01", "400000", "0"));
    assert_eq!(
        held(&book, "Alpine Re", "paid outstanding"),
        "55000.00 0.00"
    );
    assert_eq!(
        held(&book, "North Re", "paid outstanding"),
        "120000.00 0.00"
    );
    assert_eq!(
        summaries(&book.close_to("2025-06-30")),
        [
            "commutation -35000.00, premium_deposit_released 20000.00 = -15000.00",
            "paid_losses -90000.00 = -90000.00"
        ]
    );

    // An amendment reaches only North Re: 5% more commission and 1% brokerage on 300,000.
    let accounts = with(deposit, json!({"brokerage": "0.01"}));
    let amended = with(with_panel(panel, accounts), json!({"commission": "0.35"}));
    book.accept("treaty.publish", amended.clone());
    assert_eq!(
        summaries(&book.close_to("2025-09-30")),
        ["commission -15000.00, brokerage -3000.00 = -18000.00"]
    );
    let without_it = with(
        amended,
        json!({"panel": [{"reinsurer": "North Re", "share": "1"}]}),
    );
    assert!(
        book.reject("treaty.publish", without_it)
            .message
            .contains("must stay as it was")
    );

    book.accept("treaty.commute", json!({"treaty": "QS", "price": "1000"}));
    assert_eq!(
        book.emitted("treaty.commuted")[0]["reinsurers"],
        json!([{"reinsurer": "North Re", "price": "1000.00"}])
    );
    book.assert_accounts_agree();
}

#[test]
fn a_reinsurer_that_is_taken_off_the_panel_is_settled_through_its_broker() {
    let mut book = placed_through_a_broker();
    let panel = json!([{"reinsurer": "Direct Re", "share": "1"}]);
    for brokerage in ["0.03", "0.02"] {
        let amended = with_panel(panel.clone(), json!({"brokerage": brokerage}));
        book.accept("treaty.publish", amended);
    }
    let statements = book.close_to("2025-06-30");
    let alpine = statements
        .iter()
        .find(|it| it["counterparty"] == "Alpine Re");
    let alpine = alpine.unwrap();
    assert_eq!(
        [&alpine["broker"], &alpine["reference"]],
        ["Quay Brokers", "AR-77"]
    );
    // All that went through the broker has come back, its 6,000 of brokerage too.
    let account = &book.query("broker-accounts", json!({}))[0];
    assert_eq!(
        [&account["brokerage"], &account["balance"]],
        ["0.00", "0.00"]
    );
    book.assert_accounts_agree();
}

#[test]
fn commission_on_a_deposit_goes_by_each_of_a_reinsurers_lines() {
    let mut book = book_with(
        replaced_layer(json!({"commission": "0.1",
            "panel": [{"reinsurer": "Alpine Re", "share": "1", "to": "2025-06-30", "commission": "0.2"},
                {"reinsurer": "Alpine Re", "share": "0.5", "from": "2025-07-01"}],
            "accounts": {"period": "yearly", "first_adjustment": "2026-12-31",
                "deposit_premium": {"amount": "365000", "instalments": ["2025-01-01"]}}})),
        "1000000",
    );
    // 20% of 181,000, and 10% of half of 184,000.
    let statements = book.close_to("2025-12-31");
    let billed = summary(statements.last().unwrap());
    assert!(billed.contains("commission -45400.00"), "{billed}");
    book.assert_accounts_agree();
}

#[test]
fn reinsurers_of_different_days_are_commuted_each_at_its_own_price() {
    let mut book = book_with(replaced_layer(json!({})), "1000000");
    book.on("2026-02-01")
        .accept("claim.import", claim("K", "P", "2025-02-01", "0", "400000"));
    let fault = book.reject("treaty.commute", json!({"treaty": "XL", "price": "250000"}));
    assert_eq!(fault.field, "reinsurer");
    let alpine = json!({"treaty": "XL", "reinsurer": "Alpine Re", "price": "240000"});
    book.accept("treaty.commute", alpine);
    book.accept("treaty.commute", json!({"treaty": "XL", "price": "10000"}));
    assert_eq!(
        ["Alpine Re", "Harbour Re"].map(|name| held(&book, name, "paid outstanding")),
        ["240000.00 0.00", "10000.00 0.00"]
    );
}

#[test]
fn a_refund_of_brokerage_comes_from_the_brokers_that_had_it() {
    let through = |broker: &str, brokerage: &str| {
        let panel = json!([{"reinsurer": "North Re", "share": "1", "broker": broker}]);
        with_panel(panel, json!({"brokerage": brokerage}))
    };
    let owed = |book: &TestBook| ["Quay", "Pier"].map(|broker| book.balance("brokers", broker));
    let mut book = book_with(through("Quay", "2%"), "600000");
    book.close_to("2025-03-31");
    book.accept("treaty.publish", through("Pier", "2%"));
    book.accept("policy.import", policy("Q", "2025-04-01", "200000"));
    book.close_to("2025-06-30");
    // 2% of 300,000 and of 100,000.
    assert_eq!(owed(&book), ["-6000.00", "-2000.00"]);
    book.accept("treaty.publish", through("Pier", "1%"));
    assert_eq!(
        summaries(&book.close_to("2025-09-30")),
        ["brokerage 4000.00 = 4000.00"]
    );
    assert_eq!(owed(&book), ["-3000.00", "-1000.00"]);
    book.accept("period.reopen", json!({"reason": "the treaty is void"}));
    assert_eq!(owed(&book), ["-6000.00", "-2000.00"]);
    book.accept("treaty.withdraw", json!({"treaty": "QS", "reason": "void"}));
    book.close_to("2025-09-30");
    assert_eq!(owed(&book), ["0.00", "0.00"]);
    book.assert_accounts_agree();
}

#[test]
fn withheld_tax_is_paid_to_the_authority() {
    let panel = json!([{"reinsurer": "Offshore Re", "share": "1", "tax": "1%"}]);
    let mut book = book_with(with_panel(panel, json!({})), "1000000");
    book.on("2025-04-10").close_to("2025-03-31");
    // 1% of 500,000.
    let payment = json!({"currency": "USD"});
    let part = with(payment.clone(), json!({"amount": "2000"}));
    book.accept("withheld_tax.pay", part);
    assert_eq!(book.balance("withheld_tax", ""), "-3000.00");
    book.accept("withheld_tax.pay", payment.clone());
    assert_eq!(book.balance("withheld_tax", ""), "0.00");
    assert_eq!(book.balance("bank", ""), "-5000.00");
    book.reject("withheld_tax.pay", payment);
    book.assert_accounts_agree();
}
