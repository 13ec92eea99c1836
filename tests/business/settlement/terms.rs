//! Commission, deposits, deposit premium, cash calls and commutation.

use super::*;

fn summaries(statements: &[Value]) -> Vec<String> {
    statements.iter().map(summary).collect()
}

/// 900,000 above 100,000, for 5% of the premium but at least 40,000. North Re has 80% of it.
fn layer(accounts: Value) -> Value {
    json!({"treaty": "XL", "kind": "risk_xl", "priority": 1, "currency": "USD", "from": "2025-01-01",
            "to": "2025-12-31", "basis": "losses_occurring", "risk_attachment": "100000", "risk_limit": "900000",
            "premium_rate": "5%", "minimum_premium": "40000", "reinstatements": ["1"],
            "panel": [{"reinsurer": "North Re", "share": "0.8"}], "accounts": accounts})
}

fn excess_of_loss(accounts: Value) -> TestBook {
    let mut book = TestBook::new();
    book.accept("treaty.publish", layer(accounts));
    book
}

fn quarterly_deposit(amount: &str) -> Value {
    let instalments = ["2025-01-01", "2025-04-01", "2025-07-01", "2025-10-01"];
    json!({"deposit_premium": {"amount": amount, "instalments": instalments}})
}

#[test]
fn a_lower_opening_deposit_takes_back_only_the_interest_that_was_paid() {
    let accounts = |opening: &str| {
        let deposit = json!({"rate": "40%", "interest": "2%", "brought_forward": opening});
        json!({"period": "yearly", "premium_deposit": deposit})
    };
    let mut book = ceded(accounts("350000"), "2000000");
    book.close_to("2025-12-31");
    book.accept("treaty.publish", quota_share(accounts("300000")));
    // A year's 2% on 400,000, less that on the 50,000 that was never held.
    let statements = book.close_to("2026-12-31");
    assert_eq!(line_total(&statements[0], &["interest"]), 7000.into());
}

#[test]
fn a_premium_deposit_is_released_a_year_later_with_interest() {
    let deposit = json!({"rate": "40%", "interest": "2%", "brought_forward": "350000"});
    let mut book = ceded(
        json!({"period": "yearly", "premium_deposit": deposit}),
        "2000000",
    );
    book.accept("claim.import", claim("K", "P", "2025-06-01", "800000", "0"));
    let statements = book.close_to("2027-12-31");
    assert_eq!(
        summaries(&statements),
        [
            "premium 1000000.00, commission -300000.00, paid_losses -400000.00, premium_deposit_retained -400000.00, \
             premium_deposit_released 350000.00, interest 7000.00 = 257000.00",
            "premium_deposit_released 400000.00, interest 8000.00 = 408000.00"
        ]
    );
    assert_eq!(
        [
            &statements[0]["deposits_held"],
            &statements[1]["deposits_held"]
        ],
        ["400000.00", "0.00"]
    );
    assert_eq!(
        [
            book.balance("premium_deposits", ""),
            book.balance("deposit_interest", "")
        ],
        ["0.00", "15000.00"]
    );
    book.assert_accounts_agree();
}

#[test]
fn a_loss_deposit_follows_the_outstanding_losses() {
    let mut book = ceded(
        json!({"loss_deposit": {"rate": "90%", "interest": "4%"}}),
        "0",
    );
    book.accept("claim.import", claim("K", "P", "2025-02-01", "0", "200000"));
    book.on("2025-08-01")
        .accept("claim.import", claim("K", "P", "2025-02-01", "160000", "0"));
    assert_eq!(
        summaries(&book.close_to("2025-12-31")),
        [
            "loss_deposit_retained -90000.00 = -90000.00",
            "loss_deposit_retained -90000.00, loss_deposit_released 90000.00, interest 900.00 = 900.00",
            "paid_losses -80000.00, loss_deposit_released 90000.00, interest 900.00 = 10900.00"
        ]
    );
    book.assert_accounts_agree();
}

#[test]
fn profit_commission_is_billed_at_the_years_end_and_revised_as_claims_develop() {
    let profit = json!({"rate": "20%", "expenses": "5%", "deficit_brought_forward": "30000"});
    let mut book = ceded(json!({"profit_commission": profit}), "2000000");
    book.accept(
        "claim.import",
        claim("K", "P", "2025-03-01", "800000", "200000"),
    );
    assert_eq!(
        summaries(&book.close_to("2025-12-31"))[1..],
        ["profit_commission -24000.00 = -24000.00"]
    );
    // 150,000 more turns the profit of 120,000 into a loss: all goes back, and no more.
    book.accept(
        "claim.import",
        claim("K", "P", "2025-03-01", "800000", "500000"),
    );
    assert_eq!(
        summaries(&book.close_to("2026-03-31")),
        ["profit_commission 24000.00 = 24000.00"]
    );
    book.assert_accounts_agree();
}

