//! Rates the same quotes with Cedent and with zen-engine, both with their working. For each tariff
//! it prints a line with each one's quotes a second. It fails if any premium differs.

mod case;
mod graph;
mod machinery;
mod motor;
#[path = "../quotes.rs"]
mod quotes;

use std::hint::black_box;
use std::time::Instant;

use cedent_pricing::current::QuoteRequest;
use cedent_pricing::{Product, StatedFactors, Terms};
use serde_json::Value;
use zen_engine::model::GraphContent;
use zen_engine::{Decision, EvaluationOptions, Variable};

use crate::case::Case;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const ROUNDS: usize = 5;

fn main() {
    compare(machinery::case());
    compare(motor::case());
}

fn compare(case: Case) {
    let definition = serde_json::from_value(case.product).unwrap();
    let product = Product::compile_current(definition, 1).unwrap();
    let terms: Vec<Terms> = case.requests.into_iter().map(terms_of).collect();
    let stated = StatedFactors::new();
    let ours = |terms: &Terms| {
        let price = product.rate_and_price(terms, &stated).unwrap();
        let breakdown = product.breakdown(terms, &stated, &price).unwrap();
        (price, breakdown)
    };

    let graph: GraphContent = serde_json::from_value(case.graph).unwrap();
    let mut decision = Decision::from(graph);
    decision.compile();
    let runtime = tokio::runtime::Builder::new_current_thread()
        .build()
        .unwrap();
    let theirs = async |facts: Variable| {
        decision
            .evaluate_with_opts(
                facts,
                EvaluationOptions {
                    trace: true,
                    ..Default::default()
                },
            )
            .await
            .unwrap()
    };

    for (terms, facts) in terms.iter().zip(&case.facts) {
        let response = runtime.block_on(theirs(facts.clone().into()));
        assert!(response.trace.is_some());
        let figure = |name: &str| response.result.dot(name).and_then(|it| it.as_number());
        let (price, breakdown) = ours(terms);
        assert_eq!(figure("premium"), Some(price.premium.value()), "{facts}");
        if let Some(payable) = breakdown.bill.payable {
            assert_eq!(figure("payable"), Some(payable.value()), "{facts}");
        }
    }

    let mut our_best = f64::MAX;
    let mut their_best = f64::MAX;
    for _ in 0..ROUNDS {
        let started = Instant::now();
        terms.iter().for_each(|terms| drop(black_box(ours(terms))));
        our_best = our_best.min(started.elapsed().as_secs_f64());

        let inputs: Vec<Variable> = case.facts.iter().cloned().map(Variable::from).collect();
        let started = Instant::now();
        runtime.block_on(async {
            for input in &inputs {
                black_box(theirs(input.clone()).await);
            }
        });
        their_best = their_best.min(started.elapsed().as_secs_f64());
    }
    let quotes = terms.len() as f64;
    println!("{} {}", quotes / our_best, quotes / their_best);
}

fn terms_of(request: Value) -> Terms {
    let request: QuoteRequest = serde_json::from_value(request).unwrap();
    request.flattened().take_terms()
}
