//! Original terms and risk premium.

use cedent_money::Decimal;

use super::*;
use crate::books::amount;

fn held(book: &TestBook, treaty: &str) -> [String; 3] {
    ["sum_insured", "premium", "paid"].map(|field| book.figure("treaty", treaty, field))
}

#[test]
fn a_surplus_has_its_share_at_issue_of_every_premium_and_of_the_maturity() {
    let mut book = book_with(&[surplus("S", json!({}))], endowment(10_000_000));
    book.on("2035-01-02");
    assert_eq!(held(&book, "S"), ["8000000.00", "7469680.00", "8000000.00"]);
    assert_eq!(book.figure("gross", "", "sum_insured"), "10000000.00");
    book.assert_books_agree();
}

#[test]
fn the_treaty_of_the_first_day_keeps_the_policy_whatever_its_basis_and_whenever_it_is_published() {
    let bases = [
        json!({}),
        json!({"basis": "losses_occurring"}),
        json!({"basis": "losses_occurring", "premium_basis": "earned"}),
        json!({"basis": "occurrences_beginning"}),
    ];
    for basis in bases {
        let next_year = with(
            basis.clone(),
            json!({"from": "2026-01-01", "to": "2026-12-31"}),
        );
        let treaties = [
            quota_share("2025", "0.5", basis.clone()),
            quota_share("2026", "0.5", next_year),
        ];
        for published_first in [0, 2] {
            let mut book = book_with(&treaties[..published_first], loan(1_000_000));
            die(&mut book, "2026-06-01");
            for treaty in &treaties[published_first..] {
                book.accept("treaty.publish", treaty.clone());
            }
            assert_eq!(
                held(&book, "2025"),
                ["500000.00", "5690.00", "424358.23"],
                "{basis}"
            );
            assert_eq!(held(&book, "2026"), ["0.00"; 3], "{basis}");

            book.accept(
                "treaty.publish",
                with(treaties[0].clone(), json!({"from": "2025-01-02"})),
            );
            assert_eq!(held(&book, "2025"), ["0.00"; 3], "{basis}");
        }
    }
}

#[test]
fn a_later_attribute_does_not_take_a_life_out_of_scope_and_listed_perils_do_not_keep_the_maturity_net()
 {
    let terms = json!({"scope": [{"region": "north"}], "perils": ["accident"]});
    let northern = json!({"age": 40, "sex": "male", "region": "north", "payment_plan": "yearly"});
    let mut book = book_with(
        &[quota_share("QS", "0.5", terms)],
        with(loan(1_000_000), json!({"attributes": northern})),
    );
    book.on("2025-07-01").accept(
        "policy.endorse",
        json!({"policy": "P", "attributes": {"region": "south"}}),
    );
    die(&mut book, "2026-06-01");
    assert_eq!(book.figure("treaty", "QS", "paid"), "424358.23");

    let mut book = book_with(
        &[quota_share("QS", "0.5", json!({"perils": ["accident"]}))],
        endowment(1000),
    );
    assert_eq!(
        book.on("2035-01-01").figure("treaty", "QS", "paid"),
        "500.00"
    );
}

#[test]
fn a_second_policy_on_one_life_cedes_what_it_adds_and_the_first_keeps_its_share() {
    let on_ann = |sum, from: &str, to: &str| {
        with(
            endowment(sum),
            json!({"risk": "ann", "from": from, "to": to}),
        )
    };
    let terms = json!({"shared_retention": true});
    let mut book = book_with(
        &[surplus("S", terms)],
        on_ann(1_500_000, "2025-01-01", "2034-12-31"),
    );
    sell(
        book.on("2025-03-01"),
        "Q",
        on_ann(2_500_000, "2025-03-01", "2035-02-28"),
    );
    // 4,000,000 in all, of which we keep 2,000,000.
    assert_eq!(book.figure("treaty", "S", "sum_insured"), "2000000.00");
    assert_eq!(book.on("2035-01-01").figure("treaty", "S", "paid"), "0.00");
    assert_eq!(
        book.on("2035-03-01").figure("treaty", "S", "paid"),
        "2000000.00"
    );
}

#[test]
fn risk_premium_follows_each_years_sum_at_risk_and_is_kept_in_the_year_of_a_death() {
    let mut book = book_with(&[surplus("YRT", risk_premium(44))], loan(5_000_000));
    die(&mut book, "2027-06-01");
    // 3,000,000 × 0.4% + 2,243,582.27 × 0.45% + 1,381,266.05 × 0.5%.
    assert_eq!(held(&book, "YRT"), ["3000000.00", "29002.45", "1381266.05"]);
    let working = book.query("explain", json!({"policy": "P"}))["steps"][0].to_string();
    assert!(
        working.contains("Risk premium 3,000,000.00 × 0.004")
            && working.contains("life on risk premium"),
        "{working}"
    );

    // The same treaty amended to original terms has 60% of 56,900.00 and of 3,381,266.05.
    book.accept("treaty.publish", surplus("YRT", json!({})));
    assert_eq!(held(&book, "YRT"), ["3000000.00", "34140.00", "2028759.63"]);
    book.accept("treaty.publish", surplus("YRT", risk_premium(44)));
    assert_eq!(held(&book, "YRT"), ["3000000.00", "29002.45", "1381266.05"]);
    book.assert_books_agree();
}