#[test]
fn a_deficit_is_carried_forward_until_it_is_made_good() {
    let mut book = TestBook::new();
    // Each year leaves 650,000 after commission and expenses: results of -100,000, +40,000 and
    // +250,000.
    for (year, losses) in [(2025, "1500000"), (2026, "1220000"), (2027, "800000")] {
        let earlier = (year > 2025).then(|| format!("QS-{}", year - 1));
        let profit = json!({"rate": "20%", "expenses": "5%", "deficit_from": earlier});
        let id = format!("QS-{year}");
        let from = format!("{year}-01-01");
        let own = json!({"treaty": id, "from": from, "to": format!("{year}-12-31")});
        book.accept(
            "treaty.publish",
            with(
                quota_share(json!({"period": "yearly", "profit_commission": profit})),
                own,
            ),
        );
        assert!(book.emitted("settlement.warning").is_empty());
        book.accept("policy.import", policy(&id, &from, "2000000"));
        book.accept("claim.import", claim(&id, &id, &from, losses, "0"));
    }
    let due = |statements: Vec<Value>| {
        statements
            .iter()
            .map(|it| line_total(it, &["profit_commission"]))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        due(book.close_to("2027-12-31")),
        [0, 0, -38000].map(Amount::from)
    );
    // The first year improves by 50,000, which reaches the third though nothing moves there.
    book.accept(
        "claim.import",
        claim("QS-2025", "QS-2025", "2025-01-01", "1400000", "0"),
    );
    assert_eq!(
        due(book.close_to("2028-12-31")),
        [0, -10000].map(Amount::from)
    );
}

#[test]
fn a_deficit_from_an_unknown_treaty_is_warned_of() {
    let mut book = TestBook::new();
    book.accept(
        "treaty.publish",
        quota_share(json!({"profit_commission": {"rate": "20%", "deficit_from": "QS"}})),
    );
    assert_eq!(
        book.emitted("settlement.warning")[0]["field"],
        "accounts.profit_commission.deficit_from"
    );
    assert!(book.close_to("2026-12-31").is_empty());
}

#[test]
fn sliding_commission_replaces_the_provisional_one() {
    let scale = json!([{"loss_ratio": "50%", "commission": "35%"}, {"loss_ratio": "70%", "commission": "25%"}]);
    let mut book = ceded(
        json!({"period": "yearly", "sliding_scale": scale}),
        "2000000",
    );
    for (year, paid, commission) in [
        (2025, "400000", 350_000),
        (2026, "1000000", 300_000),
        (2027, "1120000", 270_000),
        (2028, "1900000", 250_000),
    ] {
        book.accept(
            "claim.import",
            claim("K", "P", "2025-03-01", paid, "200000"),
        );
        book.close_to(&format!("{year}-12-31"));
        let statements = book.every("statements", json!({}));
        let billed = statements
            .as_array()
            .unwrap()
            .iter()
            .map(|it| line_total(it, &["commission", "sliding_commission"]));
        assert_eq!(-billed.sum::<Amount>(), commission.into(), "{year}");
    }
    book.assert_accounts_agree();
}

#[test]
fn a_deposit_premium_is_billed_by_instalment_and_adjusted_to_the_minimum() {
    let mut book = excess_of_loss(quarterly_deposit("48000"));
    book.accept("policy.import", policy("P", "2025-01-01", "600000"));
    // The first fell due on the day of the publication, and has a statement of its own.
    let instalment = "deposit_premium 9600.00 = 9600.00";
    assert_eq!(summaries(&book.close_to("2025-09-30")), [instalment; 2]);
    book.assert_accounts_agree();
    // 5% is 30,000, so the minimum applies: 80% of 40,000 less 48,000.
    assert_eq!(
        summaries(&book.close_to("2025-12-31")),
        ["deposit_premium 9600.00, premium_adjustment -6400.00 = 3200.00"]
    );
    book.accept("policy.import", policy("Late", "2025-06-01", "400000"));
    assert_eq!(
        summaries(&book.close_to("2026-03-31")),
        ["premium_adjustment 8000.00 = 8000.00"]
    );
    assert_eq!(book.figure("treaty", "XL", "premium"), "40000.00");
    assert_eq!(book.query("unbilled", json!({})), json!([]));
    book.assert_accounts_agree();
}

