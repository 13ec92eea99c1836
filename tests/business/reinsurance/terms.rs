//! Each term on a small book, against figures worked out apart from the code.

use serde_json::{Value, json};

use super::splitter::LoneSplitter;
use super::treaty;
use crate::books::{amount, total};
use crate::harness::{TestBook, with};

#[test]
fn retentions_go_by_class_and_a_quota_takes_part_of_the_retention() {
    let mut book = TestBook::new();
    let classes = json!([{"when": {"build": "timber"}, "retention": 200}]);
    book.put_treaty(
        "S",
        "surplus",
        json!({"retention": 600, "retentions": classes, "lines": 4, "quota": "25%"}),
    );
    book.put_policy("barn", 1000, json!({"attributes": {"build": "timber"}}));
    // 800 above the retention, and a quarter of the 200.
    assert_eq!(book.ceded("S", "sum_insured premium"), "850.00 85.00");
    book.put_policy("mill", 1000, json!({}))
        .put_claim("K", "mill", 200, json!({}));
    // 400 + 150 of the mill, which is 55%.
    assert_eq!(book.ceded("S", "sum_insured paid"), "1400.00 110.00");
}

#[test]
fn policies_in_force_together_share_the_retention_of_their_risk() {
    let mut book = TestBook::new();
    book.put_treaty(
        "S",
        "surplus",
        json!({"retention": 1000, "lines": 9, "shared_retention": true, "risk_keys": ["site"]}),
    );
    let at_dock = |from, to| json!({"attributes": {"site": "dock"}, "from": from, "to": to});
    book.put_policy("A", 800, at_dock("2025-01-01", "2025-06-30"))
        .put_claim("K", "A", 500, json!({}));
    book.put_policy("renewal", 800, at_dock("2025-07-01", "2025-12-31"));
    assert_eq!(book.ceded("S", "sum_insured"), "0.00");
    // With the stock, the site is insured for 2,000 at any time, so each policy cedes half.
    book.put_policy("stock", 1200, at_dock("2025-01-01", "2025-12-31"));
    assert_eq!(book.ceded("S", "sum_insured paid"), "1400.00 250.00");
}

#[test]
fn an_endorsement_moves_cessions_from_its_date_and_each_policy_year_attaches_afresh() {
    let mut splitter = LoneSplitter::new();
    for (name, year, retention) in [("S25", 2025, 1000), ("S26", 2026, 500)] {
        let from = format!("{year}-01-01");
        let to = format!("{year}-12-31");
        let terms = json!({"basis": "risks_attaching", "from": from, "to": to, "retention": retention, "lines": 9});
        splitter.give("treaty.publish", &treaty(name, "surplus", terms));
    }
    let segment = |year_start, from, to, sum: u32| json!({"year_start": year_start, "from": from, "to": to, "sum_insured": sum, "premium": 100});
    let segments = [
        segment("2025-07-01", "2025-07-01", "2025-09-30", 2000),
        segment("2025-07-01", "2025-10-01", "2026-06-30", 4000),
        segment("2026-07-01", "2026-07-01", "2027-06-30", 1250),
    ];
    let policy = json!({"policy": "P", "line": "life", "currency": "USD", "from": "2025-07-01", "to": "2027-06-30", "segments": segments});
    splitter.give("our-policy", &policy);
    for date in ["2025-09-30", "2026-06-30", "2026-07-01"] {
        splitter.give(
            "our-claim",
            &json!({"claim": date, "policy": "P", "loss_date": date, "paid": 1000}),
        );
    }
    let held: Vec<_> = splitter
        .held()
        .values()
        .map(|held| format!("{} {} {}", held.sum_insured, held.premium, held.paid))
        .collect();
    // 50% and then 75% in the first year; 60% in the second.
    assert_eq!(held, ["3000.00 125.00 1250.00", "750.00 60.00 600.00"]);
}

