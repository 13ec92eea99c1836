//! Every product is quoted, bound and ceded through the same pipeline.

use cedent_assembly::book::BookFiles;
use serde_json::{Value, json};

use super::{product, terms};
use crate::harness::TestBook;

fn request(book: &mut TestBook, quote: &str, terms: cedent_pricing::Terms) -> Value {
    let mut data = json!(terms);
    data["quote"] = quote.into();
    let event = book.accept("quote.request", data).events.remove(0);
    assert_eq!(event.kind, "quote.offered", "{}", event.data);
    event.data
}

#[test]
fn each_product_s_first_year_is_ceded_under_the_sample_treaties() {
    let man = |payments: u32| json!({"date_of_birth": "1984-06-01", "sex": "male", "payments_per_year": payments});
    for (terms, premium, booked, ceded) in [
        (
            terms("machinery", 1, &[("theft", 3_000_000)], json!({})),
            "42000.00",
            "42000.00",
            "12600.00",
        ),
        (
            terms("life-annuity", 10, &[("term", 1_000_000)], man(1)),
            "9352.00",
            "9352.00",
            "2805.60",
        ),
        (
            terms(
                "railway-life",
                25,
                &[("combined", 300_000)],
                json!({"age": 30}),
            ),
            "504.00",
            "6048.00",
            "1814.40",
        ),
        (
            terms("credit-life", 5, &[("death", 1_000_000)], man(0)),
            "11380.00",
            "11380.00",
            "3414.00",
        ),
        (
            terms("credit-life", 5, &[("death", 1_000_000)], man(1)),
            "3750.00",
            "3750.00",
            "1125.00",
        ),
        (
            terms(
                "credit-default",
                1,
                &[("default", 800_000)],
                json!({"loan_rate": 0.21}),
            ),
            "76230.00",
            "76230.00",
            "22869.00",
        ),
        (
            terms(
                "income-shortfall",
                1,
                &[("income", 1_000_000)],
                json!({"activity": "crops"}),
            ),
            "45000.00",
            "45000.00",
            "13500.00",
        ),
    ] {
        let mut book = TestBook::new();
        let findings = BookFiles::Starter.check();
        assert_eq!(findings.faults, []);
        for publication in findings.publications {
            book.accept(publication.subject.command(), publication.data);
        }
        book.accept(
            "product.publish",
            json!(product(&terms.product).current_definition()),
        );

        assert_eq!(request(&mut book, "Q", terms)["premium"], premium);
        book.accept("quote.bind", json!({"quote": "Q", "policy": "P"}));
        assert_eq!(book.figure("gross", "", "premium"), booked);
        assert_eq!(book.figure("treaty", "quota-share", "premium"), ceded);
        book.assert_books_agree();
    }
}

#[test]
fn a_later_version_never_changes_a_quote() {
    let mut book = TestBook::new();
    let theft = terms("machinery", 1, &[("theft", 3_000_000)], json!({}));
    assert_eq!(request(&mut book, "old", theft.clone())["version"], 1);
    let mut dearer = json!(product("machinery").current_definition());
    dearer["covers"][0]["tariff"] = json!({"rate": "2%"});
    book.accept("product.publish", dearer);

    let offer = request(&mut book, "new", theft);
    assert_eq!(
        (&offer["version"], &offer["premium"]),
        (&json!(2), &json!("60000.00"))
    );
    book.accept("quote.bind", json!({"quote": "old", "policy": "P"}));
    assert_eq!(book.figure("gross", "", "premium"), "42000.00");
}

#[test]
fn experience_follows_endorsements_and_cancellations() {
    let mut book = TestBook::new();
    request(
        &mut book,
        "Q",
        terms("machinery", 2, &[("damage", 1_000_000)], json!({})),
    );
    book.accept("quote.bind", json!({"quote": "Q", "policy": "P"}));
    // The last 73 days of 2025 are a fifth of it, as are the first 73 of 2026.
    let covers = json!([{"cover": "damage", "sum_insured": 2_000_000}]);
    book.accept(
        "policy.endorse",
        json!({"policy": "P", "effective": "2025-10-20", "covers": covers}),
    );
    book.on("2026-06-01");
    book.accept(
        "claim.report",
        json!({"claim": "C", "policy": "P", "loss_date": "2026-02-01", "loss": {"amount": 5000}}),
    );
    book.accept(
        "policy.cancel",
        json!({"policy": "P", "reason": "risk_ended", "last_day": "2026-03-14"}),
    );

    let page = book.query(
        "experience",
        json!({"product": "machinery", "currency": "RUB"}),
    );
    let year = |year: &str| {
        let totals = &page["experience"]["damage"][year];
        ["contract_years", "sum_insured_years", "claims", "incurred"]
            .map(|figure| format!("{:.3}", totals[figure].as_f64().unwrap()))
    };
    assert_eq!(year("2025"), ["1.000", "1200000.000", "0.000", "0.000"]);
    assert_eq!(year("2026"), ["0.200", "400000.000", "1.000", "5000.000"]);
}
