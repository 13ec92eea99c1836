use serde_json::{Value, json};

use super::{covers, import};
use crate::harness::{TestBook, with};

fn report(claim: &str, date: &str, loss: Value) -> Value {
    json!({"claim": claim, "policy": "P", "loss_date": date, "loss": loss})
}

#[test]
fn an_imported_policy_pays_by_the_terms_that_it_states() {
    let deductible = |kind: &str, size: Value| json!({"basis": "first-loss", "deductible": with(json!({"kind": kind}), size)});
    for (terms, loss, indemnity) in [
        (json!(null), json!({"amount": 150_000}), "100000.00"),
        (
            json!({"basis": "proportional"}),
            json!({"amount": 1000, "value": 400_000}),
            "250.00",
        ),
        (
            json!({"basis": "proportional"}),
            json!({"amount": 1000}),
            "1000.00",
        ),
        (
            deductible("conditional", json!({"amount": 500})),
            json!({"amount": 501}),
            "501.00",
        ),
        (
            deductible("unconditional", json!({"share_of_sum_insured": "1%"})),
            json!({"amount": 1500}),
            "500.00",
        ),
        (
            deductible("unconditional", json!({"share_of_indemnity": "10%"})),
            json!({"amount": 1500}),
            "1350.00",
        ),
        (
            json!(null),
            json!({"total": true, "value": 60_000}),
            "60000.00",
        ),
        (
            json!(null),
            json!({"total": true, "other_insurance": [100_000]}),
            "50000.00",
        ),
        (
            json!({"basis": "income-shortfall", "share": "0.5"}),
            json!({"actual_income": -20_000}),
            "60000.00",
        ),
        (
            json!({"basis": "fixed-benefit", "share": "0.75"}),
            json!({}),
            "75000.00",
        ),
        (
            json!({"basis": "fixed-benefit"}),
            json!({"amount": 300}),
            "300.00",
        ),
    ] {
        let mut book = TestBook::new();
        book.accept("policy.import", import("P", json!({"claim_terms": terms})));
        assert_eq!(
            book.answer("claim.report", report("K", "2025-01-01", loss.clone()))["indemnity"],
            indemnity,
            "{loss}"
        );
    }
}

#[test]
fn the_sum_declines_year_on_year_and_the_deductible_does_not() {
    let mut book = TestBook::new();
    book.write_policy(
        "P",
        json!({"to": "2026-12-31", "attributes": {"machine_age": 1, "deductible": "1%"}}),
    );
    // 15% for the machine's second year and 10% × 73/365 for its third leave 2,490,000.
    let stolen = book.on("2026-04-01").answer(
        "claim.report",
        report("K", "2026-03-15", json!({"total": true})),
    );
    assert_eq!(stolen["indemnity"], "2460000.00");
    book.refuses(
        "claim.report",
        report("L", "2026-03-16", json!({"amount": 1})),
        "cover",
        "`K`",
    );
    book.accept(
        "claim.decline",
        json!({"claim": "K", "reason": "the machine was found"}),
    );
    book.accept(
        "claim.report",
        report("L", "2026-03-16", json!({"amount": 1})),
    );
}

#[test]
fn each_policy_year_has_its_own_sum_to_use_up() {
    let mut book = TestBook::new();
    book.write_policy(
        "P",
        json!({"to": "2026-12-31", "covers": covers("liability", 100_000)}),
    );
    book.on("2026-06-01");
    for (claim, date, indemnity) in [
        ("A", "2025-02-01", "70000.00"),
        ("B", "2025-12-31", "30000.00"),
        ("C", "2026-01-01", "70000.00"),
    ] {
        assert_eq!(
            book.answer(
                "claim.report",
                report(claim, date, json!({"amount": 70_000}))
            )["indemnity"],
            indemnity
        );
    }
}

