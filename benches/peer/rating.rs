//! Rates the same machinery quotes with Cedent and with zen-engine, both with their working, and
//! prints each one's quotes a second. It fails if any premium differs.

#[path = "../quotes.rs"]
mod quotes;

use std::hint::black_box;
use std::time::Instant;

use cedent_pricing::{Product, StatedFactors, Terms};
use serde_json::{Value, json};
use zen_engine::model::GraphContent;
use zen_engine::{Decision, EvaluationOptions, Variable};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const MACHINERY: &str = include_str!("../../services/app/assembly/starter/products/machinery.toml");
/// The filing's rates for the three covers.
const FILED_RATES: [&str; 3] = ["0.0140", "0.0742", "0.0016"];
const QUOTES: usize = 10_000;
const ROUNDS: usize = 5;

fn main() {
    let mut tariff: Value = toml::from_str(MACHINERY).unwrap();
    tariff.as_object_mut().unwrap().remove("accepted_warnings");
    let mut random = fastrand::Rng::with_seed(1);
    let requests: Vec<Value> = (0..QUOTES)
        .map(|_| quotes::machinery(&mut random))
        .collect();

    let product = Product::compile(serde_json::from_value(tariff.clone()).unwrap(), 1).unwrap();
    let terms: Vec<Terms> = requests
        .iter()
        .map(|request| serde_json::from_value(request.clone()).unwrap())
        .collect();
    let ours = |terms: &Terms| {
        product
            .price(terms, &product.rate(terms).unwrap(), &StatedFactors::new())
            .unwrap()
    };

    let mut decision = Decision::from(graph(&tariff, &requests[0]));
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

    for (terms, request) in terms.iter().zip(&requests) {
        let response = runtime.block_on(theirs(facts(request)));
        assert!(response.trace.is_some());
        assert_eq!(
            response.result.dot("premium").and_then(|it| it.as_number()),
            Some(ours(terms).premium.value())
        );
    }

    let mut our_best = f64::MAX;
    let mut their_best = f64::MAX;
    for _ in 0..ROUNDS {
        let started = Instant::now();
        terms.iter().for_each(|terms| drop(black_box(ours(terms))));
        our_best = our_best.min(started.elapsed().as_secs_f64());

        let inputs: Vec<Variable> = requests.iter().map(facts).collect();
        let started = Instant::now();
        runtime.block_on(async {
            for input in &inputs {
                black_box(theirs(input.clone()).await);
            }
        });
        their_best = their_best.min(started.elapsed().as_secs_f64());
    }
    println!(
        "{} {}",
        QUOTES as f64 / our_best,
        QUOTES as f64 / their_best
    );
}

/// The request in the form that is cheapest for the peer: one flat object, with numbers as numbers.
fn facts(request: &Value) -> Variable {
    let mut facts = request["attributes"].as_object().unwrap().clone();
    for fact in facts.values_mut() {
        *fact = fact
            .as_str()
            .unwrap()
            .parse::<u32>()
            .map_or(fact.clone(), Value::from);
    }
    for cover in request["covers"].as_array().unwrap() {
        facts.insert(
            cover["cover"].as_str().unwrap().to_owned(),
            cover["sum_insured"].clone(),
        );
    }
    Value::Object(facts).into()
}

/// A decision table for each lookup rule that the request uses, all feeding one expression.
fn graph(tariff: &Value, request: &Value) -> GraphContent {
    let factors: Vec<&String> = request["attributes"].as_object().unwrap().keys().collect();
    let node = |id: &str, kind: &str, content: Value| json!({"id": id, "name": id, "type": kind, "content": content});
    let edge = |from: &str, to: &str| json!({"id": format!("{from}-{to}"), "sourceId": from, "targetId": to});
    let total = factors
        .iter()
        .map(|factor| format!("f_{factor}"))
        .collect::<Vec<_>>()
        .join(" * ");
    let covers = quotes::COVERS
        .iter()
        .zip(FILED_RATES)
        .map(|(cover, rate)| format!("round({cover} * {rate} * $.total, 2)"));
    let expressions = json!([
        {"id": "total", "key": "total", "value": total},
        {"id": "premium", "key": "premium", "value": covers.collect::<Vec<_>>().join(" + ")},
    ]);
    let mut nodes = vec![
        node("in", "inputNode", json!({})),
        node(
            "price",
            "expressionNode",
            json!({"expressions": expressions}),
        ),
        node("out", "outputNode", json!({})),
    ];
    let mut edges = vec![edge("in", "price"), edge("price", "out")];
    for factor in factors {
        nodes.push(node(
            factor,
            "decisionTableNode",
            table(factor, &tariff["factors"][factor]["rule"]),
        ));
        edges.extend([edge("in", factor), edge(factor, "price")]);
    }
    serde_json::from_value(json!({"nodes": nodes, "edges": edges})).unwrap()
}

fn table(factor: &str, rule: &Value) -> Value {
    let bands =
        rule["bands"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|band| match band.get("below") {
                Some(below) => (format!("[{}..{below})", band["from"]), &band["value"]),
                None => (format!(">= {}", band["from"]), &band["value"]),
            });
    let values = rule["values"]
        .as_object()
        .into_iter()
        .flatten()
        .map(|(text, value)| (format!("\"{text}\""), value));
    let rules: Vec<Value> = bands
        .chain(values)
        .map(|(test, value)| json!({"_id": test, "i": test, "o": value.to_string()}))
        .collect();
    json!({
        "hitPolicy": "first",
        "inputs": [{"id": "i", "name": factor, "field": factor}],
        "outputs": [{"id": "o", "name": factor, "field": format!("f_{factor}")}],
        "rules": rules,
    })
}
