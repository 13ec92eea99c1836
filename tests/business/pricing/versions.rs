//! Publishing products, and their versions.

use serde_json::{Value, json};

use crate::harness::TestBook;

fn cargo(rate: &str, effective_from: Option<&str>) -> Value {
    json!({
        "product": "cargo", "name": "Cargo", "line": "marine", "currency": "EUR", "rate_digits": 4,
        "effective_from": effective_from,
        "covers": [{"cover": "goods", "name": "Goods", "tariff": {"rate": rate}}],
    })
}

#[test]
fn a_new_book_has_the_starter_products() {
    let mut book = TestBook::new();
    book.on("2025-01-02");
    let products = book.query("products", json!({}));
    let names: Vec<_> = products
        .as_array()
        .unwrap()
        .iter()
        .map(|product| product["product"].clone())
        .collect();
    assert_eq!(
        names,
        ["credit-life", "life-annuity", "machinery", "railway-life"]
    );

    let machinery = book.query("product", json!({"product": "machinery"}));
    assert_eq!(machinery["currencies"], json!(["RUB", "EUR", "JPY", "USD"]));
    assert_eq!(machinery["factors"].as_object().unwrap().len(), 61);
    let attributes = machinery["attributes"].as_array().unwrap();
    let storage = attributes
        .iter()
        .find(|field| field["attribute"] == "night_storage")
        .unwrap();
    assert_eq!(
        storage["choices"],
        json!(["garage", "guarded", "unguarded"])
    );
}

#[test]
fn the_last_version_in_effect_prices_a_policy() {
    let mut book = TestBook::new();
    book.accept("product.publish", cargo("1%", Some("2025-01-01")));
    book.accept("product.publish", cargo("2%", Some("2026-01-01")));
    let version_for = |book: &TestBook, from: &str| {
        book.try_query("product", json!({"product": "cargo", "from": from}))
    };
    assert_eq!(version_for(&book, "2025-12-31").unwrap()["version"], 1);
    assert_eq!(version_for(&book, "2026-01-01").unwrap()["version"], 2);
    assert_eq!(
        version_for(&book, "2024-12-31").unwrap_err().message,
        "2024-12-31 is not allowed; `cargo` is sold from 2025-01-01"
    );

    assert!(
        book.accept("product.publish", cargo("2%", Some("2026-01-01")))
            .events
            .is_empty()
    );
    assert_eq!(
        book.accept("product.publish", cargo("1%", Some("2025-01-01")))
            .events[0]
            .data["version"],
        3
    );
    assert_eq!(version_for(&book, "2026-01-01").unwrap()["version"], 3);
}

#[test]
fn a_product_with_faults_is_refused_whole() {
    let mut book = TestBook::new();
    let mut product = cargo("-1%", None);
    product["load"] = json!("100%");
    let fields: Vec<_> = book
        .send("product.publish", product)
        .errors
        .into_iter()
        .map(|fault| fault.field)
        .collect();
    assert_eq!(fields, ["load", "covers[0].tariff.rate"]);
    assert_eq!(
        book.try_query("product", json!({"product": "cargo"}))
            .unwrap_err()
            .field,
        "product"
    );
}

#[test]
fn a_channel_sees_the_form_but_not_the_statistics() {
    let mut book = TestBook::new();
    book.accept(
        "sender.publish",
        json!({"sender": "shop", "role": "channel"}),
    );
    assert!(book.query("product", json!({"product": "machinery"}))["definition"].is_object());
    let seen = book
        .by("shop")
        .query("product", json!({"product": "machinery"}));
    assert_eq!(
        (seen["definition"].is_null(), &seen["covers"][0]["cover"]),
        (true, &json!("theft"))
    );
    assert_eq!(
        book.reject("product.publish", cargo("1%", None)).code,
        cedent_contract::Code::Forbidden
    );
}