#[test]
fn exclusions_take_out_policies_or_only_a_peril() {
    let mut book = TestBook::new();
    book.put_treaty(
        "Q",
        "quota_share",
        json!({"share": "0.5", "exclusions": [{"line": "marine"}, {"peril": "flood"}]}),
    );
    book.put_policy("ship", 9000, json!({"line": "marine"}))
        .put_claim("sunk", "ship", 9000, json!({}));
    book.put_policy("P", 1000, json!({}))
        .put_claim("wet", "P", 400, json!({"peril": "flood"}));
    book.put_claim("burnt", "P", 60, json!({"peril": "fire"}));
    assert_eq!(book.ceded("Q", "premium paid"), "50.00 30.00");
}

#[test]
fn a_franchise_pays_nothing_or_all_and_a_maturity_is_no_loss() {
    let mut book = TestBook::new();
    book.put_treaty("X", "risk_xl", json!({"risk_franchise": 100}))
        .put_policy("P", 1000, json!({}));
    book.put_claim("at", "P", 100, json!({}))
        .put_claim("above", "P", 101, json!({}));
    book.put_claim("saved", "P", 1000, json!({"peril": "maturity"}));
    assert_eq!(book.ceded("X", "paid"), "101.00");
}

#[test]
fn expenses_are_on_top_included_or_left_out() {
    // A loss of 400 with expenses of 100, under 350 xs 200.
    for (clause, paid, expenses) in [
        ("pro_rata", "200.00", "50.00"),
        ("included", "240.00", "60.00"),
        ("excluded", "200.00", "0"),
    ] {
        let mut book = TestBook::new();
        book.put_treaty(
            "X",
            "risk_xl",
            json!({"risk_attachment": 200, "risk_limit": 350, "expenses": clause}),
        );
        book.put_policy("P", 1000, json!({}))
            .put_claim("K", "P", 400, json!({"expenses": 100}));
        let held = &book.query("treaty", json!({"treaty": "X"}))["held"][0]["amounts"];
        assert_eq!(
            (&held["paid"], amount(&held["expenses"])),
            (&json!(paid), expenses.parse().unwrap()),
            "{clause}"
        );
    }
}

#[test]
fn an_hours_clause_regroups_when_an_earlier_loss_is_reported() {
    let mut book = TestBook::new();
    book.put_treaty(
        "CAT",
        "event_xl",
        json!({"event_attachment": 100, "hours_clause": [{"hours": 72, "peril": "wind"}]}),
    );
    let wind = |date, time| json!({"peril": "wind", "loss_date": date, "loss_time": time});
    book.put_policy("P", 1000, json!({})).put_claim(
        "hail",
        "P",
        90,
        json!({"peril": "hail", "loss_date": "2025-06-03"}),
    );
    book.put_claim("B", "P", 80, wind("2025-06-03", "12:00:00"))
        .put_claim("C", "P", 70, wind("2025-06-04", "06:00:00"));
    assert_eq!(book.ceded("CAT", "paid"), "50.00");
    // The 72 hours now end just as C happens: 30 + 80 are one occurrence, and 70 another.
    book.put_claim("A", "P", 30, wind("2025-06-01", "06:00:00"));
    assert_eq!(book.ceded("CAT", "paid"), "10.00");
}

#[test]
fn a_reinstatement_can_cost_only_for_the_time_left() {
    let mut book = TestBook::new();
    let terms = json!({"risk_attachment": 100, "risk_limit": 200, "premium": 730, "reinstatements": [1], "reinstatements_pro_rata_time": true});
    book.put_treaty("X", "risk_xl", terms)
        .put_policy("P", 1000, json!({}));
    book.put_claim(
        "K",
        "P",
        200,
        json!({"loss_date": "2025-10-20", "outstanding": 100}),
    );
    // Half the layer is paid, with 73 of 365 days to go.
    assert_eq!(
        book.ceded("X", "paid outstanding reinstatement_premium"),
        "100.00 100.00 73.00"
    );
}

