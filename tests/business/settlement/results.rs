//! The terms that depend on a treaty's result. Each quota share cedes half, at 30% commission.

use super::*;

fn scale() -> Value {
    json!([{"loss_ratio": "50%", "commission": "35%"}, {"loss_ratio": "70%", "commission": "25%"}])
}

fn corridor_and_cap() -> Value {
    json!({"loss_ratio_cap": "95%", "loss_corridor": [
        {"from": "70%", "to": "75%", "share": "50%"}, {"from": "75%", "to": "80%", "share": "1"}]})
}

fn yearly(accounts: Value) -> Value {
    with(accounts, json!({"period": "yearly"}))
}

fn in_year(year: i32, accounts: Value) -> Value {
    let own = json!({"treaty": format!("QS-{year}"), "from": format!("{year}-01-01"),
        "to": format!("{year}-12-31")});
    with(quota_share(yearly(accounts)), own)
}

fn with_euros(treaty: Value) -> Value {
    with(treaty, json!({"exchange_rates": {"EUR": "1.1"}}))
}

fn in_euros(policy: Value) -> Value {
    with(policy, json!({"currency": "EUR"}))
}

fn layer(accounts: Value) -> Value {
    json!({"treaty": "XL", "kind": "risk_xl", "priority": 1, "currency": "USD",
        "from": "2025-01-01", "to": "2025-12-31", "basis": "losses_occurring",
        "risk_attachment": "100000", "risk_limit": "900000", "premium_rate": "5%",
        "reinstatements": ["1"], "panel": [{"reinsurer": "North Re", "share": "0.8"}],
        "accounts": accounts})
}

impl TestBook {
    /// All that a treaty's statements have billed under an item.
    fn billed(&self, treaty: &str, item: &str) -> Amount {
        let statements = self.every("statements", json!({"treaty": treaty}));
        let statements = statements.as_array().unwrap().iter();
        statements.map(|it| line_total(it, &[item])).sum()
    }

    /// A policy with a ceded premium of 1,000,000 in this year, and its ceded losses.
    fn year_with_losses(&mut self, year: i32, ceded: i64) {
        let id = format!("P-{year}");
        let from = format!("{year}-01-01");
        self.accept("policy.import", policy(&id, &from, "2000000"));
        self.accept(
            "claim.import",
            claim(&id, &id, &from, &(ceded * 2).to_string(), "0"),
        );
    }
}

#[test]
fn corridor_and_cap_take_their_part_of_paid_and_outstanding_and_follow_the_claim() {
    let mut book = ceded(yearly(corridor_and_cap()), "8000000");
    book.accept(
        "claim.import",
        claim("K", "P", "2025-09-01", "5800000", "3400000"),
    );
    // Paid is 72.5% of 4,000,000, so we keep half of 100,000. Incurred is capped at 3,800,000.
    let first = book.close_to("2025-12-31").remove(0);
    assert_eq!(
        summary(&first),
        "premium 4000000.00, commission -1200000.00, paid_losses -2900000.00, \
         loss_corridor 50000.00 = -50000.00"
    );
    assert_eq!(first["outstanding_losses"], "950000.00");
    assert_eq!(
        book.balance("retained_outstanding", "North Re"),
        "-750000.00"
    );
    book.assert_accounts_agree();

    book.accept(
        "claim.import",
        claim("K", "P", "2025-09-01", "9200000", "0"),
    );
    assert_eq!(
        summary(&book.close_to("2026-12-31")[0]),
        "paid_losses -1700000.00, loss_corridor 250000.00, loss_ratio_cap 500000.00 = -950000.00"
    );
    assert_eq!(book.balance("retained_outstanding", ""), "0.00");
    assert_eq!(book.balance("retained_claims", ""), "800000.00");

    book.accept("treaty.publish", quota_share(yearly(json!({}))));
    assert_eq!(
        summary(&book.close_to("2027-12-31")[0]),
        "loss_corridor -300000.00, loss_ratio_cap -500000.00 = -800000.00"
    );
    book.assert_accounts_agree();
}

