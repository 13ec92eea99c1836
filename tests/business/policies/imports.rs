use serde_json::json;

use super::{each, import};
use crate::harness::{TestBook, with};

#[test]
fn an_import_restates_and_an_unchanged_one_does_nothing() {
    let mut book = TestBook::new();
    let claim = json!({"claim": "K", "policy": "A", "loss_date": "2030-01-01", "paid": "900", "salvage": "100"});
    for (kind, data, change) in [
        (
            "policy.import",
            import("A", json!({})),
            json!({"premium": "1000"}),
        ),
        ("claim.import", claim, json!({"outstanding": "50"})),
    ] {
        assert_eq!(book.answer(kind, data.clone()).get("restated"), None);
        book.accept(kind, data.clone());
        assert_eq!(book.events, []);
        assert_eq!(book.answer(kind, with(data, change))["restated"], true);
    }
    assert_eq!(
        ["premium", "paid", "outstanding"].map(|field| book.figure("gross", "", field)),
        ["1000.00", "800.00", "50.00"]
    );
}

#[test]
fn a_claim_moves_to_another_policy_and_a_policy_to_another_currency() {
    let mut book = TestBook::new();
    let shared =
        json!({"coinsurance": {"role": "lead", "others": [{"insurer": "X", "share": "0.5"}]}});
    book.accept("policy.import", import("A", shared));
    book.accept("policy.import", import("B", json!({})));
    for policy in ["A", "B"] {
        book.accept(
            "claim.import",
            json!({"claim": "K", "policy": policy, "loss_date": "2025-02-01", "paid": "10.50"}),
        );
    }
    assert_eq!(book.figure("coinsurer", "X", "paid"), "0.00");
    assert_eq!(
        book.query("claims", json!({"policy": "A"}))["items"],
        json!([])
    );

    book.accept("policy.import", import("A", json!({"currency": "JPY"})));
    book.accept(
        "claim.import",
        json!({"claim": "K", "policy": "A", "loss_date": "2025-02-01", "paid": "11"}),
    );
    let position = book.position();
    let gross = position
        .as_array()
        .unwrap()
        .iter()
        .filter(|row| row["scope"] == "gross")
        .collect::<Vec<_>>();
    assert_eq!(each(&json!(gross), "paid"), ["11", "0.00"]);
    book.assert_books_agree();
}

#[test]
fn an_import_never_undoes_what_was_done_here() {
    let mut book = TestBook::new();
    book.write_policy("bound", json!({}));
    book.accept("policy.import", import("endorsed", json!({})));
    book.accept(
        "policy.endorse",
        json!({"policy": "endorsed", "sum_insured": "5"}),
    );
    book.accept(
        "claim.report",
        json!({"claim": "K", "policy": "bound", "loss_date": "2025-01-01", "loss": {"amount": 1}}),
    );
    book.refuses(
        "policy.import",
        import("bound", json!({})),
        "policy",
        "bound here",
    );
    book.refuses(
        "policy.import",
        import("endorsed", json!({"premium": "1"})),
        "policy",
        "endorsed",
    );
    let claim = |policy: &str| json!({"claim": "K", "policy": policy, "loss_date": "2025-01-01", "paid": "1"});
    book.refuses("claim.import", claim("bound"), "claim", "handled here");
    book.refuses("claim.import", claim("nowhere"), "policy", "`nowhere`");
}

#[test]
fn money_paid_here_keeps_its_currency() {
    let mut book = TestBook::new();
    book.accept("policy.import", import("P", json!({})));
    book.accept(
        "claim.report",
        json!({"claim": "K", "policy": "P", "loss_date": "2025-01-01", "loss": {"amount": "900.50"}}),
    );
    book.accept("claim.pay", json!({"claim": "K"}));
    book.refuses(
        "policy.import",
        import("P", json!({"currency": "JPY"})),
        "currency",
        "handled here",
    );
    book.accept("policy.import", import("P", json!({"premium": "1"})));
    assert_eq!(book.balance("bank", ""), "-900.50");
}

#[test]
fn a_restatement_may_uncover_only_claims_that_were_adjusted_elsewhere() {
    let mut book = TestBook::new();
    for policy in ["ours", "theirs"] {
        book.accept("policy.import", import(policy, json!({})));
    }
    book.on("2025-06-01").accept(
        "claim.report",
        json!({"claim": "K", "policy": "ours", "loss_date": "2025-06-01", "loss": {"amount": 900}}),
    );
    book.accept(
        "claim.import",
        json!({"claim": "L", "policy": "theirs", "loss_date": "2025-06-01", "paid": 900}),
    );
    for (change, why) in [
        (json!({"to": "2025-05-31"}), "outside the cover"),
        (json!({"sum_insured": 899}), "above a sum"),
    ] {
        let change = with(change, json!({"renewal": true}));
        book.refuses(
            "policy.import",
            import("ours", change.clone()),
            "policy",
            why,
        );
        book.accept("policy.import", import("theirs", change));
    }
}

#[test]
fn faulty_shares_are_refused_by_name() {
    let mut book = TestBook::new();
    book.on("2025-01-01");
    let x = json!({"insurer": "X", "share": "0.5"});
    for (changes, field, says) in [
        (json!({"others": [x, x]}), "others[1].insurer", "twice"),
        (
            json!({"others": [{"insurer": "X", "share": "-0.1"}]}),
            "others[0].share",
            "-0.1",
        ),
        (
            json!({"others": [{"insurer": "X"}]}),
            "others[0].share",
            "required",
        ),
        (
            json!({"others": [x, {"insurer": "Y", "amount": "5"}]}),
            "others[1]",
            "every",
        ),
        (
            json!({"others": [{"insurer": "X", "amount": "100001"}]}),
            "others",
            "100000",
        ),
        (json!({"role": "follow", "others": []}), "others", "lead"),
        (json!({"role": "follow", "lead": "Z"}), "lead", "`Z`"),
        (json!({"leader_fee": "2"}), "leader_fee", "2"),
    ] {
        let coinsurance = with(json!({"role": "lead", "others": [x]}), changes);
        book.refuses(
            "policy.import",
            import("A", json!({"coinsurance": coinsurance})),
            &format!("coinsurance.{field}"),
            says,
        );
    }
}