#[test]
fn earned_premium_is_that_of_the_days_in_the_period() {
    let mut book = TestBook::new();
    book.put_treaty(
        "Q",
        "quota_share",
        json!({"share": "0.5", "premium_basis": "earned"}),
    );
    book.put_treaty(
        "SL",
        "stop_loss",
        json!({"attachment_ratio": 1, "premium_rate": "0.1", "premium_basis": "earned"}),
    );
    // 292 of the 365 days are in 2025: 800 of the premium, of which 400 stays.
    book.put_policy(
        "P",
        10_000,
        json!({"from": "2024-10-20", "to": "2025-10-19"}),
    )
    .put_claim("K", "P", 1000, json!({}));
    assert_eq!(
        book.ceded("Q", "sum_insured premium paid"),
        "0.00 400.00 500.00"
    );
    assert_eq!(book.ceded("SL", "premium paid"), "40.00 100.00");
}

#[test]
fn a_later_stop_loss_sees_what_an_earlier_leaves_and_overlapping_ones_are_cut_back() {
    let mut book = TestBook::new();
    book.put_treaty(
        "fire",
        "stop_loss",
        json!({"aggregate_deductible": 100, "scope": [{"line": "fire"}]}),
    );
    book.put_treaty(
        "all",
        "stop_loss",
        json!({"aggregate_deductible": 250, "priority": 2}),
    );
    book.put_policy("F", 1000, json!({"line": "fire"}))
        .put_claim("KF", "F", 400, json!({}));
    book.put_policy("P", 1000, json!({}))
        .put_claim("KP", "P", 200, json!({}));
    assert_eq!(
        [book.ceded("fire", "paid"), book.ceded("all", "paid")],
        ["300.00", "50.00"]
    );
    // Side by side, each would take 75% of the fire losses, and is cut back to 50%.
    book.put_treaty("all", "stop_loss", json!({"aggregate_deductible": 150}));
    assert_eq!(
        [book.ceded("fire", "paid"), book.ceded("all", "paid")],
        ["200.00", "350.00"]
    );
    assert_eq!(book.emitted("cession.overlap").len(), 2);
}

#[test]
fn a_cover_for_common_account_shares_its_cost_and_recoveries() {
    let mut book = TestBook::new();
    let terms = json!({"risk_attachment": 500, "risk_limit": 500, "premium": 50, "reinstatements": [1], "common_account": true});
    book.put_treaty("X", "risk_xl", terms);
    assert!(
        book.emitted("treaty.published")[0]["warnings"][0]
            .as_str()
            .unwrap()
            .contains("later priority")
    );
    book.put_treaty("Q", "quota_share", json!({"share": "0.4", "priority": 2}));
    book.put_policy("P", 10_000, json!({}))
        .put_claim("K", "P", 750, json!({}));
    assert_eq!(
        book.ceded("X", "premium paid reinstatement_premium"),
        "50.00 250.00 25.00"
    );
    // 40% of 1,000 less 40% of 50; 40% of the 500 left; 40% of 25.
    assert_eq!(
        book.ceded("Q", "premium paid reinstatement_premium"),
        "380.00 200.00 -10.00"
    );
    book.assert_books_agree();
}

#[test]
fn terms_are_in_the_treaty_currency_and_cessions_in_that_of_the_policy() {
    let mut book = TestBook::new();
    book.put_treaty(
        "X",
        "risk_xl",
        json!({"risk_attachment": 100, "premium_rate": "0.1", "exchange_rates": {"JPY": "0.008"}}),
    );
    book.put_policy("P", 1_000_000, json!({"currency": "JPY"}))
        .put_claim("K", "P", 50_000, json!({}));
    let held = |currency, figure| {
        total(
            &book.position(),
            json!({"name": "X", "currency": currency}),
            figure,
        )
        .to_string()
    };
    assert_eq!(
        [held("JPY", "paid"), held("USD", "premium")],
        ["37500", "80.00"]
    );
    book.assert_books_agree();
}