#[test]
fn risk_premium_is_measured_net_of_the_reserve_and_pays_nothing_of_a_surrender() {
    let mut book = book_with(
        &[quota_share("YRT", "0.5", risk_premium(44))],
        endowment(1_000_000),
    );
    let reserve = amount(
        &book
            .on("2025-12-31")
            .query("policy", json!({"policy": "P"}))["surrender_value"],
    );
    book.on("2026-03-14")
        .accept("policy.surrender", json!({"policy": "P"}));
    // The second year ran for 73 of its 365 days.
    let second_year = (Decimal::from(1_000_000) - reserve.value()) * money("0.00045").value();
    let expected = money("2000") + Amount::new(second_year.round_dp(2));
    assert!(reserve > money("70000"));
    assert_eq!(money(&book.figure("treaty", "YRT", "premium")), expected);
    assert_eq!(book.figure("treaty", "YRT", "paid"), "0.00");
}

#[test]
fn a_death_benefit_above_the_years_sum_recovers_only_the_sum_ceded() {
    let mut book = book_with(
        &[quota_share("YRT", "0.5", risk_premium(44))],
        endowment(1_000_000),
    );
    book.accept("bonus.declare", json!({"policy": "P", "amount": 50_000}));
    die(&mut book, "2025-06-01");
    assert_eq!(book.figure("gross", "", "paid"), "1050000.00");
    assert_eq!(held(&book, "YRT"), ["500000.00", "2000.00", "500000.00"]);
}

#[test]
fn each_basis_takes_its_share_of_what_the_other_leaves() {
    let treaties = [
        quota_share("QS", "0.2", json!({})),
        surplus("YRT", with(risk_premium(44), json!({"priority": 2}))),
    ];
    let mut book = book_with(&treaties, loan(5_000_000));
    die(&mut book, "2025-06-01");
    assert_eq!(held(&book, "QS"), ["1000000.00", "11380.00", "1000000.00"]);
    assert_eq!(held(&book, "YRT"), ["2000000.00", "8000.00", "2000000.00"]);

    // After the surplus, it has a fifth of the 2,000,000 kept and of 56,900.00 less 12,000.00.
    book.accept(
        "treaty.publish",
        quota_share("QS", "0.2", json!({"priority": 3})),
    );
    assert_eq!(held(&book, "QS"), ["400000.00", "8980.00", "400000.00"]);
}

#[test]
fn an_age_with_no_rate_is_a_gap_until_the_treaty_has_one() {
    let mut book = book_with(&[surplus("YRT", risk_premium(40))], loan(5_000_000));
    let gap = book.on("2026-01-01").emitted("cession.gap")[0].clone();
    assert_eq!(
        [&gap["reason"], &gap["sum_insured"]],
        ["no_risk_rate", "2243582.27"]
    );
    die(&mut book, "2026-06-01");
    assert_eq!(held(&book, "YRT"), ["3000000.00", "12000.00", "0.00"]);

    book.accept("treaty.publish", surplus("YRT", risk_premium(41)));
    assert_eq!(book.emitted("cession.gap_closed").len(), 1);
    assert_eq!(held(&book, "YRT"), ["3000000.00", "22096.12", "2243582.27"]);
}

#[test]
fn a_preview_prices_the_first_year_on_the_treatys_basis() {
    let mut book = TestBook::new();
    book.accept("treaty.publish", surplus("YRT", risk_premium(40)));
    book.accept(
        "quote.request",
        with(loan(5_000_000), json!({"quote": "Q"})),
    );
    assert_eq!(
        book.query("quote-preview", json!({"quote": "Q"}))["treaties"][0]["amounts"]["premium"],
        "12000.00"
    );
    let woman = json!({"quote": "W", "attributes": {"age": 40, "sex": "female"}});
    book.accept("quote.request", with(loan(5_000_000), woman));
    let gaps = book.query("quote-preview", json!({"quote": "W"}))["gaps"].to_string();
    assert!(gaps.contains("no risk rate"), "{gaps}");
}

#[test]
fn life_terms_that_do_not_fit_are_refused_by_name() {
    let rows = |rows: Value| surplus("T", json!({"life": "risk_premium", "risk_rates": rows}));
    let layer = |terms| {
        treaty(
            "T",
            with(json!({"kind": "risk_xl", "risk_attachment": "1"}), terms),
        )
    };
    let cases = [
        (
            layer(json!({"life": "original_terms"})),
            "life",
            "not a term of risk_xl",
        ),
        (
            layer(json!({"risk_rates": [{"age": 40, "rate": "0.1"}]})),
            "risk_rates",
            "not a term of risk_xl",
        ),
        (
            surplus("T", json!({"life": "risk_premium"})),
            "risk_rates",
            "needs `risk_rates`",
        ),
        (
            surplus("T", json!({"risk_rates": [{"age": 40, "rate": "0.1"}]})),
            "risk_rates",
            "needs `life",
        ),
        (
            rows(json!([{"age": 40, "rate": "4"}])),
            "risk_rates[0].rate",
            "4",
        ),
        (
            rows(json!([{"age": 400, "rate": "0.1"}])),
            "risk_rates[0].age",
            "400",
        ),
        (
            rows(json!([{"age": 40, "rate": "0.1"}, {"age": 40, "rate": "0.2"}])),
            "risk_rates[1]",
            "age 40",
        ),
    ];
    let mut book = TestBook::new();
    for (terms, field, says) in cases {
        let fault = book.reject("treaty.publish", terms);
        assert!(
            fault.field == field && fault.message.contains(says),
            "{fault}"
        );
    }
}

