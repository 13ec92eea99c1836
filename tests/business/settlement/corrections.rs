//! Adjustments, reversals, withdrawals, and payments to brokers and channels.

use super::*;

fn statement(book: &TestBook, id: &str) -> Value {
    book.query("statement", json!({"statement": id}))
}

fn quote(id: &str) -> Value {
    json!({"quote": id, "product": "machinery", "currency": "RUB", "from": "2025-01-01",
        "to": "2025-12-31", "covers": [{"cover": "damage", "sum_insured": "1000000"}]})
}

#[test]
fn an_adjustment_goes_on_the_next_statement_even_of_an_earlier_quarter() {
    let mut book = ceded(json!({}), "1000");
    let adjustment = json!({"treaty": "QS", "counterparty": "NORTH RE", "currency": "USD",
        "amount": "-125", "reason": "Survey fees"});
    book.on("2025-04-10")
        .accept("account.adjust", adjustment.clone());
    book.assert_accounts_agree();
    let issued = &book.close_to("2025-03-31")[0];
    assert_eq!(
        summary(issued),
        "premium 500.00, commission -150.00, adjustment -125.00 = 225.00"
    );
    assert_eq!(issued["lines"][2]["working"], "Survey fees");
    assert_eq!(book.balance("adjustments", ""), "-125.00");

    for (change, field) in [
        (json!({"counterparty": "Nort Re"}), "counterparty"),
        (json!({"treaty": "XL"}), "treaty"),
        (json!({"amount": "0"}), "amount"),
        (json!({"amount": "-0.001"}), "amount"),
        (json!({"reason": " "}), "reason"),
    ] {
        assert_eq!(
            book.reject("account.adjust", with(adjustment.clone(), change))
                .field,
            field
        );
    }
}

#[test]
fn a_reversed_payment_leaves_the_status_and_the_age_as_they_were() {
    let mut book = ceded(json!({}), "1000");
    book.on("2025-04-01").close_to("2025-03-31");
    let first = json!({"statement": "S-000001"});
    let pay = |amount| {
        with(
            first.clone(),
            json!({"currency": "USD", "amount": amount, "reference": "B"}),
        )
    };
    let part = book.accept("statement.pay", pay("100")).command;
    book.accept("statement.confirm", first.clone());
    book.accept("statement.pay", pay("300"));
    assert_eq!(book.balance("credits", "North Re"), "50.00");

    let reversal = with(first.clone(), json!({"reason": "Returned"}));
    let ambiguous = book.reject(
        "settlement.reverse",
        with(reversal.clone(), json!({"reference": "B"})),
    );
    assert!(
        ambiguous.message.contains("(B, 300.00 on 2025-04-01)"),
        "{ambiguous}"
    );
    book.on("2025-06-15");
    book.accept(
        "settlement.reverse",
        with(reversal.clone(), json!({"number": part})),
    );
    assert_eq!(statement(&book, "S-000001")["status"], "confirmed");
    book.accept("settlement.reverse", reversal.clone());
    book.reject("settlement.reverse", reversal);

    // Due on 1 May, which is 45 days ago.
    let aged = book.query("aged-balances", json!({}));
    assert_eq!(aged.as_array().unwrap().len(), 1);
    assert_eq!(
        [&aged[0]["days_31_60"], &aged[0]["total"]],
        ["350.00", "350.00"]
    );
    assert_eq!(
        [book.balance("bank", ""), book.balance("credits", "")],
        ["0.00", "0.00"]
    );
}

#[test]
fn a_netting_is_reversed_on_all_its_statements() {
    let mut book = ceded(json!({}), "1000");
    book.on("2025-05-01")
        .accept("claim.import", claim("K", "P", "2025-04-20", "200", "0"));
    book.close_to("2025-06-30");
    book.accept(
        "settlement.net",
        json!({"counterparty": "North Re", "currency": "USD"}),
    );
    book.accept(
        "settlement.reverse",
        json!({"statement": "S-000002", "reason": "Too soon"}),
    );
    let unpaid = ["S-000001", "S-000002"].map(|id| statement(&book, id)["unpaid"].clone());
    assert_eq!(unpaid, ["350.00", "-100.00"]);
    book.assert_accounts_agree();
}

#[test]
fn a_returned_premium_is_in_arrears_again() {
    let mut book = TestBook::new();
    book.accept("quote.request", quote("Q"));
    book.accept("quote.bind", json!({"quote": "Q", "policy": "P"}));
    let account = |book: &TestBook| book.query("policy", json!({"policy": "P"}))["account"].clone();
    let premium = account(&book)["due"].clone();
    book.accept(
        "premium.receive",
        json!({"policy": "P", "amount": premium, "reference": "R"}),
    );
    let reversal = json!({"policy": "P", "reference": "R", "reason": "Returned"});
    let wrong = book.reject(
        "premium.reverse",
        with(reversal.clone(), json!({"reference": "S"})),
    );
    assert!(wrong.message.contains("(R, "), "{wrong}");
    book.on("2025-01-09")
        .accept("premium.reverse", reversal.clone());
    assert_eq!(account(&book)["arrears"], premium);
    assert_eq!(
        book.query("policies", json!({"in_arrears": true}))["items"][0]["policy"],
        "P"
    );
    assert_eq!(book.balance("bank", ""), "0.00");
    book.reject("premium.reverse", reversal);
}

