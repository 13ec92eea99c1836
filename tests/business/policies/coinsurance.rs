use serde_json::{Value, json};

use super::import;
use crate::harness::TestBook;

fn shared(role: &str, others: &[(&str, &str)]) -> Value {
    let others: Vec<_> = others
        .iter()
        .map(|(insurer, share)| json!({"insurer": insurer, "share": share}))
        .collect();
    json!({"role": role, "joint_liability": true, "others": others})
}

fn loss(claim: &str, policy: &str, paid: &str) -> Value {
    json!({"claim": claim, "policy": policy, "loss_date": "2025-03-01", "paid": paid})
}

#[test]
fn a_split_adds_up_and_its_reversal_takes_back_each_part() {
    let mut book = TestBook::new();
    let nine = ["A", "B", "C", "D", "E", "F", "G", "H", "I"].map(|insurer| (insurer, "0.1"));
    book.accept(
        "policy.import",
        import(
            "P",
            json!({"premium": "0.99", "coinsurance": shared("lead", &nine)}),
        ),
    );
    book.accept("policy.cancel", json!({"policy": "P", "reason": "void"}));
    let reversal = book.emitted("coinsurance.allocated")[0];
    let parts = reversal["holding"]["direct"]["coinsurers"]
        .as_array()
        .unwrap()
        .iter()
        .map(|part| &part["amounts"]);
    let premiums: Vec<&Value> = [&reversal["ours"]]
        .into_iter()
        .chain(parts)
        .map(|part| &part["premium"])
        .collect();
    assert_eq!(premiums, [&["-0.10"; 9][..], &["-0.09"]].concat());

    let fronted = shared("lead", &[("X", "0.7"), ("Y", "0.3")]);
    book.accept(
        "policy.import",
        import("Q", json!({"premium": "0.05", "coinsurance": fronted})),
    );
    let held = [("net", ""), ("coinsurer", "X"), ("coinsurer", "Y")]
        .map(|(scope, name)| book.figure(scope, name, "premium"));
    assert_eq!(held, ["0.00", "0.04", "0.01"]);
}

#[test]
fn new_shares_and_a_failure_reach_more_rows_than_one_step_takes() {
    let mut book = TestBook::new();
    let halves = json!({"coinsurance": shared("lead", &[("X", "0.5")])});
    book.accept("policy.import", import("big", json!({})));
    for i in 0..201 {
        book.accept("policy.import", import(&format!("P{i}"), halves.clone()));
        book.accept(
            "claim.import",
            loss(&format!("K{i}"), &format!("P{i}"), "2"),
        );
        book.accept("claim.import", loss(&format!("L{i}"), "big", "2"));
    }
    book.accept("policy.import", import("big", halves));
    assert_eq!(book.figure("coinsurer", "X", "paid"), "402.00");
    book.accept("coinsurer.fail", json!({"insurer": "X"}));
    assert_eq!(
        [
            book.figure("coinsurer", "X", "paid"),
            book.balance("recourse", "")
        ],
        ["0.00", "-402.00"]
    );
    book.accept("coinsurer.fail", json!({"insurer": "X", "withdrawn": true}));
    assert_eq!(
        [
            book.figure("coinsurer", "X", "paid"),
            book.balance("recourse", "")
        ],
        ["402.00", "0.00"]
    );
}

#[test]
fn a_follower_is_owed_only_what_it_bore_and_several_liability_spreads_nothing() {
    let mut book = TestBook::new();
    let joint = shared("follow", &[("Lead", "0.6"), ("X", "0.2")]);
    let several = json!({"role": "lead", "others": [{"insurer": "X", "share": "0.5"}]});
    book.accept(
        "policy.import",
        import("several", json!({"coinsurance": several})),
    );
    book.refuses(
        "coinsurer.fail",
        json!({"insurer": "X"}),
        "insurer",
        "joint_liability",
    );
    book.accept(
        "policy.import",
        import("joint", json!({"coinsurance": joint})),
    );
    book.accept("coinsurer.fail", json!({"insurer": "X"}));

    // X's 200 falls on the lead and us as 60 to 20.
    book.accept("claim.import", loss("K1", "joint", "1000"));
    assert_eq!(book.emitted("coinsurance.recourse")[0]["amount"], "50.00");
    book.accept("claim.import", loss("K2", "several", "10"));
    assert_eq!(
        [
            book.figure("coinsurer", "Lead", "paid"),
            book.figure("coinsurer", "X", "paid")
        ],
        ["750.00", "5.00"]
    );
}
