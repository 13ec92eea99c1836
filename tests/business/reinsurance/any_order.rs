//! The position depends on the latest facts, and not on their order or on what they replaced.

use cedent_contract::SenderName;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::model::Model;
use super::random::{Generator, RandomBook, Statements};
use super::splitter::{Held, LoneSplitter};

/// `CEDENT_BOOKS` multiplies the number of books, and `CEDENT_SEED` picks one.
fn seeds(count: u64) -> std::ops::Range<u64> {
    let setting = |name| {
        std::env::var(name)
            .ok()
            .map(|text| text.parse::<u64>().unwrap())
    };
    setting("CEDENT_SEED").map_or(0..count * setting("CEDENT_BOOKS").unwrap_or(1), |seed| {
        seed..seed + 1
    })
}

fn booked(order: &[(&str, &Value)]) -> LoneSplitter {
    let mut splitter = LoneSplitter::new();
    for (kind, body) in order {
        splitter.give(kind, body);
    }
    splitter
}

fn last_statements<T: DeserializeOwned>(all: &[Statements]) -> Vec<T> {
    all.iter()
        .map(|statements| T::deserialize(statements.last().unwrap()).unwrap())
        .collect()
}

/// What the plain model makes of the book's last statements.
fn model_position(book: &RandomBook) -> Held {
    let model = Model {
        treaties: last_statements(&book.treaties),
        policies: last_statements(&book.policies),
        claims: last_statements(&book.claims),
    };
    model.position()
}

/// Only the last statements: treaties, policies, then claims.
fn in_good_order(book: &RandomBook) -> Vec<(&str, &Value)> {
    let kinds = [
        ("treaty.publish", &book.treaties),
        ("our-policy", &book.policies),
        ("our-claim", &book.claims),
    ];
    kinds
        .into_iter()
        .flat_map(|(kind, all)| {
            all.iter()
                .map(move |statements| (kind, statements.last().unwrap()))
        })
        .collect()
}

#[track_caller]
fn assert_same(found: &Held, expected: &Held, seed: u64) {
    for key in found.keys().chain(expected.keys()) {
        assert_eq!(
            found.get(key),
            expected.get(key),
            "{key:?} with CEDENT_SEED={seed}"
        );
    }
}

#[test]
fn shuffled_books_agree_with_the_plain_model() {
    let mut with_recoveries = 0;
    for seed in seeds(300) {
        let mut generator = Generator::new(seed, false);
        let book = generator.book(10);
        let expected = model_position(&book);
        assert_same(&booked(&generator.shuffle(&book)).held(), &expected, seed);
        with_recoveries += usize::from(expected.values().any(|held| !held.paid.is_zero()));
    }
    assert!(
        with_recoveries >= seeds(300).count() / 2,
        "only {with_recoveries} books recover anything"
    );
}

#[test]
fn unusual_books_end_as_if_the_facts_had_come_once_and_in_good_order() {
    for seed in seeds(80) {
        let mut generator = Generator::new(seed, true);
        let book = generator.book(12);
        let shuffled = booked(&generator.shuffle(&book));
        assert_same(
            &shuffled.held(),
            &booked(&in_good_order(&book)).held(),
            seed,
        );
        let claims = book
            .claims
            .iter()
            .chain(&book.policies)
            .map(|statements| statements.last().unwrap());
        for facts in claims {
            let question = json!({"policy": facts["policy"], "claim": facts["claim"], "gross": {}, "coinsurers": []});
            assert!(
                shuffled
                    .processor
                    .answer(&SenderName::ADMIN, "explain-cessions", (&question).into())
                    .is_ok(),
                "CEDENT_SEED={seed}"
            );
        }
    }
}

#[test]
fn a_rebooking_that_takes_many_steps_agrees_with_the_plain_model() {
    for seed in seeds(3) {
        let mut book = Generator::new(seed, false).book(900);
        // The model spreads every occurrence, so they are kept below the size that is recovered in
        // one sum.
        for (i, claim) in book.claims.iter_mut().flatten().enumerate() {
            claim["occurrence"] = format!("storm {}", i % 40).into();
        }
        let mut order = in_good_order(&book);
        order.retain(|(kind, _)| *kind != "treaty.publish");
        order.extend(
            book.treaties
                .iter()
                .flatten()
                .map(|terms| ("treaty.publish", terms)),
        );
        assert_same(&booked(&order).held(), &model_position(&book), seed);
    }
}

/// Random treaties under a catastrophe layer of any priority, and one occurrence of 110 claims.
fn storm(generator: &mut Generator, seed: u64) -> RandomBook {
    let mut book = generator.book(220);
    book.claims.truncate(110);
    let layer = json!({"priority": seed % 4, "event_attachment": 900, "event_limit": 50_000, "share": "0.7",
        "exchange_rates": {"EUR": "1.1"}});
    book.treaties
        .push(vec![super::treaty("CAT", "event_xl", layer)]);
    for claim in book.claims.iter_mut().flatten() {
        claim["occurrence"] = "storm".into();
        claim["loss_date"] = "2025-06-01".into();
    }
    book
}

#[test]
fn a_storm_in_sums_is_within_rounding_of_its_claims_one_by_one() {
    // The model rounds for each claim, and the sums only once.
    let rounding = cedent_money::Amount::from(2);
    for seed in seeds(12) {
        let mut generator = Generator::new(seed, false);
        let book = storm(&mut generator, seed);
        // With the treaties last, the first hundred claims are not each rebooked a hundred times.
        let mut order = in_good_order(&book);
        order.sort_by_key(|(kind, _)| *kind == "treaty.publish");
        let found = booked(&order).held();
        let expected = model_position(&book);
        for key in found.keys().chain(expected.keys()) {
            let found = found.get(key).copied().unwrap_or_default();
            let expected = expected.get(key).copied().unwrap_or_default();
            let apart = found - expected;
            let is_close = [apart.paid, apart.outstanding, apart.expenses]
                .iter()
                .all(|difference| difference.abs() <= rounding);
            assert!(
                is_close,
                "{key:?} with CEDENT_SEED={seed}: {found:?} against {expected:?}"
            );
        }
    }
}

#[test]
fn a_storm_recovered_in_one_sum_ends_the_same_in_any_order() {
    let mut in_one_sum = 0;
    for seed in seeds(1) {
        let mut generator = Generator::new(seed, true);
        let mut book = generator.book(240);
        book.claims.truncate(120);
        book.treaties.truncate(2);
        let layer = json!({"priority": 4, "event_attachment": 900, "event_limit": 5000, "exchange_rates": {"EUR": "1.1"}});
        book.treaties
            .push(vec![super::treaty("CAT", "event_xl", layer)]);
        book.policies
            .iter_mut()
            .flatten()
            .for_each(|policy| policy["currency"] = ["USD", "EUR"][seed as usize % 2].into());
        for claim in book.claims.iter_mut().flatten() {
            claim["occurrence"] = "storm".into();
            claim["loss_date"] = "2025-06-01".into();
        }
        let mut order = in_good_order(&book);
        order.sort_by_key(|(kind, _)| *kind == "treaty.publish");
        let (kind, catastrophe) = order.pop().unwrap();
        let mut splitter = booked(&order);
        let events = splitter
            .give(kind, catastrophe)
            .into_iter()
            .flat_map(|entry| entry.events);
        in_one_sum += events
            .filter(|event| event.json.contains(r#""subject":"storm""#))
            .count();
        assert_same(
            &booked(&generator.shuffle(&book)).held(),
            &splitter.held(),
            seed,
        );
    }
    assert!(in_one_sum > 0);
}