#[test]
fn scale_profit_commission_and_loss_deposit_go_by_the_losses_after_the_corridor() {
    let accounts = json!({"sliding_scale": scale(), "profit_commission": {"rate": "50%"},
        "loss_corridor": [{"from": "50%", "to": "70%", "share": "50%"}],
        "loss_deposit": {"rate": "1"}});
    let mut book = ceded(yearly(accounts), "2000000");
    book.accept(
        "claim.import",
        claim("K", "P", "2025-03-01", "0", "1320000"),
    );
    // 660,000 less 80,000 kept is 58%, for 31% commission. That leaves a profit of 110,000.
    assert_eq!(
        summary(&book.close_to("2025-12-31")[0]),
        "premium 1000000.00, commission -300000.00, sliding_commission -10000.00, \
         profit_commission -55000.00, loss_deposit_retained -580000.00 = 55000.00"
    );
}

#[test]
fn the_cap_takes_nothing_of_a_commutations_price() {
    let mut book = ceded(yearly(json!({"loss_ratio_cap": "50%"})), "2000000");
    book.accept(
        "claim.import",
        claim("K", "P", "2025-03-01", "900000", "800000"),
    );
    book.on("2026-01-15").close_to("2025-12-31");
    book.accept("treaty.commute", json!({"treaty": "QS", "price": "60000"}));
    assert_eq!(
        summary(&book.close_to("2026-12-31")[0]),
        "commutation -60000.00 = -60000.00"
    );
    assert_eq!(book.balance("retained_outstanding", ""), "0.00");
}

#[test]
fn an_earned_result_moves_as_premium_is_earned_and_ibnr_runs_off() {
    let accounts =
        json!({"sliding_scale": scale(), "result_basis": "earned", "ibnr": ["5%", "2%"]});
    let mut book = TestBook::new();
    let july = with(
        policy("P", "2025-07-01", "1460000"),
        json!({"to": "2026-06-30"}),
    );
    book.accept("policy.import", july);
    book.accept("claim.import", claim("K", "P", "2025-09-01", "400000", "0"));
    // The ledger is closed before the treaty comes, and an amendment brings the terms in.
    book.close_to("2026-03-31");
    book.accept("treaty.publish", quota_share(yearly(json!({}))));
    book.accept("treaty.publish", quota_share(yearly(accounts)));
    // 184 days earn 368,000. Losses of 218,400 are 34,400 above 50%, so 128,800 less 17,200 is due,
    // against 110,400 provisional.
    book.close_to("2025-12-31");
    assert_eq!(book.billed("QS", "sliding_commission"), Amount::from(-1200));
    // All 730,000 is earned. Losses of 400,000 + 14,600 are 49,600 above 50%.
    book.accept("claim.import", claim("K", "P", "2025-09-01", "800000", "0"));
    book.close_to("2026-12-31");
    assert_eq!(
        book.billed("QS", "sliding_commission"),
        Amount::from(-11_700)
    );
    // Nothing moves, but the IBNR goes.
    assert_eq!(
        summary(&book.close_to("2029-12-31")[0]),
        "sliding_commission -7300.00 = -7300.00"
    );
    book.assert_accounts_agree();
}

#[test]
fn the_portfolios_of_a_clean_cut_count_in_both_results() {
    let profit = json!({"profit_commission": {"rate": "10%"}, "result_basis": "earned"});
    let cut = json!({"clean_cut": {"into": "QS-2026", "losses": "90%"}});
    let mut book = TestBook::new();
    book.accept("treaty.publish", in_year(2025, with(profit.clone(), cut)));
    book.accept("treaty.publish", in_year(2026, profit));
    let july = with(
        policy("P", "2025-07-01", "1460000"),
        json!({"to": "2026-06-30"}),
    );
    book.on("2025-10-01").accept("policy.import", july);
    book.accept("claim.import", claim("K", "P", "2025-09-01", "0", "200000"));
    book.on("2027-01-15").close_to("2026-12-31");
    // 70% of 368,000 less 90,000; and 70% of 362,000 less the 10,000 that the portfolio is short.
    let billed = ["QS-2025", "QS-2026"].map(|treaty| book.billed(treaty, "profit_commission"));
    assert_eq!(billed, [-16_760, -24_340].map(Amount::from));
}

