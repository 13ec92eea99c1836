//! Which period an item falls in, and what a close does.

use cedent_contract::Code;

use super::*;

fn periods(statements: &[Value]) -> Vec<String> {
    statements
        .iter()
        .map(|it| format!("{}: {}", it["period"]["to"].as_str().unwrap(), summary(it)))
        .collect()
}

#[test]
fn history_falls_in_its_own_periods_however_late_it_is_imported() {
    let mut book = TestBook::new();
    let old = json!({"from": "2006-01-01", "to": "2006-12-31"});
    book.accept("treaty.publish", with(quota_share(json!({})), old));
    book.accept("policy.import", policy("P", "2006-02-01", "2000"));
    book.accept("claim.import", claim("K", "P", "2006-08-15", "100", "0"));
    book.accept("claim.import", claim("K", "P", "2006-08-15", "800", "0"));
    book.accept("period.close", json!({"to": "2006-12-31"}));
    assert_eq!(
        book.emitted("period.closed"),
        [&json!({"to": "2006-12-31", "statements": 2})]
    );
    assert_eq!(
        periods(book.every("statements", json!({})).as_array().unwrap()),
        [
            "2006-03-31: premium 1000.00, commission -300.00 = 700.00",
            "2006-09-30: paid_losses -400.00 = -400.00"
        ]
    );
    book.assert_accounts_agree();
}

#[test]
fn between_a_quarters_end_and_its_close_only_its_own_business_goes_into_it() {
    let mut book = ceded(json!({}), "2000");
    book.on("2025-03-10")
        .accept("claim.import", claim("K", "P", "2025-03-01", "0", "600"));
    book.on("2025-04-05")
        .accept("claim.import", claim("K", "P", "2025-03-01", "200", "400"));
    book.accept("policy.import", policy("March", "2025-03-20", "200"));
    book.accept("policy.import", policy("April", "2025-04-01", "20"));
    let first = book.on("2025-04-10").close_to("2025-03-31");
    assert_eq!(
        periods(&first),
        ["2025-03-31: premium 1100.00, commission -330.00 = 770.00"]
    );
    assert_eq!(
        [&first[0]["outstanding_losses"], &first[0]["due"]],
        ["300.00", "2025-05-10"]
    );

    let second = book.close_to("2025-06-30");
    assert_eq!(
        periods(&second),
        ["2025-06-30: premium 10.00, commission -3.00, paid_losses -100.00 = -93.00"]
    );
    assert!(second[0]["late"].is_null());
    book.assert_accounts_agree();
}

#[test]
fn a_late_item_goes_into_the_open_period_and_names_its_own() {
    let mut book = ceded(json!({}), "2000");
    book.accept("claim.import", claim("K", "P", "2025-03-01", "100", "60"));
    book.on("2025-04-10").close_to("2025-03-31");
    let documents = |book: &TestBook| {
        ["statement", "premium-bordereau", "claims-bordereau"]
            .map(|name| book.query(name, json!({"statement": "1"})))
    };
    let as_sent = documents(&book);

    book.accept("policy.import", policy("Forgotten", "2025-02-01", "400"));
    book.accept(
        "claim.import",
        claim("K", "Forgotten", "2025-03-02", "140", "20"),
    );
    let [statement] = &book.close_to("2025-06-30")[..] else {
        panic!("{:?}", book.events)
    };
    assert_eq!(
        summary(statement),
        "premium 200.00, commission -60.00, paid_losses -20.00 = 120.00"
    );
    let first_quarter = json!({"from": "2025-01-01", "to": "2025-03-31"});
    assert_eq!(
        statement["late"],
        json!([{"period": first_quarter, "underwriting_year": 2025, "premium": "200.00", "commission": "60.00",
            "paid": "0.00", "outstanding": "0.00"}])
    );
    assert_eq!(
        book.every("premium-bordereau", json!({"statement": "2"}))[0]["late_from"],
        first_quarter
    );
    let line = &book.every("claims-bordereau", json!({"statement": "2"}))[0];
    let figures = ["paid", "paid_before", "reserve", "incurred"].map(|field| &line[field]);
    assert_eq!(figures, ["20.00", "50.00", "10.00", "80.00"]);
    assert_eq!(documents(&book), as_sent);
    book.assert_accounts_agree();
}

#[test]
fn each_treaty_has_its_own_periods() {
    let mut book = TestBook::new();
    for (treaty, period) in [
        ("Monthly", "monthly"),
        ("Quarterly", "quarterly"),
        ("Yearly", "yearly"),
    ] {
        let terms = json!({"treaty": treaty, "share": "0.1"});
        book.accept(
            "treaty.publish",
            with(quota_share(json!({"period": period})), terms),
        );
    }
    book.accept("policy.import", policy("P", "2025-01-10", "1000"));
    for (to, due) in [
        ("2025-02-15", "Monthly"),
        ("2025-11-30", "Quarterly"),
        ("2025-12-31", "Yearly"),
    ] {
        assert_eq!(
            book.close_to(to)
                .iter()
                .map(|it| &it["treaty"])
                .collect::<Vec<_>>(),
            [due]
        );
    }
}