#[test]
fn a_lifes_retention_spans_the_yearly_treaties() {
    let on_ann = |from: &str, to: &str| {
        with(
            endowment(1_500_000),
            json!({"risk": "ann", "from": from, "to": to}),
        )
    };
    let first = surplus("2025", json!({"shared_retention": true}));
    let second = surplus(
        "2026",
        json!({"shared_retention": true, "from": "2026-01-01", "to": "2026-12-31"}),
    );
    for treaties in [[first.clone(), second.clone()], [second, first]] {
        let mut book = book_with(&treaties[..1], on_ann("2025-01-01", "2034-12-31"));
        sell(
            book.on("2026-01-01"),
            "Q",
            on_ann("2026-01-01", "2035-12-31"),
        );
        book.accept("treaty.publish", treaties[1].clone());
        assert_eq!(
            ["2025", "2026"].map(|treaty| book.figure("treaty", treaty, "sum_insured")),
            ["0.00", "1000000.00"]
        );
    }
}

fn loan_with_days_off() -> Value {
    let covers = ["death", "temporary_disability_illness"]
        .map(|cover| json!({"cover": cover, "sum_insured": 5_000_000}));
    with(loan(5_000_000), json!({"covers": covers}))
}

#[test]
fn a_cover_for_days_off_does_not_keep_the_sum_at_risk_from_falling() {
    let mut book = book_with(&[surplus("YRT", risk_premium(44))], loan_with_days_off());
    // 12,000.00, 10,096.12 and 6,906.33, as for the death cover alone.
    assert_eq!(
        book.on("2027-01-02").figure("treaty", "YRT", "premium"),
        "29002.45"
    );
}

#[test]
fn days_off_are_not_paid_beyond_the_loans_end() {
    let mut book = book_with(&[], loan_with_days_off());
    let off_work = json!({"claim": "K", "policy": "P", "cover": "temporary_disability_illness",
        "loss_date": "2029-12-21", "loss": {"days": 200}});
    book.on("2030-08-01").accept("claim.report", off_work);
    let claim = book.query("claim", json!({"claim": "K"})).to_string();
    assert!(
        claim.contains("11 paid days of 200") && claim.contains("after 2029-12-31"),
        "{claim}"
    );
}

#[test]
fn a_death_pays_the_bonus_that_was_still_to_come_off_premiums() {
    let mut book = book_with(&[], endowment(10_000_000));
    book.on("2025-07-01").accept(
        "bonus.declare",
        json!({"policy": "P", "amount": "1000000", "option": "reduce-premiums"}),
    );
    // The second year's premium has taken 933,710.00 of it.
    die(&mut book, "2026-07-01");
    assert_eq!(book.figure("gross", "", "paid"), "10066290.00");
    book.assert_books_agree();
}

#[test]
fn a_life_policy_is_not_handed_over_by_a_clean_cut() {
    let cut = json!({"accounts": {"clean_cut": {"into": "2026", "losses": "0.9"}}});
    let next_year = json!({"from": "2026-01-01", "to": "2026-12-31"});
    let treaties = [
        quota_share("2025", "0.5", cut),
        quota_share("2026", "0.5", next_year),
    ];
    let mut book = book_with(&treaties, loan(1_000_000));
    die(&mut book, "2026-06-01");
    assert_eq!(held(&book, "2025"), ["500000.00", "5690.00", "424358.23"]);
    assert_eq!(held(&book, "2026"), ["0.00"; 3]);
}

#[test]
fn a_panel_that_changes_shares_a_single_premium_by_the_days_of_the_loan() {
    let panel = json!({"panel": [{"reinsurer": "North Re", "share": "1", "to": "2025-12-31"},
        {"reinsurer": "Harbour Re", "share": "1", "from": "2026-01-01"}]});
    let mut book = book_with(&[quota_share("Q", "0.5", panel)], loan(1_000_000));
    die(&mut book, "2026-06-01");
    let held = |name| ["premium", "paid"].map(|field| book.figure("reinsurer", name, field));
    // Of 11,380, the first 365 of 1,826 days have 2,274.75 and the rest 9,105.25. Each half is
    // rounded.
    assert_eq!(held("North Re"), ["1137.38", "0.00"]);
    assert_eq!(held("Harbour Re"), ["4552.63", "424358.23"]);
    book.assert_books_agree();
}