#[test]
fn a_scale_carries_debits_and_credits_through_the_years() {
    let mut book = TestBook::new();
    for (year, losses) in [
        (2025, 950_000),
        (2026, 500_000),
        (2027, 400_000),
        (2028, 650_000),
    ] {
        let earlier = (year > 2025).then(|| format!("QS-{}", year - 1));
        let accounts = json!({"sliding_scale": scale(), "scale_carried_from": earlier});
        book.accept("treaty.publish", in_year(year, accounts));
        assert!(book.emitted("settlement.warning").is_empty());
        book.year_with_losses(year, losses);
    }
    // With 250,000, 50,000 and -50,000 carried in, the ratios are 95%, 75%, 45% and 60%.
    book.close_to("2028-12-31");
    let billed = |book: &TestBook| {
        [2025, 2026, 2027, 2028]
            .map(|year| book.billed(&format!("QS-{year}"), "sliding_commission"))
    };
    assert_eq!(
        billed(&book),
        [50_000, 50_000, -50_000, 0].map(Amount::from)
    );
    // The first year improves, and the ratios become 85%, 65%, 40% and 55%.
    book.year_with_losses(2025, 850_000);
    book.close_to("2029-12-31");
    assert_eq!(
        billed(&book),
        [50_000, 25_000, -50_000, -25_000].map(Amount::from)
    );
}

#[test]
fn a_deficit_lapses_and_the_oldest_is_made_good_first() {
    let mut book = TestBook::new();
    // The results are -100,000, -80,000, +60,000 and +200,000.
    for (year, losses) in [
        (2025, 800_000),
        (2026, 780_000),
        (2027, 640_000),
        (2028, 500_000),
    ] {
        let earlier = (year > 2025).then(|| format!("QS-{}", year - 1));
        let profit = json!({"rate": "10%", "deficit_from": earlier, "deficit_years": 2});
        book.accept(
            "treaty.publish",
            in_year(year, json!({"profit_commission": profit})),
        );
        book.year_with_losses(year, losses);
    }
    let last = book.close_to("2028-12-31").pop().unwrap();
    assert_eq!(book.billed("QS-2027", "profit_commission"), Amount::ZERO);
    assert_eq!(
        book.billed("QS-2028", "profit_commission"),
        Amount::from(-12_000)
    );
    assert!(
        last.to_string().contains("40,000.00 from 2025 has lapsed"),
        "{last}"
    );
}

#[test]
fn all_currencies_make_one_result_in_the_treatys_own() {
    let mut book = TestBook::new();
    let accounts = json!({"profit_commission": {"rate": "20%"}});
    book.accept("treaty.publish", with_euros(quota_share(accounts)));
    book.accept("policy.import", policy("U", "2025-01-01", "2000000"));
    book.accept(
        "policy.import",
        in_euros(policy("E", "2025-01-01", "2000000")),
    );
    book.close_to("2026-03-31");
    // 20% of 700,000 + 1.1 × 700,000.
    assert_eq!(
        book.billed("QS", "profit_commission"),
        Amount::from(-294_000)
    );
    // A late loss in euros changes the dollar account, where nothing moves.
    book.accept(
        "claim.import",
        claim("K", "E", "2025-03-01", "2000000", "0"),
    );
    let statements = book.close_to("2026-06-30");
    assert_eq!(
        statements.iter().map(summary).collect::<Vec<_>>(),
        [
            "paid_losses -1000000.00 = -1000000.00",
            "profit_commission 220000.00 = 220000.00"
        ]
    );
    assert_eq!(statements[1]["currency"], "USD");
    book.assert_accounts_agree();
}

