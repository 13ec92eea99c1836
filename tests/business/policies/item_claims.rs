//! Claims on a policy's items that are adjusted elsewhere.

use cedent_contract::Code;
use serde_json::{Value, json};

use super::internal_events::warning;
use super::items::{bind, treaty, two_cars};
use crate::harness::{TestBook, with};
use crate::pricing::manual::{book_selling, car, motor};

/// The surplus takes four fifths of car `b`, and nothing of `a`.
fn book_of_two_cars() -> TestBook {
    let mut book = book_selling("motor");
    let surplus = json!({"kind": "surplus", "retention": 1_000_000, "lines": 9});
    treaty(&mut book, surplus);
    bind(&mut book, two_cars());
    book.on("2025-06-01");
    book
}

fn row(changes: Value) -> Value {
    let usual = json!({"claim": "K", "policy": "P", "loss_date": "2025-03-01", "paid": 1000});
    with(usual, changes)
}

#[test]
fn an_imported_claim_is_ceded_as_its_item_is() {
    let mut book = book_of_two_cars();
    for (changes, field, says) in [
        (json!({}), "item", "name one of a, b"),
        (json!({"item": "c"}), "item", "it has a, b"),
        (json!({"policy": "P/c"}), "policy", "P/c"),
        (json!({"policy": "P/a", "item": "b"}), "item", "`P/a`"),
    ] {
        book.refuses("claim.import", row(changes), field, says);
    }
    book.accept("claim.import", row(json!({"item": "b"})));
    assert_eq!(book.figure("treaty", "T", "paid"), "800.00");
    assert_eq!(book.query("claim", json!({"claim": "K"}))["item"], "b");
    for same in [json!({"policy": "P/b"}), json!({})] {
        assert_eq!(book.accept("claim.import", row(same)).events, []);
    }

    book.accept("claim.import", row(json!({"policy": "P/a"})));
    assert_eq!(book.figure("treaty", "T", "paid"), "0.00");
    let correction = json!({"claim": "K", "item": "b", "reason": "the other car"});
    book.accept("claim.correct", correction);
    assert_eq!(book.figure("treaty", "T", "paid"), "800.00");
    assert_eq!(book.figure("gross", "", "paid"), "1000.00");

    // Once it is handled here, it falls under the only cover of its car.
    let reopening = json!({"claim": "K", "loss": {"amount": 6000}});
    assert_eq!(
        book.answer("claim.reopen", reopening)["cover"],
        "b/liability"
    );
    assert_eq!(book.figure("treaty", "T", "outstanding"), "4000.00");
    let correction = json!({"claim": "K", "item": "a", "reason": "the first after all"});
    assert_eq!(
        book.answer("claim.correct", correction)["cover"],
        "a/liability"
    );
    book.assert_books_agree();
}

#[test]
fn a_movement_names_its_item_once() {
    let mut book = book_of_two_cars();
    let first = row(json!({"booked": "2025-04-01", "reference": "1", "policy": "P/b"}));
    let next = json!({"claim": "K", "booked": "2025-05-01", "reference": "2", "paid": 500});
    for movement in [&first, &next, &first, &next] {
        book.accept("claim.movement", movement.clone());
    }
    assert_eq!(book.figure("treaty", "T", "paid"), "1200.00");
    let other_car = with(next, json!({"reference": "3", "item": "a"}));
    book.refuses("claim.movement", other_car, "item", "is not the `b`");
    let unnamed = with(first, json!({"claim": "L", "policy": "P"}));
    book.refuses("claim.movement", unnamed, "item", "name one of");
    book.assert_books_agree();
}

#[test]
fn an_imported_claim_needs_its_item_to_be_insured_on_the_day() {
    let mut book = book_selling("motor");
    bind(&mut book, motor(json!([car("a", 40, 1_000_000)])));
    let second_car = json!({"policy": "P", "items": [car("b", 40, 1_000_000)]});
    book.on("2025-06-01").accept("policy.endorse", second_car);
    assert_eq!(book.answer("claim.import", row(json!({})))["item"], "a");
    let early = book.answer("claim.import", row(json!({"claim": "L", "item": "b"})));
    assert!(warning(&early).contains("`P/b` is insured"), "{early}");

    let removal = json!({"policy": "P", "remove_items": ["b"]});
    let covered = json!({"claim": "L", "item": "b", "loss_date": "2025-06-01"});
    book.accept("claim.import", row(covered));
    assert_eq!(book.reject("policy.endorse", removal).code, Code::Conflict);
    book.assert_books_agree();
}

#[test]
fn an_item_of_a_policy_without_items_is_passed_over_with_a_warning() {
    let mut book = TestBook::new();
    book.accept("policy.import", super::import("P", json!({})));
    let imported = book
        .on("2025-06-01")
        .answer("claim.import", row(json!({"item": "17"})));
    assert!(warning(&imported).contains("has no items"), "{imported}");
    assert_eq!(book.figure("gross", "", "paid"), "1000.00");
}

#[test]
fn an_imported_claim_is_given_its_cover_with_its_first_loss() {
    let mut both = car("b", 40, 1_000_000);
    both["attributes"]["deductible"] = 300.into();
    let own_damage = json!({"cover": "own_damage", "sum_insured": 20_000});
    both["covers"].as_array_mut().unwrap().push(own_damage);
    let mut book = book_selling("motor");
    bind(&mut book, motor(json!([car("a", 40, 1_000_000), both])));
    let open = row(json!({"item": "b", "outstanding": 500}));
    book.on("2025-06-01").accept("claim.import", open);
    let loss = json!({"claim": "K", "loss": {"amount": 3000}});
    book.refuses("claim.revalue", loss.clone(), "cover", "b/own_damage");
    let named = with(loss, json!({"cover": "own_damage"}));
    assert_eq!(
        book.answer("claim.revalue", named.clone())["indemnity"],
        "2700.00"
    );
    book.refuses("claim.revalue", named, "cover", "`claim.correct`");
}
