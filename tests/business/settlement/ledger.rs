//! The position, the chart, the trial balance and earned premium.

use super::*;

#[test]
fn the_position_has_a_padded_row_for_each_holder_and_currency() {
    let mut book = TestBook::new();
    book.accept("policy.import", shared(policy("P", "2025-01-01", "1000")));
    book.accept(
        "policy.import",
        with(policy("Y", "2026-01-01", "700"), json!({"currency": "JPY"})),
    );
    let row = |scope, name, currency, sum_insured, premium, zero| {
        json!({"scope": scope, "name": name, "currency": currency, "sum_insured": sum_insured, "premium": premium,
            "commission": zero, "paid": zero, "outstanding": zero, "reinstatement_premium": zero})
    };
    let expected = [
        row("gross", "", "JPY", "10000000", "700", "0"),
        row("net", "", "JPY", "10000000", "700", "0"),
        row("gross", "", "USD", "10000000.00", "1000.00", "0.00"),
        row(
            "coinsurer",
            "Lakeside",
            "USD",
            "5000000.00",
            "500.00",
            "0.00",
        ),
        row("net", "", "USD", "5000000.00", "500.00", "0.00"),
    ];
    assert_eq!(book.position(), json!(expected));
    let by_year = book.query("position", json!({"by_year": true}));
    assert_eq!(
        total(
            &by_year,
            json!({"scope": "gross", "underwriting_year": 2026}),
            "premium"
        ),
        700.into()
    );
    book.assert_accounts_agree();
}

#[test]
fn the_position_is_known_as_it_was_at_any_earlier_time() {
    let mut book = TestBook::new();
    book.accept("policy.import", policy("P", "2025-01-01", "1000"));
    book.on("2025-02-01")
        .accept("policy.import", shared(policy("P", "2025-01-01", "3000")));
    book.on("2025-03-01")
        .accept("policy.import", policy("Q", "2025-01-01", "50"));
    let at = |time: &str| book.query("position", json!({"as_of": time}));
    assert_eq!(at("2025-01-01T08:59:59Z"), json!([]));
    for (time, net) in [
        ("2025-01-01T09:00:00Z", 1000),
        ("2025-02-01T08:59:59Z", 1000),
        ("2025-02-01T09:00:00Z", 1500),
        ("2030-01-01T00:00:00Z", 1550),
    ] {
        assert_eq!(
            total(&at(time), json!({"scope": "net"}), "premium"),
            net.into(),
            "{time}"
        );
    }
}

#[test]
fn a_book_renames_its_accounts_and_the_postings_carry_the_name() {
    let mut book = TestBook::new();
    book.accept(
        "chart.publish",
        json!({"names": {"gross_premium": "4000 Written premium"}}),
    );
    book.accept("policy.import", policy("P", "2025-01-01", "1000"));
    assert_eq!(
        book.emitted("ledger.posted")[0]["entries"][0]["postings"],
        json!([{"account": "gross_premium", "name": "4000 Written premium", "amount": "-1000.00"},
            {"account": "policyholders", "amount": "1000.00"}])
    );
    assert_eq!(
        book.query("trial-balance", json!({}))[1]["name"],
        "4000 Written premium"
    );
    let clash = book.reject(
        "chart.publish",
        json!({"names": {"gross_premium": "assets:bank"}}),
    );
    assert_eq!(
        clash.to_string(),
        "names.gross_premium: `assets:bank` also names bank; each needs its own"
    );
    assert!(
        book.reject("chart.publish", json!({"names": {"sundries": "x"}}))
            .message
            .contains("`sundries`")
    );
}