#[test]
fn a_deficit_comes_forward_from_a_treaty_in_another_currency() {
    let mut book = TestBook::new();
    let first = in_year(2025, json!({"profit_commission": {"rate": "20%"}}));
    book.accept("treaty.publish", with(first, json!({"currency": "EUR"})));
    book.accept(
        "policy.import",
        in_euros(policy("E", "2025-01-01", "2000000")),
    );
    book.accept(
        "claim.import",
        claim("K", "E", "2025-03-01", "1600000", "0"),
    );
    let profit = json!({"rate": "20%", "deficit_from": "QS-2025"});
    let second = in_year(2026, json!({"profit_commission": profit}));
    book.accept("treaty.publish", second.clone());
    let warning = book.emitted("settlement.warning")[0].to_string();
    assert!(warning.contains("EUR"), "{warning}");
    book.accept("treaty.publish", with_euros(second));
    book.year_with_losses(2026, 400_000);
    book.close_to("2026-12-31");
    // 20% of 300,000 less 1.1 × 100,000.
    assert_eq!(
        book.billed("QS-2026", "profit_commission"),
        Amount::from(-38_000)
    );
}

#[test]
fn a_no_claims_bonus_goes_back_when_a_late_claim_reaches_the_layer() {
    let mut book = TestBook::new();
    book.accept(
        "treaty.publish",
        layer(yearly(json!({"no_claims_bonus": "15%"}))),
    );
    book.accept("policy.import", policy("P", "2025-01-01", "1000000"));
    book.accept("claim.import", claim("K", "P", "2025-03-01", "100000", "0"));
    assert_eq!(
        summary(&book.close_to("2025-12-31")[0]),
        "premium 40000.00, no_claims_bonus -6000.00 = 34000.00"
    );
    assert_eq!(book.balance("no_claims_bonus", ""), "-6000.00");
    book.accept(
        "claim.import",
        claim("K", "P", "2025-03-01", "100000", "10"),
    );
    assert_eq!(
        summary(&book.close_to("2026-12-31")[0]),
        "no_claims_bonus 6000.00 = 6000.00"
    );
    book.assert_accounts_agree();
}

#[test]
fn an_instalment_is_billed_once_and_falls_due_on_its_date() {
    let instalments =
        json!([{"date": "2025-01-15", "amount": "30000"}, "2025-04-01", "2025-07-01"]);
    let deposit = json!({"deposit_premium": {"amount": "50000", "instalments": instalments}});
    let mut book = TestBook::new();
    book.accept("treaty.publish", layer(deposit.clone()));
    assert!(book.emitted("statement.issued").is_empty());
    let first = book.on("2025-01-15").emitted("statement.issued")[0].clone();
    assert_eq!(summary(&first), "deposit_premium 24000.00 = 24000.00");
    assert_eq!(first["due"], "2025-01-15");
    book.accept(
        "treaty.publish",
        layer(with(deposit, json!({"brokerage": "10%"}))),
    );
    assert!(book.emitted("statement.issued").is_empty());
    book.assert_accounts_agree();

    let second = book.on("2025-04-03").emitted("statement.issued")[0].clone();
    assert_eq!(
        [&second["balance"], &second["due"]],
        ["8000.00", "2025-04-01"]
    );
    // The third has not come yet, so its period's statement has it.
    assert_eq!(
        book.close_to("2025-09-30")
            .iter()
            .map(summary)
            .collect::<Vec<_>>(),
        [
            "brokerage -2400.00 = -2400.00",
            "brokerage -800.00 = -800.00",
            "deposit_premium 8000.00, brokerage -800.00 = 7200.00"
        ]
    );
    assert!(book.on("2025-07-01").emitted("statement.issued").is_empty());
    book.assert_accounts_agree();
}

#[test]
fn an_instalment_stays_billed_when_the_close_before_it_is_taken_back() {
    let instalments = ["2025-02-01", "2025-04-15"];
    let deposit = json!({"deposit_premium": {"amount": "50000", "instalments": instalments}});
    let mut book = TestBook::new();
    book.accept("treaty.publish", layer(deposit));
    book.on("2025-04-10").close_to("2025-03-31");
    book.on("2025-04-20")
        .accept("period.reopen", json!({"reason": "a listing was missing"}));
    book.close_to("2025-06-30");
    assert_eq!(book.billed("XL", "deposit_premium"), Amount::from(40_000));
}

