//! Treaties that are refused, with the old version still in force.

use serde_json::json;

use super::treaty;
use crate::harness::TestBook;

#[test]
fn a_faulty_amendment_is_refused_by_name_and_changes_nothing() {
    let mut book = TestBook::new();
    book.put_treaty("T", "quota_share", json!({"share": "0.5"}))
        .put_policy("P", 1000, json!({}));
    let panel =
        |a, b, second| json!([{"reinsurer": "A", "share": a}, {"reinsurer": second, "share": b}]);
    for (kind, terms, field, says) in [
        (
            "risk_xl",
            json!({"panel": panel("0.7", "0.4", "B")}),
            "panel",
            "110%",
        ),
        (
            "risk_xl",
            json!({"panel": panel("0.1", "0.1", "A")}),
            "panel[1].reinsurer",
            "twice",
        ),
        ("risk_xl", json!({"panel": []}), "panel", "empty"),
        (
            "risk_xl",
            json!({"retention": 5}),
            "retention",
            "not a term of risk_xl; it is for surplus",
        ),
        (
            "risk_xl",
            json!({"max_cession": 5}),
            "max_cession",
            "quota_share, surplus",
        ),
        (
            "risk_xl",
            json!({"risk_limt": 5}),
            "risk_limt",
            "unknown field",
        ),
        (
            "risk_xl",
            json!({"risk_limit": 0}),
            "risk_limit",
            "leave the term out",
        ),
        (
            "risk_xl",
            json!({"risk_limit": "0.001"}),
            "risk_limit",
            "USD has 2 decimals",
        ),
        (
            "risk_xl",
            json!({"risk_attachment": -1}),
            "risk_attachment",
            "-1",
        ),
        ("risk_xl", json!({"to": "2024-12-31"}), "to", "before"),
        (
            "risk_xl",
            json!({"reinstatements": [1]}),
            "reinstatements",
            "`risk_limit`",
        ),
        (
            "risk_xl",
            json!({"reinstatements": [1], "risk_limit": 5, "aggregate_limit": 15}),
            "aggregate_limit",
            "make it 10",
        ),
        (
            "risk_xl",
            json!({"premium": 1, "premium_rate": "0.1"}),
            "premium_rate",
            "`premium`",
        ),
        (
            "risk_xl",
            json!({"held_covered": true}),
            "held_covered",
            "facultative",
        ),
        (
            "risk_xl",
            json!({"exchange_rates": {"EUR": 0}}),
            "exchange_rates.EUR",
            "0.000001",
        ),
        (
            "risk_xl",
            json!({"scope": [{"peril": "wind"}]}),
            "scope[0].peril",
            "`perils`",
        ),
        (
            "risk_xl",
            json!({"scope": [{"share": "half"}]}),
            "scope[0].share",
            "half",
        ),
        (
            "risk_xl",
            json!({"exclusions": [{}]}),
            "exclusions[0]",
            "whole book",
        ),
        (
            "event_xl",
            json!({"hours_clause": [{"hours": 0}]}),
            "hours_clause[0].hours",
            "1 to",
        ),
        ("quota_share", json!({}), "share", "needs `share`"),
        ("quota_share", json!({"share": "1.2"}), "share", "1.2"),
        (
            "quota_share",
            json!({"share": 1, "premium_basis": "earned", "basis": "risks_attaching"}),
            "premium_basis",
            "losses_occurring",
        ),
        ("surplus", json!({"retention": 5}), "lines", "needs `lines`"),
        (
            "stop_loss",
            json!({"attachment_ratio": 1, "risk_limit": 5}),
            "risk_limit",
            "not a term of stop_loss",
        ),
        (
            "stop_loss",
            json!({"attachment_ratio": 1, "exhaustion_ratio": "0.9"}),
            "exhaustion_ratio",
            "above",
        ),
    ] {
        let fault = book.reject("treaty.publish", treaty("T", kind, terms));
        assert!(
            fault.field == field && fault.message.contains(says),
            "{field}: {fault}"
        );
    }
    assert_eq!(book.query("treaty", json!({"treaty": "T"}))["version"], 1);
    assert_eq!(
        book.put_policy("Q", 1000, json!({}))
            .ceded("T", "sum_insured"),
        "1000.00"
    );
}

#[test]
fn every_fault_is_named_at_once() {
    let terms = json!({"share": 2, "lines": 3, "premium": 1});
    let outcome = TestBook::new().send("treaty.publish", treaty("T", "quota_share", terms));
    assert_eq!(
        outcome
            .errors
            .iter()
            .map(|fault| &fault.field)
            .collect::<Vec<_>>(),
        ["lines", "premium", "share"]
    );
}