#[test]
fn premium_is_earned_day_by_day_and_reserved_at_each_close() {
    let mut book = TestBook::new();
    book.accept("policy.import", shared(policy("P", "2025-01-01", "3650")));
    book.accept("policy.import", policy("Q", "2025-07-01", "1000"));
    let gross = |book: &TestBook, dates: Value| {
        let row = book.query("earned-premium", dates)[0].clone();
        ["written", "earned", "unearned"].map(|field| row[field].as_str().unwrap().to_owned())
    };
    assert_eq!(
        gross(&book, json!({"to": "2025-03-31"})),
        ["3650.00", "900.00", "2750.00"]
    );
    // Q has 184 days, so one day of it is 5.43.
    assert_eq!(
        gross(&book, json!({"from": "2025-06-30", "to": "2025-07-01"})),
        ["1000.00", "25.43", "2824.57"]
    );
    assert_eq!(
        gross(&book, json!({"to": "2100-01-01"})),
        ["4650.00", "4650.00", "0.00"]
    );

    book.close_to("2025-03-31");
    assert_eq!(book.balance("unearned", ""), "-1375.00");
    book.close_to("2025-12-31");
    assert_eq!(book.balance("unearned", ""), "0.00");
    book.assert_accounts_agree();
}

#[test]
fn the_trial_balance_of_a_closed_month_never_changes() {
    let mut book = TestBook::new();
    book.accept("policy.import", shared(policy("P", "2025-01-01", "1000")));
    book.close_to("2025-03-31");
    let closed = book.query("trial-balance", json!({"to": "2025-03-31"}));
    book.accept("policy.import", shared(policy("P", "2025-01-01", "4000")));
    book.accept(
        "statement.pay",
        json!({"statement": "S-000001", "currency": "USD", "date": "2025-03-30"}),
    );
    book.close_to("2025-06-30");
    assert_eq!(
        book.query("trial-balance", json!({"to": "2025-03-31"})),
        closed
    );
    assert_eq!(book.balance("gross_premium", ""), "-4000.00");
    assert_eq!(
        book.try_query("trial-balance", json!({"to": "2025-03-30"}))
            .unwrap_err()
            .field,
        "to"
    );
}

#[test]
fn premium_received_clears_what_the_policyholder_owes() {
    let mut book = TestBook::new();
    let request = json!({"quote": "Q", "product": "machinery", "currency": "RUB", "from": "2025-01-01",
        "to": "2025-12-31", "covers": [{"cover": "theft", "sum_insured": "3000000"}]});
    let premium = amount(&book.accept("quote.request", request).events[0].data["premium"]);
    book.accept("quote.bind", json!({"quote": "Q", "policy": "P"}));
    book.accept("premium.receive", json!({"policy": "P", "amount": "100"}));
    assert_eq!(book.balance("bank", ""), "100.00");
    assert_eq!(
        book.balance("policyholders", ""),
        (premium - 100.into()).to_string()
    );
    book.assert_accounts_agree();
}

#[test]
fn the_largest_amounts_and_the_furthest_dates_are_booked_and_closed() {
    let most = "1000000000000000";
    let scale =
        json!([{"loss_ratio": "0", "commission": "1"}, {"loss_ratio": "1e-28", "commission": "0"}]);
    let accounts = json!({"period": "yearly", "sliding_scale": scale, "profit_commission": {"rate": "1"},
        "premium_deposit": {"rate": "1", "interest": "1", "months": 120, "brought_forward": most}});
    let mut book = TestBook::new();
    let always = json!({"from": "1900-01-01", "to": "2200-12-31", "currency": "KWD"});
    book.accept(
        "treaty.publish",
        with(quota_share(accounts), always.clone()),
    );
    book.accept(
        "policy.import",
        with(policy("Long", "1900-01-01", most), always),
    );
    book.accept(
        "policy.import",
        with(
            policy("Day", "2200-12-31", most),
            json!({"currency": "KWD"}),
        ),
    );
    book.accept("claim.import", claim("K", "Day", "2200-12-31", most, most));
    book.close_to("2200-12-31");
    let gross = &book.query("earned-premium", json!({"to": "2200-12-31"}))[0];
    assert_eq!(
        [&gross["earned"], &gross["unearned"]],
        ["2000000000000000.000", "0.000"]
    );
    book.assert_accounts_agree();
}