#[test]
fn history_counts_in_the_result_and_its_instalments_are_not_billed() {
    let mut book = TestBook::new();
    book.on("2025-07-05")
        .accept("book.open", json!({"date": "2025-06-30", "unpaid": []}));
    let instalments = ["2025-01-01", "2025-08-01"];
    let deposit = json!({"deposit_premium": {"amount": "50000", "instalments": instalments}});
    let high = json!({"priority": 2, "risk_attachment": "5000000"});
    book.accept("treaty.publish", with(layer(deposit), high));
    book.accept(
        "treaty.publish",
        quota_share(json!({"loss_ratio_cap": "50%"})),
    );
    book.accept("policy.import", policy("P", "2025-01-01", "2000000"));
    let loss = |paid, booked| {
        with(
            claim("K", "P", "2025-03-01", paid, "0"),
            json!({"booked": booked}),
        )
    };
    book.accept("claim.import", loss("1200000", "2025-04-01"));
    book.on("2025-08-02")
        .accept("claim.import", loss("1300000", "2025-08-02"));
    book.close_to("2025-09-30");
    // History had passed the cap already, so all of the later payment stays with us.
    assert_eq!(book.billed("QS", "paid_losses"), Amount::from(-50_000));
    assert_eq!(book.billed("QS", "loss_ratio_cap"), Amount::from(50_000));
    assert_eq!(book.billed("XL", "deposit_premium"), Amount::from(20_000));
}

#[test]
fn a_reinstatement_is_billed_on_the_deposit_even_before_there_is_any_premium() {
    let mut book = TestBook::new();
    book.on("2025-03-10");
    book.accept("treaty.publish", layer(json!({})));
    let last_years = with(
        policy("Old", "2024-07-01", "70000"),
        json!({"to": "2025-06-30"}),
    );
    book.accept("policy.import", last_years);
    book.accept(
        "claim.import",
        claim("K", "Old", "2025-02-01", "400000", "0"),
    );
    let deposit = json!({"deposit_premium": {"amount": "60000", "instalments": ["2025-01-01"]}});
    book.accept("treaty.publish", layer(deposit));
    // A third of the layer is used.
    assert_eq!(
        summary(&book.close_to("2025-03-31")[0]),
        "deposit_premium 48000.00, reinstatement_premium 16000.00, paid_losses -240000.00 \
         = -176000.00"
    );
    book.assert_accounts_agree();
    book.accept("policy.import", policy("P", "2025-05-01", "1500000"));
    assert_eq!(
        book.close_to("2025-12-31")
            .iter()
            .map(summary)
            .collect::<Vec<_>>(),
        ["premium_adjustment 12000.00, reinstatement_premium 4000.00 = 16000.00"]
    );
    assert_eq!(book.query("unbilled", json!({})), json!([]));
    book.assert_accounts_agree();
}

