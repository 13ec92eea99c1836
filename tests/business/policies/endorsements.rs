use serde_json::{Value, json};

use super::{covers, each, import};
use crate::harness::{TestBook, with};

fn endorse(book: &mut TestBook, changes: Value) -> Value {
    book.answer("policy.endorse", with(json!({"policy": "P"}), changes))
}

#[test]
fn the_order_of_endorsements_does_not_matter() {
    let changes = [
        json!({"effective": "2025-10-01", "covers": covers("theft", 1_000_000)}),
        json!({"effective": "2025-07-01", "factors": {"marketing": "0.5"}}),
        json!({"effective": "2025-04-01", "covers": covers("theft", 6_000_000)}),
    ];
    for order in [[0, 1, 2], [2, 1, 0], [1, 0, 2]] {
        let mut book = TestBook::new();
        book.write_policy("P", json!({}));
        order
            .into_iter()
            .for_each(|i| drop(endorse(&mut book, changes[i].clone())));
        // 90 days at 42,000 a year, 91 at 84,000, 92 at 42,000 and 92 at 7,000.
        assert_eq!(
            each(&book.policy_now("P")["segments"], "premium"),
            ["10356.16", "20942.46", "10586.30", "1764.38"]
        );
        assert_eq!(
            ["sum_insured", "premium"].map(|field| book.figure("gross", "", field)),
            ["1000000.00", "43649.30"]
        );
    }
}

#[test]
fn an_imported_policy_is_endorsed_pro_rata_to_its_sum_and_days() {
    let mut book = TestBook::new();
    book.accept("policy.import", import("P", json!({"commission": "365"})));
    assert_eq!(
        endorse(&mut book, json!({"from": "2024-12-22"}))["premium_change"],
        "100.00"
    );
    assert_eq!(
        endorse(
            &mut book,
            json!({"effective": "2025-12-22", "sum_insured": "300000"})
        )["premium_change"],
        "200.00"
    );
    assert_eq!(
        endorse(
            &mut book,
            json!({"effective": "2025-12-27", "premium": "0"})
        )["premium_change"],
        "-150.00"
    );
    assert_eq!(
        endorse(&mut book, json!({"to": "2025-12-11"}))["total_premium"],
        "3550.00"
    );
    assert_eq!(
        ["sum_insured", "commission"].map(|field| book.figure("gross", "", field)),
        ["100000.00", "355.00"]
    );
}

#[test]
fn a_faulty_endorsement_is_refused_by_name() {
    let mut book = TestBook::new();
    book.write_policy("P", json!({}));
    endorse(
        &mut book,
        json!({"effective": "2025-09-01", "covers": covers("damage", 1_000_000)}),
    );
    for (changes, field, says) in [
        (json!({}), "", "nothing"),
        (
            json!({"effective": "2026-01-01", "factors": {"marketing": 1}}),
            "effective",
            "2025-12-31",
        ),
        (
            json!({"covers": covers("flood", 1)}),
            "covers[0].cover",
            "`flood`",
        ),
        (json!({"remove_covers": ["gap"]}), "remove_covers", "`gap`"),
        (json!({"remove_covers": ["theft"]}), "covers", "one or more"),
        (
            json!({"remove_factors": ["marketing"]}),
            "remove_factors",
            "`marketing`",
        ),
        (json!({"sum_insured": "5"}), "sum_insured", "imported"),
        (json!({"to": "2027-01-01"}), "to", "2026-12-31"),
        (json!({"to": "2024-12-31"}), "to", "before"),
        (
            json!({"attributes": {"payment_plan": "monthly"}}),
            "attributes",
            "plan",
        ),
        (
            json!({"covers": covers("all_risks", 1), "remove_covers": ["theft"]}),
            "effective",
            "endorsement 1",
        ),
    ] {
        book.refuses(
            "policy.endorse",
            with(json!({"policy": "P"}), changes),
            field,
            says,
        );
    }
    book.accept(
        "policy.cancel",
        json!({"policy": "P", "reason": "risk_ended", "last_day": "2025-03-31"}),
    );
    book.refuses(
        "policy.endorse",
        json!({"policy": "P", "to": "2025-12-01"}),
        "policy",
        "cancelled",
    );
    book.refuses(
        "policy.renew",
        json!({"policy": "P", "renewal": "R"}),
        "policy",
        "cancelled",
    );
}

#[test]
fn a_change_that_would_uncover_a_claim_says_so() {
    let mut book = TestBook::new();
    book.accept("policy.import", import("P", json!({})));
    book.on("2025-07-01");
    book.accept(
        "claim.report",
        json!({"claim": "K", "policy": "P", "loss_date": "2025-06-01", "loss": {"amount": 900}}),
    );
    book.refuses(
        "policy.endorse",
        json!({"policy": "P", "to": "2025-05-31"}),
        "policy",
        "`K`",
    );
    let lower = |sum: i64| json!({"policy": "P", "effective": "2025-06-01", "sum_insured": sum});
    book.refuses("policy.endorse", lower(899), "policy", "900.00");
    book.accept("policy.endorse", lower(900));
    book.refuses(
        "policy.cancel",
        json!({"policy": "P", "reason": "void"}),
        "policy",
        "`K`",
    );
    let cancelled = book.answer(
        "policy.cancel",
        json!({"policy": "P", "reason": "void", "despite_claims": true}),
    );
    assert_eq!(
        (
            &cancelled["uncovered_claims"],
            book.figure("gross", "", "outstanding")
        ),
        (&json!(["K"]), "900.00".into())
    );
}

#[test]
fn a_renewal_is_a_year_older_and_as_long() {
    let mut book = TestBook::new();
    book.write_policy("P", json!({"attributes": {"machine_age": 2}}));
    book.write_policy("short", json!({"to": "2025-01-10"}));
    book.accept("policy.renew", json!({"policy": "P", "renewal": "P2"}));
    book.accept(
        "policy.renew",
        json!({"policy": "short", "renewal": "short2"}),
    );
    // The factor for a machine's age is 0.95 below three years, then 1.
    assert_eq!(
        each(&book.query("policies", json!({"prefix": "P"})), "premium"),
        ["39900.00", "42000.00"]
    );
    assert_eq!(book.policy_now("short2")["to"], "2025-01-20");
    book.refuses(
        "policy.endorse",
        json!({"policy": "P", "to": "2026-01-01"}),
        "to",
        "overlap `P2`",
    );
}

#[test]
fn a_jump_of_years_books_what_monthly_ticks_do() {
    let run = |days: &[String]| {
        let mut book = TestBook::new();
        let mut events = Vec::new();
        for i in 0..5 {
            book.write_policy(
                &format!("P{i}"),
                json!({"to": "2026-12-31", "attributes": {"payment_plan": "monthly"}}),
            );
        }
        for day in days {
            let own = book
                .on(day)
                .events
                .iter()
                .filter(|event| event.source.ends_with("/policies"));
            events.extend(own.map(|event| (event.kind.clone(), event.data.clone())));
        }
        (events, book.position())
    };
    let months: Vec<String> = (1..=24)
        .map(|month| format!("{}-{:02}-15", 2025 + month / 12, month % 12 + 1))
        .collect();
    let jumped = run(&months[23..]);
    // Each policy misses 24 payments, starts a second year and expires.
    assert_eq!(jumped.0.len(), 5 * 26);
    assert_eq!(jumped, run(&months));
}