#[test]
fn an_instalment_is_billed_once_when_the_periods_get_shorter() {
    let with_period = |period| with(quarterly_deposit("48000"), json!({"period": period}));
    let mut book = excess_of_loss(with_period("yearly"));
    book.on("2025-01-20");
    book.accept("treaty.publish", layer(with_period("monthly")));
    book.accept("policy.import", policy("P", "2025-01-01", "600000"));
    book.close_to("2025-02-28");
    // 80% of a quarter of 48,000, on the statement of 1 January.
    let statements = book.every("statements", json!({}));
    let all = statements.as_array().unwrap().iter();
    let billed: Amount = all.map(|it| line_total(it, &["deposit_premium"])).sum();
    assert_eq!(billed, 9600.into());
}

#[test]
fn a_large_loss_is_called_at_once_and_credited_on_the_statement() {
    let mut book = excess_of_loss(json!({"cash_call_limit": "250000", "brokerage": "10%"}));
    book.accept("policy.import", policy("P", "2025-01-01", "600000"));
    book.accept("claim.import", claim("K", "P", "2025-02-01", "349999", "0"));
    assert!(book.emitted("statement.issued").is_empty());
    book.on("2025-02-10")
        .accept("claim.import", claim("K", "P", "2025-02-01", "400000", "0"));
    let call = book.emitted("statement.issued")[0].clone();
    assert_eq!(summary(&call), "cash_call -240000.00 = -240000.00");
    assert_eq!([&call["cash_call"], &call["due"]], ["K", "2025-02-10"]);
    book.accept(
        "statement.pay",
        json!({"statement": call["statement"], "currency": "USD"}),
    );
    book.accept("claim.import", claim("K", "P", "2025-02-01", "550000", "0"));
    assert!(book.emitted("statement.issued").is_empty());
    book.assert_accounts_agree();
    // Half the layer is used, so reinstating it costs half the premium.
    assert_eq!(
        summaries(&book.close_to("2025-03-31")),
        [
            "premium 32000.00, reinstatement_premium 16000.00, brokerage -3200.00, paid_losses -360000.00, \
          cash_calls_credited 240000.00 = -75200.00"
        ]
    );
    assert_eq!(book.balance("brokers", ""), "-3200.00");
    book.assert_accounts_agree();
}

#[test]
fn a_commutation_bills_its_price_and_releases_the_deposits() {
    let deposits = json!({"premium_deposit": {"rate": "40%", "interest": "2%"}, "loss_deposit": {"rate": "1"}});
    let mut book = ceded(deposits, "200000");
    book.accept("claim.import", claim("K", "P", "2025-02-01", "0", "60000"));
    book.on("2025-04-10").close_to("2025-03-31");
    book.on("2025-08-15")
        .accept("treaty.commute", json!({"treaty": "QS", "price": "25000"}));
    let statements = book.close_to("2026-12-31");
    assert_eq!(
        summaries(&statements),
        [
            "loss_deposit_retained -30000.00, loss_deposit_released 30000.00 = 0.00",
            "commutation -25000.00, premium_deposit_released 40000.00, loss_deposit_released 30000.00, \
             interest 400.00 = 45400.00"
        ]
    );
    assert_eq!(
        [
            &statements[0]["outstanding_losses"],
            &statements[1]["outstanding_losses"]
        ],
        ["30000.00", "0.00"]
    );
    assert_eq!(
        [
            book.figure("treaty", "QS", "paid"),
            book.figure("net", "", "outstanding")
        ],
        ["25000.00", "60000.00"]
    );
    book.assert_accounts_agree();
}

#[test]
fn amended_terms_are_put_right_on_the_next_statement() {
    let mut book = ceded(json!({"brokerage": "2%"}), "200000");
    book.close_to("2026-03-31");
    book.accept("treaty.publish", quota_share(json!({"brokerage": "1.5%"})));
    assert_eq!(
        summaries(&book.close_to("2026-06-30")),
        ["brokerage 500.00 = 500.00"]
    );
}

#[test]
fn terms_that_cannot_apply_are_refused_by_name() {
    let point = |loss_ratio| json!({"loss_ratio": loss_ratio, "commission": "0.3"});
    let mut book = TestBook::new();
    for (accounts, field) in [
        (quarterly_deposit("1"), "accounts.deposit_premium"),
        (
            json!({"sliding_scale": [point("0.7"), point("0.5")]}),
            "accounts.sliding_scale[1].loss_ratio",
        ),
        (
            json!({"sliding_scale": [point("0.7")]}),
            "accounts.sliding_scale",
        ),
        (
            json!({"premium_deposit": {"rate": "40"}}),
            "accounts.premium_deposit.rate",
        ),
        (
            json!({"first_adjustment": "2026-12-31"}),
            "accounts.first_adjustment",
        ),
        (json!({"period": "weekly"}), "accounts.period"),
    ] {
        assert_eq!(
            book.reject("treaty.publish", quota_share(accounts)).field,
            field
        );
    }
}