#[test]
fn result_terms_that_cannot_apply_are_refused_by_name() {
    let band = |from, to| json!({"from": from, "to": to, "share": "1"});
    let mut book = TestBook::new();
    for (accounts, field) in [
        (json!({"no_claims_bonus": "10%"}), "no_claims_bonus"),
        (json!({"result_basis": "earned"}), "result_basis"),
        (json!({"ibnr": ["5%"], "loss_ratio_cap": "1"}), "ibnr"),
        (json!({"ibnr": ["5"], "sliding_scale": scale()}), "ibnr[0]"),
        (
            json!({"scale_carried_from": "QS-2024"}),
            "scale_carried_from",
        ),
        (json!({"loss_ratio_cap": "0"}), "loss_ratio_cap"),
        (json!({"loss_ratio_cap": "95"}), "loss_ratio_cap"),
        (
            json!({"loss_corridor": [band("0.8", "0.7")]}),
            "loss_corridor[0].to",
        ),
        (
            json!({"loss_corridor": [band("0.7", "0.8"), band("0.75", "0.9")]}),
            "loss_corridor[1].from",
        ),
        (
            json!({"profit_commission": {"rate": "0.1", "deficit_years": 0}}),
            "profit_commission.deficit_years",
        ),
    ] {
        let fault = book.reject("treaty.publish", quota_share(accounts));
        assert_eq!(fault.field, format!("accounts.{field}"));
    }
    let deposit =
        |instalments| json!({"deposit_premium": {"amount": "9", "instalments": instalments}});
    for (accounts, field) in [
        (corridor_and_cap(), "loss_corridor"),
        (json!({"loss_ratio_cap": "1"}), "loss_ratio_cap"),
        (
            deposit(json!([{"date": "2025-01-01", "amount": "8"}])),
            "deposit_premium.instalments",
        ),
        (
            deposit(json!([{"date": "2025-01-01", "amount": "10"}, "2025-07-01"])),
            "deposit_premium.instalments",
        ),
        (
            deposit(json!([{"date": "2025-01-01", "sum": "9"}])),
            "deposit_premium.instalments[0]",
        ),
    ] {
        let fault = book.reject("treaty.publish", layer(accounts));
        assert_eq!(fault.field, format!("accounts.{field}"));
    }
}

#[test]
fn a_cap_lowers_the_loss_deposit_in_every_currency() {
    let accounts = yearly(json!({"loss_ratio_cap": "100%", "loss_deposit": {"rate": "1"}}));
    let mut book = TestBook::new();
    book.accept("treaty.publish", with_euros(quota_share(accounts)));
    book.accept("policy.import", policy("P", "2025-01-01", "200000"));
    book.accept(
        "policy.import",
        in_euros(policy("E", "2025-01-01", "200000")),
    );
    book.accept("claim.import", claim("K", "P", "2025-03-01", "0", "180000"));
    book.accept("claim.import", claim("L", "E", "2025-03-01", "0", "600000"));
    // The premium is 100,000 + 1.1 × 100,000, and the reserves are 90,000 + 1.1 × 300,000. So the
    // cap leaves the reinsurer half of each.
    let statements = book.close_to("2025-12-31");
    let held = |currency: &str| {
        let statement = statements.iter().find(|it| it["currency"] == currency);
        statement.unwrap()["deposits_held"].clone()
    };
    assert_eq!([held("USD"), held("EUR")], ["45000.00", "150000.00"]);
    book.assert_accounts_agree();
}

#[test]
fn a_cap_takes_its_part_of_each_currencys_reserves_on_that_currencys_statement() {
    let mut book = TestBook::new();
    let accounts = yearly(json!({"loss_ratio_cap": "100%"}));
    book.accept("treaty.publish", with_euros(quota_share(accounts)));
    book.accept("policy.import", policy("P", "2025-01-01", "220000"));
    book.accept(
        "policy.import",
        in_euros(policy("E", "2025-01-01", "200000")),
    );
    book.accept("claim.import", claim("L", "E", "2025-03-01", "0", "600000"));
    let outstanding = |statements: &[Value], currency: &str| {
        total(
            &statements.into(),
            json!({"currency": currency}),
            "outstanding_losses",
        )
    };
    // The cap is 220,000 dollars, or 200,000 of the 300,000 euros that are ceded.
    let statements = book.close_to("2025-12-31");
    assert_eq!(outstanding(&statements, "USD"), Amount::ZERO);
    assert_eq!(outstanding(&statements, "EUR"), Amount::from(200_000));
    // A payment of 55,000 dollars leaves 165,000 of the cap, though nothing moves in euros.
    book.accept("claim.import", claim("K", "P", "2025-03-01", "110000", "0"));
    let statements = book.close_to("2026-12-31");
    assert_eq!(outstanding(&statements, "EUR"), Amount::from(150_000));
    let ledger = book.query("trial-balance", json!({}));
    let kept = json!({"account": "retained_outstanding", "currency": "EUR"});
    assert_eq!(total(&ledger, kept, "balance"), Amount::from(-150_000));
    book.assert_accounts_agree();
}