#[test]
fn a_step_that_the_state_does_not_allow_is_refused() {
    let mut book = TestBook::new();
    book.accept("policy.import", import("P", json!({})));
    let on = |changes: Value| with(json!({"claim": "K"}), changes);
    book.refuses(
        "claim.report",
        report("K", "2025-01-02", json!({"amount": 9})),
        "loss_date",
        "future",
    );
    book.refuses(
        "claim.report",
        report("K", "2025-01-01", json!({})),
        "loss.amount",
        "damage",
    );
    book.refuses(
        "claim.report",
        report("K", "2025-01-01", json!({"days": 3})),
        "loss.days",
        "does not apply",
    );
    book.accept(
        "claim.report",
        report("K", "2025-01-01", json!({"amount": 900})),
    );
    book.refuses(
        "claim.report",
        report("K", "2025-01-01", json!({"amount": 9})),
        "claim",
        "taken",
    );
    book.refuses("claim.reopen", on(json!({})), "claim", "is open");
    book.refuses(
        "claim.pay",
        on(json!({"amount": "0.001"})),
        "amount",
        "minor units",
    );
    book.refuses(
        "claim.pay",
        on(json!({"amount": "-1"})),
        "amount",
        "above 0",
    );

    book.accept("claim.pay", on(json!({"amount": 500})));
    book.refuses(
        "claim.revalue",
        on(json!({"loss": {"amount": 499}})),
        "loss",
        "500.00 paid",
    );
    book.refuses(
        "claim.recover",
        on(json!({"kind": "salvage", "amount": 501})),
        "amount",
        "500.00",
    );
    book.refuses(
        "claim.decline",
        on(json!({"reason": "fraud"})),
        "claim",
        "500.00 paid",
    );
    book.accept(
        "claim.recover",
        on(json!({"kind": "overpayment", "amount": 500})),
    );
    assert_eq!(
        book.answer("claim.decline", on(json!({"reason": "fraud"})))["released"],
        "900.00"
    );
    for kind in ["claim.pay", "claim.close", "claim.revalue"] {
        book.refuses(kind, on(json!({})), "claim", "is declined");
    }
    assert_eq!(
        book.answer("claim.reopen", on(json!({})))["outstanding"],
        "900.00"
    );
}

#[test]
fn a_claim_with_salvage_is_declined_once_the_rest_has_come_back() {
    let mut book = TestBook::new();
    book.accept("policy.import", import("P", json!({"sum_insured": 1000})));
    book.accept(
        "claim.report",
        report("K", "2025-01-01", json!({"amount": 900})),
    );
    book.accept("claim.pay", json!({"claim": "K"}));
    book.accept(
        "claim.recover",
        json!({"claim": "K", "kind": "salvage", "amount": 200}),
    );
    let decline = json!({"claim": "K", "reason": "fraud"});
    book.refuses("claim.decline", decline.clone(), "claim", "700.00 paid");
    book.accept(
        "claim.recover",
        json!({"claim": "K", "kind": "overpayment", "amount": 700}),
    );
    book.accept("claim.decline", decline);
    assert_eq!(
        book.answer(
            "claim.report",
            report("L", "2025-01-01", json!({"amount": 1000}))
        )["indemnity"],
        "1000.00"
    );
    book.assert_books_agree();
}

#[test]
fn an_imported_claim_can_be_handled_on() {
    let mut book = TestBook::new();
    book.accept("policy.import", import("P", json!({})));
    let stated = json!({"claim": "K", "policy": "P", "loss_date": "2025-01-01", "paid": "100", "outstanding": "400"});
    book.accept("claim.import", stated.clone());
    assert_eq!(
        book.answer("claim.pay", json!({"claim": "K", "amount": 150}))["outstanding"],
        "250.00"
    );
    book.refuses("claim.import", stated, "claim", "handled here");
    assert_eq!(
        book.answer(
            "claim.revalue",
            json!({"claim": "K", "loss": {"amount": 300}})
        )["outstanding"],
        "50.00"
    );
}