#[test]
fn one_treaty_can_be_closed_ahead_of_the_book() {
    let mut book = ceded(json!({}), "2000");
    book.accept(
        "policy.import",
        shared(policy("Shared", "2025-01-01", "100")),
    );
    book.on("2025-04-01")
        .accept("period.close", json!({"to": "2025-03-31", "treaty": "QS"}));
    assert_eq!(
        book.emitted("statement.issued")
            .iter()
            .map(|it| &it["counterparty"])
            .collect::<Vec<_>>(),
        ["North Re"]
    );
    assert_eq!(
        book.close_to("2025-03-31")
            .iter()
            .map(|it| &it["counterparty"])
            .collect::<Vec<_>>(),
        ["Lakeside"]
    );
}

#[test]
fn a_treaty_signed_after_a_close_gets_the_statements_that_it_missed() {
    let mut book = TestBook::new();
    book.accept("policy.import", policy("P", "2025-01-01", "2000"));
    assert!(book.on("2025-04-10").close_to("2025-03-31").is_empty());
    let closed = book.query("trial-balance", json!({"to": "2025-03-31"}));
    book.accept("treaty.publish", quota_share(json!({})));
    assert_eq!(
        periods(&book.close_to("2025-03-31")),
        ["2025-03-31: premium 1000.00, commission -300.00 = 700.00"]
    );
    assert_eq!(
        book.query("trial-balance", json!({"to": "2025-03-31"})),
        closed
    );
}

#[test]
fn open_claims_are_advised_once_in_a_close_though_nothing_moves() {
    let mut book = ceded(json!({}), "0");
    book.accept("claim.import", claim("K", "P", "2025-03-01", "0", "600"));
    let statements = book.close_to("2025-12-31");
    assert_eq!(
        periods(&statements),
        ["2025-03-31:  = 0.00", "2025-12-31:  = 0.00"]
    );
    assert_eq!(
        [
            &statements[1]["outstanding_losses"],
            &statements[1]["owed_by"]
        ],
        ["300.00", "nobody"]
    );
    book.assert_accounts_agree();
}

#[test]
fn a_close_that_is_repeated_or_too_early_is_refused() {
    let mut book = ceded(json!({}), "2000");
    book.on("2025-04-10").close_to("2025-03-31");
    for (close, field, code) in [
        (json!({"to": "2025-03-31"}), "to", Code::WrongState),
        (json!({"to": "2025-04-10"}), "to", Code::WrongState),
        (
            json!({"to": "2024-12-31", "treaty": "QS"}),
            "to",
            Code::WrongState,
        ),
        (json!({"to": "2052-03-31"}), "to", Code::OutOfRange),
        (
            json!({"to": "2025-03-31", "treaty": "XX"}),
            "treaty",
            Code::NotFound,
        ),
    ] {
        let fault = book.reject("period.close", close.clone());
        assert_eq!(
            (fault.field.as_str(), fault.code),
            (field, code),
            "{close}: {fault}"
        );
        assert!(book.events.is_empty());
    }
}

#[test]
fn a_long_close_and_long_bordereaux_lose_nothing_between_steps_and_pages() {
    let mut book = ceded(json!({}), "0");
    for n in 0..1000 {
        book.accept("policy.import", policy(&format!("P{n}"), "2025-01-01", "2"));
        book.accept(
            "claim.import",
            claim(&format!("K{n}"), "P", "2025-01-01", "4", "0"),
        );
    }
    for year in 1900..2020 {
        book.accept(
            "policy.import",
            shared(policy(&format!("Old{year}"), &format!("{year}-01-01"), "2")),
        );
    }
    let outcome = book.accept("period.close", json!({"to": "2025-03-31", "early": true}));
    assert!(
        outcome.events.len() < 121,
        "the close should need several steps"
    );
    assert_eq!(
        book.events.last().unwrap().data,
        json!({"to": "2025-03-31", "statements": 121})
    );
    let last = json!({"statement": "S-000121"});
    assert_eq!(
        summary(&book.query("statement", last.clone())),
        "premium 1000.00, commission -300.00, paid_losses -2000.00 = -1300.00"
    );
    assert_eq!(
        book.every("claims-bordereau", last)
            .as_array()
            .unwrap()
            .len(),
        1000
    );
    book.assert_accounts_agree();
}

#[test]
fn a_claim_that_is_dated_before_its_term_does_not_go_to_the_renewal_meanwhile() {
    let mut book = TestBook::new();
    let next_year = json!({"treaty": "QS-2026", "from": "2026-01-01", "to": "2026-12-31"});
    book.on("2026-02-01")
        .accept("treaty.publish", with(quota_share(json!({})), next_year));
    book.accept("treaty.publish", quota_share(json!({})));
    let first = json!({"booked": "2025-02-15"});
    book.accept(
        "policy.import",
        with(policy("P", "2025-01-01", "1000"), first),
    );
    let renewal = json!({"booked": "2025-12-20", "renewal": true});
    book.accept(
        "policy.import",
        with(policy("P", "2026-01-01", "3000"), renewal),
    );
    let loss = claim("K", "P", "2025-01-10", "800", "0");
    book.accept("claim.import", with(loss, json!({"booked": "2025-01-24"})));
    let held = |as_at: &str, figure: &str| {
        let position = book.query("position", json!({"as_at": as_at}));
        ["QS", "QS-2026"].map(|name| total(&position, json!({"name": name}), figure))
    };
    assert_eq!(held("2025-01-31", "paid"), [400, 0].map(Amount::from));
    assert_eq!(held("2026-01-31", "premium"), [500, 1500].map(Amount::from));
}
