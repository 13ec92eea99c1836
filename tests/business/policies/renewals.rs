//! Several terms under one number.

use serde_json::{Value, json};

use super::internal_events::warning;
use super::{each, import};
use crate::harness::{TestBook, with};

fn term(year: i32, changes: Value) -> Value {
    let dates =
        json!({"from": format!("{year}-01-01"), "to": format!("{year}-12-31"), "renewal": true});
    import("P", with(dates, changes))
}

/// Terms for 2025 and 2026, at 10 and 20 a day, on 1 March 2026.
fn two_terms() -> TestBook {
    let mut book = TestBook::new();
    let aggregate = json!({"basis": "first-loss", "aggregate": true});
    book.accept(
        "policy.import",
        term(2025, json!({"sum_insured": 1000, "claim_terms": aggregate})),
    );
    let second =
        json!({"sum_insured": 2000, "premium": 7300, "line": "marine", "claim_terms": aggregate});
    book.accept("policy.import", term(2026, second));
    book.on("2026-03-01");
    book
}

fn claim(loss_date: &str) -> Value {
    json!({"claim": "K", "policy": "P", "loss_date": loss_date, "paid": 500})
}

fn premiums(book: &TestBook) -> Vec<String> {
    each(&book.policy_now("P")["terms"], "premium")
        .into_iter()
        .map(str::to_owned)
        .collect()
}

#[test]
fn terms_come_in_any_order_and_each_is_a_year_with_its_own_description() {
    let all_facts = [[2024, 2025, 2026], [2026, 2024, 2025], [2025, 2026, 2024]].map(|years| {
        let mut book = TestBook::new();
        book.on("2026-03-01");
        for year in years {
            let risk = if year == 2026 { "new site" } else { "old site" };
            let row = term(
                year,
                json!({"premium": year, "risk": risk, "booked": format!("{year}-01-31")}),
            );
            assert_eq!(book.answer("policy.import", row).get("restated"), None);
        }
        assert_eq!(
            book.policy_months("P"),
            ["2024-01-31: 2024", "2025-01-31: 4049", "2026-01-31: 6075"]
        );
        assert_eq!(book.figure("gross", "", "premium"), "6075.00");
        with(json!(book.policy_facts("P")), json!({"booked": null}))
    });
    assert!(all_facts.iter().all(|facts| *facts == all_facts[0]));
    assert_eq!(
        each(&all_facts[0]["segments"], "year_start"),
        ["2024-01-01", "2025-01-01", "2026-01-01"]
    );
    assert_eq!(
        each(&all_facts[0]["described_before"], "until"),
        ["2025-12-31"]
    );
    assert_eq!(all_facts[0]["described_before"][0]["risk"], "old site");
    assert_eq!(all_facts[0]["risk"], "new site");
}

#[test]
fn a_row_restates_the_term_that_it_is_for() {
    let mut book = two_terms();
    let unflagged = |year, changes| with(term(year, changes), json!({"renewal": null}));
    book.accept("policy.import", term(2025, json!({"premium": 1})));
    book.accept(
        "policy.import",
        unflagged(2026, json!({"premium": 2, "from": "2026-02-01"})),
    );
    assert_eq!(premiums(&book), ["1.00", "2.00"]);
    book.accepts_without_change("policy.import", unflagged(2025, json!({"premium": 1})));
    book.refuses(
        "policy.import",
        unflagged(2027, json!({})),
        "from",
        "`renewal: true`",
    );
    book.refuses(
        "policy.import",
        term(2027, json!({"from": "2026-12-31"})),
        "from",
        "overlaps the term 2026-02-01",
    );
    book.refuses(
        "policy.import",
        term(2025, json!({"to": "2026-02-01"})),
        "to",
        "overlaps",
    );
    book.refuses(
        "policy.import",
        term(2027, json!({"currency": "EUR"})),
        "currency",
        "other terms",
    );
    book.refuses(
        "policy.import",
        term(2025, json!({"currency": "EUR"})),
        "currency",
        "other terms",
    );
}

#[test]
fn without_the_flag_a_row_cannot_move_the_period_away_from_a_claim() {
    let mut book = TestBook::new();
    let next_year = with(term(2026, json!({})), json!({"renewal": null}));
    book.accept("policy.import", import("P", json!({})));
    assert!(warning(&book.answer("policy.import", next_year.clone())).contains("`renewal: true`"));
    book.accept("policy.import", import("P", json!({})));
    book.accept("claim.import", claim("2025-11-10"));
    book.refuses("policy.import", next_year, "policy", "`renewal: true`");
    book.refuses(
        "policy.import",
        import("P", json!({"to": "2025-10-31"})),
        "policy",
        "claim `K`",
    );
    let shortened = book.answer("policy.import", term(2025, json!({"to": "2025-10-31"})));
    assert!(warning(&shortened).contains("claim `K` on 2025-11-10 is outside"));
}

#[test]
fn only_a_loss_that_no_term_holds_draws_a_warning() {
    let mut book = two_terms();
    for loss_date in ["2025-06-01", "2026-02-01"] {
        assert_eq!(
            book.answer("claim.import", claim(loss_date))
                .get("warnings"),
            None
        );
    }
    assert!(warning(&book.answer("claim.import", claim("2024-06-01"))).contains("nearest term"));
}

