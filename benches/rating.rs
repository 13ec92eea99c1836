//! Pricing alone, on one thread.

use std::hint::black_box;
use std::process::{Command, Stdio};

use cedent_pricing::{Product, StatedFactors, Terms};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::harness::project;
use crate::measure::{ratio, seconds};
use crate::quotes;

/// The peer is built apart, and that program times both sides.
pub fn peer() {
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .args(["bench", "--quiet", "--locked"])
        .current_dir(project("benches/peer"))
        .stderr(Stdio::inherit());
    let printed = String::from_utf8(cargo.output().unwrap().stdout).unwrap();
    let tariffs = ["Machinery quotes", "Motor quotes for two cars"];
    assert_eq!(printed.lines().count(), tariffs.len(), "{printed}");
    for (tariff, line) in tariffs.iter().zip(printed.lines()) {
        let (ours, theirs) = line.split_once(' ').unwrap();
        ratio(
            &format!("{tariff} with their working, beside zen-engine"),
            ours.parse().unwrap(),
            theirs.parse().unwrap(),
            "/s",
        );
    }
}

pub fn postcodes() {
    ratio(
        "A quote from a table of 50,000 postcodes, beside one of ten",
        microseconds_with_postcodes(50_000),
        microseconds_with_postcodes(10),
        " µs",
    );
}

/// The product has one cover and one factor, so that the lookup is as much of a quote as it can be.
fn microseconds_with_postcodes(count: u32) -> f64 {
    let postcode = |number: u32| format!("{number:05}");
    let rows: Vec<[String; 2]> = (0..count)
        .map(|number| [postcode(number), format!("1.{:02}", number % 100)])
        .collect();
    let definition = json!({
        "product": "zones", "name": "Zones", "line": "property", "currency": "EUR",
        "covers": [{"cover": "fire", "name": "Fire", "tariff": {"rate": "1%"}}],
        "factors": {"zone": {
            "name": "Zone", "min": 1, "max": 2, "lookup": {"keys": ["postcode"], "rows": rows},
        }},
    });
    let product = Product::compile_current(serde_json::from_value(definition).unwrap(), 1).unwrap();
    let all = requests(|random| {
        json!({
            "product": "zones", "currency": "EUR", "from": "2030-01-01", "to": "2030-12-31",
            "covers": [{"cover": "fire", "sum_insured": random.u32(1..100) * 1000}],
            "attributes": {"postcode": postcode(random.u32(0..count))},
        })
    });
    microseconds_to_price(&product, &all)
}

pub fn life() {
    let machinery = microseconds_a_quote(quotes::machinery);
    for (product, cover) in [("life-annuity", "endowment"), ("credit-life", "death")] {
        let life = microseconds_a_quote(|random| {
            let born = format!(
                "{}-{:02}-{:02}",
                random.u32(1985..2010),
                random.u32(1..=12),
                random.u32(1..=28)
            );
            json!({"product": product, "currency": "RUB", "from": "2030-01-01", "to": format!("{}-12-31", random.u32(2034..2050)),
                "covers": [{"cover": cover, "sum_insured": random.u32(100..9000) * 1000}],
                "attributes": {"date_of_birth": born, "sex": random.choice(["male", "female"]), "payments_per_year": random.choice(["0", "1"])}})
        });
        ratio(
            &format!("A {product} quote of 5 to 20 years, beside a machinery quote"),
            life,
            machinery,
            " µs",
        );
    }
}

fn requests(request: impl Fn(&mut Rng) -> Value) -> Vec<Terms> {
    let mut random = Rng::with_seed(1);
    (0..10_000)
        .map(|_| serde_json::from_value(request(&mut random)).unwrap())
        .collect()
}

/// The requests are for a starter product.
fn microseconds_a_quote(request: impl Fn(&mut Rng) -> Value) -> f64 {
    let all = requests(request);
    let definition = cedent_assembly::starter::products()
        .unwrap()
        .iter()
        .find(|it| *it.product == all[0].product)
        .unwrap();
    let product = Product::compile_current(definition.clone(), 1).unwrap();
    microseconds_to_price(&product, &all)
}

fn microseconds_to_price(product: &Product, all: &[Terms]) -> f64 {
    let price = |terms| {
        drop(black_box(
            product
                .price(terms, &product.rate(terms).unwrap(), &StatedFactors::new())
                .unwrap(),
        ))
    };
    let best = (0..9)
        .map(|_| seconds(|| all.iter().for_each(price)))
        .fold(f64::MAX, f64::min);
    best * 1e6 / all.len() as f64
}