#[test]
fn deposits_that_an_amendment_takes_away_go_back_with_their_interest() {
    let accounts = json!({"loss_deposit": {"rate": "1", "interest": "4%"},
        "premium_deposit": {"rate": "40%", "interest": "2%"}});
    let mut book = ceded(accounts, "2000000");
    book.accept("claim.import", claim("K", "P", "2025-03-01", "0", "600000"));
    book.close_to("2025-03-31");
    book.accept("treaty.publish", quota_share(json!({"payment_days": 45})));
    book.accept("treaty.publish", quota_share(json!({})));
    // A quarter of 2% of 400,000, and of 4% of 300,000.
    assert_eq!(
        summary(&book.close_to("2025-06-30")[0]),
        "premium_deposit_released 400000.00, loss_deposit_released 300000.00, \
         interest 2000.00, interest 3000.00 = 705000.00"
    );
    book.assert_accounts_agree();
}

#[test]
fn under_common_account_a_scale_has_the_net_loss_ratio_and_is_allowed_on_the_whole_premium() {
    let mut book = TestBook::new();
    let cover = with(layer(yearly(json!({}))), json!({"common_account": true}));
    let scaled = quota_share(yearly(json!({"sliding_scale": scale()})));
    book.accept("treaty.publish", cover);
    book.accept("treaty.publish", with(scaled, json!({"priority": 2})));
    book.accept("policy.import", policy("P", "2025-01-01", "1000000"));
    // The quota share bears half of the cover's 40,000. It allows 35% on 500,000, as it did 30%.
    book.close_to("2025-12-31");
    assert_eq!(
        book.billed("QS", "sliding_commission"),
        Amount::from(-25_000)
    );
    let held = &book.query("treaty", json!({"treaty": "QS"}))["held"][0];
    assert_eq!(held["common_account_cost"], "20000.00");
    // Six losses below the cover cede 288,000. That is 60% of 480,000, for the provisional 30%.
    for id in ["A", "B", "C", "D", "E", "F"] {
        book.accept("claim.import", claim(id, "P", "2025-03-01", "96000", "0"));
    }
    book.close_to("2026-12-31");
    assert_eq!(book.billed("QS", "sliding_commission"), Amount::ZERO);
    book.assert_accounts_agree();
}

#[test]
fn a_layer_that_is_amended_into_a_quota_share_leaves_nothing_in_its_scale() {
    let mut book = TestBook::new();
    let mistake = with(layer(json!({})), json!({"treaty": "QS"}));
    book.accept("treaty.publish", mistake);
    book.accept("policy.import", policy("P", "2025-01-01", "1000000"));
    let scaled = quota_share(json!({"sliding_scale": scale()}));
    book.accept("treaty.publish", scaled);
    // 35% less 30% of 500,000.
    book.close_to("2025-12-31");
    assert_eq!(
        book.billed("QS", "sliding_commission"),
        Amount::from(-25_000)
    );
}

#[test]
fn figures_that_are_before_a_cap_say_so() {
    let mut book = ceded(json!({}), "2000000");
    let loss = claim("K", "P", "2025-03-01", "1200000", "0");
    book.accept("claim.import", with(loss, json!({"occurrence": "Ida"})));
    let warned = |book: &TestBook| {
        let texts = [
            book.query("position-warnings", json!({})),
            book.query("explain", json!({"claim": "K"}))["notes"].take(),
            book.query("occurrence", json!({"occurrence": "Ida"}))["notes"].take(),
        ];
        texts.map(|it| it.to_string().contains("corridor or cap of QS"))
    };
    assert_eq!(warned(&book), [false; 3]);
    let capped = quota_share(json!({"loss_ratio_cap": "50%"}));
    book.accept("treaty.publish", capped);
    assert_eq!(warned(&book), [true; 3]);
}