#[test]
fn inward_business_is_ceded_on_and_a_scope_rule_can_state_its_share() {
    let mut book = TestBook::new();
    let scope = json!([{"inward_from": "Hill Mutual", "share": "0.8"}, {"business": "inward"}]);
    book.put_treaty(
        "retro",
        "quota_share",
        json!({"share": "0.1", "scope": scope}),
    );
    book.put_policy("direct", 1000, json!({})).put_policy(
        "hill",
        1000,
        json!({"inward_from": "Hill Mutual"}),
    );
    book.put_policy("vale", 1000, json!({"inward_from": "Vale General"}));
    assert_eq!(book.ceded("retro", "sum_insured"), "900.00");
}

#[test]
fn a_large_storm_is_recovered_in_one_sum_unless_a_later_treaty_needs_each_claim() {
    let mut book = TestBook::new();
    book.put_treaty(
        "CAT",
        "event_xl",
        json!({"event_attachment": 1000, "event_limit": 300}),
    );
    book.put_treaty(
        "top",
        "event_xl",
        json!({"event_attachment": 1300, "aggregate_limit": 900}),
    );
    book.put_treaty("SL", "stop_loss", json!({"aggregate_deductible": 950}))
        .put_policy("P", 1000, json!({}));
    for i in 0..150 {
        book.put_claim(&format!("K{i}"), "P", 10, json!({"occurrence": "storm"}));
    }
    assert_eq!(
        ["CAT", "top", "SL"].map(|name| book.ceded(name, "paid")),
        ["300.00", "200.00", "50.00"]
    );
    let recorded: Vec<&Value> = book.emitted("cession.recorded");
    assert_eq!(
        (
            recorded.len(),
            &recorded[0]["occurrence"],
            &recorded[0]["claim"]
        ),
        (1, &json!("storm"), &Value::Null)
    );
    let steps = &book.query("explain", json!({"claim": "K7"}))["steps"];
    assert_eq!(steps[0]["amounts"]["paid"], "2.00");

    book.put_treaty("Q", "quota_share", json!({"share": 1, "priority": 2}));
    assert_eq!(
        ["CAT", "top", "Q", "SL"].map(|name| book.ceded(name, "paid")),
        ["300.00", "200.00", "1000.00", "0.00"]
    );
    book.put_treaty(
        "Q",
        "quota_share",
        json!({"share": 1, "priority": 2, "scope": [{"line": "marine"}]}),
    );
    assert_eq!(
        ["CAT", "top", "Q", "SL"].map(|name| book.ceded(name, "paid")),
        ["300.00", "200.00", "0.00", "50.00"]
    );
    book.assert_books_agree();
}

#[test]
fn the_largest_amounts_and_rates_are_booked() {
    const MOST: u64 = 1_000_000_000_000_000;
    let mut book = TestBook::new();
    let rates = json!({"KWD": 1_000_000});
    let third = json!([{"reinsurer": "North Re", "share": "0.3333333333333333333333333333"}]);
    book.put_treaty(
        "S",
        "surplus",
        json!({"retention": MOST, "lines": 10_000, "exchange_rates": rates, "panel": third, "shared_retention": true}),
    );
    let layer = json!({"event_attachment": 1, "event_limit": MOST, "reinstatements": vec![100; 100], "reinstatements_pro_rata_time": true});
    let priced = json!({"priority": 2, "premium_rate": 1, "exchange_rates": rates});
    book.put_treaty("X", "event_xl", with(layer, priced.clone()));
    book.put_treaty(
        "SL",
        "stop_loss",
        with(
            json!({"attachment_ratio": "1e-20", "exhaustion_ratio": 100}),
            priced,
        ),
    );
    for name in ["A", "B", "C"] {
        book.put_policy(
            name,
            MOST,
            json!({"currency": "KWD", "premium": MOST, "risk": "all"}),
        );
        book.put_claim(
            name,
            name,
            MOST,
            json!({"outstanding": MOST, "expenses": MOST, "occurrence": "end"}),
        );
        book.query("explain", json!({"claim": name}));
    }
    assert_eq!(
        book.query("treaty", json!({"treaty": "X"}))["aggregate"]["reinstatements_left"],
        "99"
    );
}
