//! The starter product `machinery`: three covers and ten looked-up factors.

use serde_json::Value;

use crate::case::Case;
use crate::graph::{Expression, Graph, Rule};
use crate::quotes;

const PRODUCT: &str = include_str!("../../services/app/assembly/starter/products/machinery.toml");
/// The filing's rates for the three covers.
const FILED_RATES: [&str; 3] = ["0.0140", "0.0742", "0.0016"];
const QUOTES: usize = 10_000;

pub fn case() -> Case {
    let mut product: Value = toml::from_str(PRODUCT).unwrap();
    product.as_object_mut().unwrap().remove("accepted_warnings");
    let mut random = fastrand::Rng::with_seed(1);
    let mut requests: Vec<Value> = (0..QUOTES)
        .map(|_| quotes::machinery(&mut random))
        .collect();
    for request in &mut requests {
        request["quote"] = "Q".into();
    }
    Case {
        graph: graph(&product, &requests[0]),
        facts: requests.iter().map(facts).collect(),
        product,
        requests,
    }
}

fn facts(request: &Value) -> Value {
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
    Value::Object(facts)
}

/// A decision table for each lookup rule that the request uses.
fn graph(product: &Value, request: &Value) -> Value {
    let factors: Vec<&String> = request["attributes"].as_object().unwrap().keys().collect();
    let results: Vec<String> = factors.iter().map(|name| format!("f_{name}")).collect();
    let covers: Vec<String> = quotes::COVERS
        .iter()
        .zip(FILED_RATES)
        .map(|(cover, rate)| format!("round({cover} * {rate} * $.total, 2)"))
        .collect();
    let mut graph = Graph::new(&[
        Expression::new("total", results.join(" * ")),
        Expression::new("premium", covers.join(" + ")),
    ]);
    for factor in factors {
        graph.add_table(
            factor,
            &[factor],
            rules(&product["factors"][factor]["rule"]),
        );
    }
    graph.into_json()
}

fn rules(lookup: &Value) -> impl Iterator<Item = Rule> {
    let rule = |test: String, value: &Value| Rule {
        tests: vec![test],
        result: value.to_string(),
    };
    let mut rules = Vec::new();
    for band in lookup["bands"].as_array().into_iter().flatten() {
        let test = match band.get("below") {
            Some(below) => format!("[{}..{below})", band["from"]),
            None => format!(">= {}", band["from"]),
        };
        rules.push(rule(test, &band["value"]));
    }
    for (text, value) in lookup["values"].as_object().into_iter().flatten() {
        rules.push(rule(format!("\"{text}\""), value));
    }
    rules.into_iter()
}