#[test]
fn each_term_has_its_own_sum_and_aggregate() {
    let mut book = two_terms();
    for (claim, loss_date, indemnity) in [
        ("A", "2025-03-01", "900.00"),
        ("B", "2026-02-01", "900.00"),
        ("C", "2025-04-01", "100.00"),
        ("D", "2026-02-02", "900.00"),
        ("E", "2026-02-03", "200.00"),
    ] {
        let report =
            json!({"claim": claim, "policy": "P", "loss_date": loss_date, "loss": {"amount": 900}});
        assert_eq!(
            book.answer("claim.report", report)["indemnity"],
            indemnity,
            "{claim}"
        );
    }
    assert_eq!(
        book.answer("claim.revalue", json!({"claim": "C"}))["indemnity"],
        "100.00"
    );
}

#[test]
fn an_endorsement_changes_the_term_of_its_date() {
    let mut book = two_terms();
    // December at 10 more.
    book.accept(
        "policy.endorse",
        json!({"policy": "P", "effective": "2025-12-01", "premium": 7300}),
    );
    assert_eq!(premiums(&book), ["3960.00", "7300.00"]);
    assert_eq!(
        book.answer("policy.endorse", json!({"policy": "P", "to": "2027-01-10"}))["number"],
        2
    );
    assert_eq!(premiums(&book), ["3960.00", "7500.00"]);
    let longer = |term| json!({"policy": "P", "to": "2026-01-01", "term": term});
    book.refuses("policy.endorse", longer("2025-01-01"), "to", "overlaps");
    book.refuses(
        "policy.endorse",
        longer("2025-01-02"),
        "term",
        "2025-01-01 to 2025-12-31",
    );
    book.accept(
        "policy.import",
        term(2027, json!({"from": "2027-01-11", "premium": 5})),
    );
    assert_eq!(premiums(&book), ["3960.00", "7500.00", "5.00"]);
}

#[test]
fn a_cancelled_term_can_be_followed_by_another() {
    let mut book = two_terms();
    book.accept("premium.receive", json!({"policy": "P", "amount": 8000}));
    let cancel = json!({"policy": "P", "reason": "risk_ended", "last_day": "2025-03-31"});
    let cancelled = book.answer("policy.cancel", cancel);
    assert!(warning(&cancelled).contains("2026-01-01 to 2026-12-31 of policy `P` stands"));
    assert_eq!(cancelled["refund"], "2750.00");
    assert_eq!(cancelled["balance"], "200.00");
    book.accept(
        "policy.import",
        term(2025, json!({"from": "2025-04-01", "premium": 50})),
    );
    assert_eq!(
        book.policy_months("P"),
        ["always: 10950", "2025-04-01: 8250"]
    );
    book.accept(
        "policy.cancel",
        json!({"policy": "P", "reason": "void", "term": "2026-01-01"}),
    );
    assert_eq!(premiums(&book), ["900.00", "50.00", "0.00"]);
    assert_eq!(book.policy_now("P")["last_day"], "2025-12-31");
    book.assert_books_agree();
}

#[test]
fn queries_total_the_terms_and_describe_that_of_the_date() {
    let mut book = two_terms();
    book.accept(
        "premium.receive",
        json!({"policy": "P", "amount": 4000, "date": "2025-12-20"}),
    );
    let listed = &book.query("policies", json!({}))["items"][0];
    let fields = ["status", "line", "from", "to", "sum_insured", "premium"];
    let expected = [
        "in_force",
        "marine",
        "2025-01-01",
        "2026-12-31",
        "2000.00",
        "10950.00",
    ];
    assert_eq!(fields.map(|field| &listed[field]), expected);
    // All of 2025, and 60 days at 20.
    assert_eq!(book.policy_now("P")["earned"], "4850.00");
    assert_eq!(book.policy_now("P")["account"]["balance"], "6950.00");
    let first = book.query("policy", json!({"policy": "P", "as_of": "2025-01-10"}));
    assert_eq!(
        ["line", "sum_insured", "earned"].map(|field| &first[field]),
        ["property", "1000.00", "100.00"]
    );
    assert_eq!(
        first["terms"][1],
        json!({"from": "2026-01-01", "to": "2026-12-31", "premium": "7300.00"})
    );
}

#[test]
fn experience_counts_each_term_under_its_own_line() {
    let experience = |book: &TestBook, line: &str| {
        book.query(
            "experience",
            json!({"product": "none", "line": line, "currency": "USD"}),
        )["experience"]
            .clone()
    };
    let mut book = two_terms();
    book.accept("claim.import", claim("2025-06-01"));
    let mut alone = TestBook::new();
    alone.accept("policy.import", import("P", json!({"sum_insured": 1000})));
    alone
        .on("2026-03-01")
        .accept("claim.import", claim("2025-06-01"));
    assert_eq!(
        experience(&book, " Property"),
        experience(&alone, "property")
    );
    assert_ne!(experience(&book, "marine"), experience(&alone, "marine"));
}