#[test]
fn a_withdrawn_treaty_takes_back_all_that_it_billed() {
    let accounts = json!({"premium_deposit": {"rate": "40%", "interest": "2%", "months": 3},
        "loss_deposit": {"rate": "100%"}, "brokerage": "1%", "first_adjustment": "2025-03-31",
        "profit_commission": {"rate": "20%"}});
    let mut book = ceded(accounts.clone(), "100000");
    book.on("2025-07-10")
        .accept("claim.import", claim("K", "P", "2025-03-01", "600", "200"));
    book.close_to("2025-06-30");
    let withdrawal = json!({"treaty": "QS", "reason": "Never signed"});
    book.accept("treaty.withdraw", withdrawal.clone());
    book.close_to("2025-09-30");
    for account in [
        "billed",
        "unbilled",
        "brokers",
        "deposit_interest",
        "profit_commission",
        "premium_deposits",
        "loss_deposits",
        "ceded_premium",
        "ceded_outstanding",
        "ceded_unearned",
    ] {
        assert_eq!(book.balance(account, ""), "0.00", "{account}");
    }
    assert_eq!(book.query("treaties", json!({}))["items"], json!([]));
    assert!(
        book.reject("treaty.withdraw", withdrawal)
            .message
            .contains("was withdrawn")
    );
    book.reject("treaty.commute", json!({"treaty": "QS", "price": "1"}));

    book.accept("treaty.publish", quota_share(accounts));
    assert_eq!(book.figure("treaty", "QS", "premium"), "50000.00");
    book.assert_accounts_agree();
}

#[test]
fn a_withdrawn_product_is_not_quoted_but_its_offers_stand() {
    let mut book = TestBook::new();
    book.accept("quote.request", quote("Q"));
    book.accept("product.withdraw", json!({"product": "machinery"}));
    assert!(
        book.reject("quote.request", quote("R"))
            .message
            .contains("withdrawn")
    );
    book.accept("quote.bind", json!({"quote": "Q", "policy": "P"}));
    book.reject("product.withdraw", json!({"product": "no-such"}));

    let product = book.query("product", json!({"product": "machinery"}));
    book.accept("product.publish", product["definition"].clone());
    book.accept("quote.request", quote("R"));
}

#[test]
fn a_corrected_claim_keeps_its_payments_and_moves_to_the_right_treaty() {
    let mut book = ceded(json!({}), "1000");
    book.accept("policy.import", policy("Old", "2024-01-01", "1000"));
    book.on("2025-02-01");
    let report = json!({"claim": "K", "policy": "Old", "loss_date": "2024-01-20",
        "loss": {"amount": "800"}});
    book.accept("claim.report", report);
    book.accept("claim.pay", json!({"claim": "K", "amount": "300"}));
    assert_eq!(book.figure("treaty", "QS", "paid"), "0.00");

    let correction = json!({"claim": "K", "policy": "P", "reason": "Last year's number"});
    assert_eq!(
        book.reject("claim.correct", correction.clone()).field,
        "loss_date"
    );
    let correction = with(correction, json!({"loss_date": "2025-01-20"}));
    book.accept("claim.correct", correction.clone());
    assert_eq!(
        ["paid", "outstanding"].map(|it| book.figure("treaty", "QS", it)),
        ["150.00", "250.00"]
    );
    assert_eq!(book.figure("gross", "", "paid"), "300.00");
    let claims_of = |policy| book.query("claims", json!({"policy": policy}))["items"].clone();
    assert_eq!(
        (claims_of("Old"), &claims_of("P")[0]["claim"]),
        (json!([]), &json!("K"))
    );
    assert!(
        book.reject("claim.correct", correction)
            .message
            .starts_with("changes nothing")
    );
    book.assert_accounts_agree();
}

#[test]
fn brokerage_and_commission_are_paid_and_their_accounts_clear() {
    let mut book = ceded(json!({"brokerage": "2%"}), "1000");
    book.on("2025-04-10").close_to("2025-03-31");
    assert_eq!(book.balance("brokers", ""), "-10.00");
    let payment = book
        .accept("brokerage.pay", json!({"currency": "USD"}))
        .command;
    assert_eq!(
        [book.balance("brokers", ""), book.balance("bank", "")],
        ["0.00", "-10.00"]
    );
    book.reject("brokerage.pay", json!({"currency": "USD"}));
    book.accept(
        "settlement.reverse",
        json!({"number": payment, "reason": "Not sent"}),
    );
    book.accept("brokerage.pay", json!({"currency": "USD", "amount": "12"}));
    let warnings = &book.emitted("intermediary.paid")[0]["warnings"];
    assert_eq!(
        *warnings,
        json!(["the payment is 2.00 USD more than is owed; that stands as a credit"])
    );

    book.accept(
        "sender.publish",
        json!({"sender": "shop", "role": "channel"}),
    );
    let from_today = json!({"from": "2025-04-10", "to": "2026-04-09"});
    book.by("shop")
        .accept("quote.request", with(quote("Q"), from_today));
    book.accept("quote.bind", json!({"quote": "Q", "policy": "Sold"}));
    book.by("admin");
    assert_ne!(book.balance("channels", "shop"), "0.00");
    let unknown = book.reject(
        "commission.pay",
        json!({"party": "shap", "currency": "RUB"}),
    );
    assert!(unknown.message.contains("`shop`"), "{unknown}");
    book.accept(
        "commission.pay",
        json!({"party": "shop", "currency": "RUB"}),
    );
    assert_eq!(book.balance("channels", "shop"), "0.00");
}
