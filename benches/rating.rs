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
    let rates = String::from_utf8(cargo.output().unwrap().stdout).unwrap();
    let rates: Vec<f64> = rates
        .split_whitespace()
        .map(|rate| rate.parse().unwrap())
        .collect();
    ratio(
        "Machinery quotes with their working, beside zen-engine",
        rates[0],
        rates[1],
        "/s",
    );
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

fn microseconds_a_quote(request: impl Fn(&mut Rng) -> Value) -> f64 {
    let mut random = Rng::with_seed(1);
    let all: Vec<Terms> = (0..10_000)
        .map(|_| serde_json::from_value(request(&mut random)).unwrap())
        .collect();
    let definition = cedent_assembly::starter::products()
        .unwrap()
        .iter()
        .find(|it| *it.product == all[0].product)
        .unwrap();
    let product = Product::compile_current(definition.clone(), 1).unwrap();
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
