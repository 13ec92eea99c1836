//! The path from gross to net.

use cedent_contract::Code;
use serde_json::json;

use crate::harness::TestBook;

fn book() -> TestBook {
    let mut book = TestBook::new();
    book.put_treaty(
        "S",
        "surplus",
        json!({"retention": 2000, "lines": 4, "commission": "0.2"}),
    );
    let layer = json!({"priority": 2, "risk_attachment": 100, "risk_limit": 300, "premium_rate": "0.1", "reinstatements": [1]});
    book.put_treaty("X", "risk_xl", layer).put_treaty(
        "sea",
        "quota_share",
        json!({"share": 1, "scope": [{"line": "marine"}]}),
    );
    let coinsurance = json!({"role": "lead", "others": [{"insurer": "Lakeside", "share": "0.2"}]});
    book.put_policy("P", 10_000, json!({"coinsurance": coinsurance}));
    book.put_claim("K", "P", 5000, json!({}));
    book
}

#[test]
fn a_policy_shows_each_share_and_its_arithmetic() {
    let explained = book().query("explain", json!({"policy": "P"}));
    assert_eq!(explained["coinsurers"][0]["amounts"]["premium"], "200.00");
    let surplus = [
        "Share: the policy is insured for 8,000.00 USD at this priority; with a retention of 2,000.00 the treaty takes 6,000.00, or 75%.",
        "Sum insured 8,000.00 × 75% = 6,000.00.",
        "Premium 800.00 × 75% = 600.00.",
        "Commission 600.00 × 20% = 120.00.",
    ];
    assert_eq!(explained["steps"][0]["working"], json!(surplus));
    assert_eq!(
        explained["steps"][1]["working"],
        json!(["Adds 200.00 USD to the subject premium."])
    );
    assert_eq!(
        explained["net"],
        json!({"sum_insured": "2000.00", "premium": "200.00", "commission": "-120.00"})
    );
    assert_eq!(
        explained["notes"],
        json!(["sea does not apply: the policy is out of its scope."])
    );
}

#[test]
fn a_claim_shows_what_was_left_of_the_aggregate_and_the_command_behind_a_correction() {
    let mut book = book();
    book.put_claim("early", "P", 5000, json!({"loss_date": "2025-02-01"}));
    let late = json!({"claim": "earlier", "policy": "P", "loss_date": "2025-01-15", "paid": 1500});
    let command = book.accept("claim.import", late).command;
    let explained = book.query("explain", json!({"claim": "K"}));
    let layer = [
        "Loss at this priority: 1,000.00.",
        "Risk: 1,000.00 through 300.00 xs 100.00 gives 300.00.",
        "Aggregate: earlier losses left 100.00 of the limit; 300.00 recovers 100.00, and leaves 0.00.",
    ];
    assert_eq!(explained["steps"][1]["working"], json!(layer));
    assert_eq!(explained["net"], json!({"paid": "900.00"}));
    let correction = &explained["history"][1];
    assert_eq!(
        (
            correction["command"].as_u64(),
            &correction["changes"][0]["amounts"]["paid"]
        ),
        (command, &json!("-200.00"))
    );
    let aggregate = &book.query("treaty", json!({"treaty": "X"}))["aggregate"];
    assert_eq!(
        (
            &aggregate["left"]["paid"],
            &aggregate["reinstatements_left"]
        ),
        (&json!("0.00"), &json!("0"))
    );
}

#[test]
fn the_question_must_name_one_known_policy_or_claim() {
    let book = book();
    let code = |arguments| book.try_query("explain", arguments).unwrap_err().code;
    assert_eq!(
        [code(json!({})), code(json!({"claim": "P"}))],
        [Code::Invalid, Code::NotFound]
    );
}
