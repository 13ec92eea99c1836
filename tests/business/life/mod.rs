//! Life and credit business after binding: how it is ceded, earned and reserved.

mod cessions;
mod earning;
mod old_books;
mod property;
mod reserves;

use cedent_money::Amount;
use serde_json::{Value, json};

use crate::books::total;
use crate::harness::{TestBook, with};

/// A treaty for 2025, all placed with North Re.
fn treaty(name: &str, terms: Value) -> Value {
    let usual = json!({"treaty": name, "priority": 1, "currency": "RUB", "from": "2025-01-01", "to": "2025-12-31",
        "basis": "risks_attaching", "panel": [{"reinsurer": "North Re", "share": "1"}]});
    with(usual, terms)
}

fn quota_share(name: &str, share: &str, terms: Value) -> Value {
    treaty(
        name,
        with(json!({"kind": "quota_share", "share": share}), terms),
    )
}

/// Nine lines of 2,000,000.
fn surplus(name: &str, terms: Value) -> Value {
    treaty(
        name,
        with(
            json!({"kind": "surplus", "retention": "2000000", "lines": "9"}),
            terms,
        ),
    )
}

/// 0.4% for a man of 40, and 0.05% more for each year up to the age of `oldest`.
fn risk_premium(oldest: u32) -> Value {
    let row = |age: u32| json!({"age": age, "sex": "male", "rate": format!("0.{:04}", 40 + 5 * (age - 40))});
    json!({"life": "risk_premium", "risk_rates": Vec::from_iter((40..=oldest).map(row))})
}

/// A quote for a man of 40, from the start of 2025.
fn request(product: &str, cover: &str, sum: i64, to: &str, attributes: Value) -> Value {
    json!({"product": product, "currency": "RUB", "from": "2025-01-01", "to": to,
        "covers": [{"cover": cover, "sum_insured": sum}], "attributes": with(json!({"age": 40, "sex": "male"}), attributes)})
}

/// Ten years. 10,000,000 costs 933,710.00 a year.
fn endowment(sum: i64) -> Value {
    request(
        "life-annuity",
        "endowment",
        sum,
        "2034-12-31",
        json!({"payment_plan": "yearly"}),
    )
}

/// Five years at 14%. 1,000,000 costs 11,380.00 once, and the sum is 84.871646% of it in the second
/// year and 67.625321% in the third.
fn loan(sum: i64) -> Value {
    request("credit-life", "death", sum, "2029-12-31", json!({}))
}

/// The commands that quote and bind under one id.
fn sale(policy: &str, request: Value) -> [(&'static str, Value); 2] {
    [
        ("quote.request", with(request, json!({"quote": policy}))),
        ("quote.bind", json!({"quote": policy, "policy": policy})),
    ]
}

fn sell(book: &mut TestBook, policy: &str, request: Value) {
    for (kind, data) in sale(policy, request) {
        book.accept(kind, data);
    }
}

/// A book with these treaties and the policy `P`.
fn book_with(treaties: &[Value], request: Value) -> TestBook {
    let mut book = TestBook::new();
    for treaty in treaties {
        book.accept("treaty.publish", treaty.clone());
    }
    sell(&mut book, "P", request);
    book
}

/// Reports and pays the death of `P` on its day.
fn die(book: &mut TestBook, date: &str) {
    book.on(date).accept(
        "claim.report",
        json!({"claim": "D", "policy": "P", "loss_date": date}),
    );
    book.accept("claim.pay", json!({"claim": "D"}));
}

/// A figure of the earned-premium report up to a day, for the scope `gross` or `treaty`.
fn premium_through(book: &TestBook, date: &str, scope: &str, field: &str) -> String {
    format!(
        "{:.2}",
        total(
            &book.query("earned-premium", json!({"to": date})),
            json!({"scope": scope}),
            field
        )
    )
}

fn money(text: &str) -> Amount {
    text.parse().unwrap()
}
