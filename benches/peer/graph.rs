//! The parts of a zen-engine decision graph.

use serde_json::{Value, json};

/// A graph of decision tables that all read the request, and feed one node of expressions.
pub struct Graph {
    nodes: Vec<Value>,
    edges: Vec<Value>,
}

/// A row of a decision table: a test for each input, and its result.
pub struct Rule {
    pub tests: Vec<String>,
    pub result: String,
}

/// A named figure. Later ones read it as `$.name`.
pub struct Expression {
    pub name: String,
    pub formula: String,
}

impl Expression {
    pub fn new(name: impl Into<String>, formula: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            formula: formula.into(),
        }
    }
}

impl Graph {
    /// A graph that works out these figures, in order.
    pub fn new(expressions: &[Expression]) -> Self {
        let expressions: Vec<Value> = expressions
            .iter()
            .map(|it| json!({"id": it.name, "key": it.name, "value": it.formula}))
            .collect();
        let expressions = json!({"expressions": expressions});
        Self {
            nodes: vec![
                node("in", "inputNode", json!({})),
                node("price", "expressionNode", expressions),
                node("out", "outputNode", json!({})),
            ],
            edges: vec![edge("in", "price"), edge("price", "out")],
        }
    }

    /// Adds a table. The first of its rules that the `inputs` pass gives `f_NAME`.
    pub fn add_table(&mut self, name: &str, inputs: &[&str], rules: impl Iterator<Item = Rule>) {
        let rules: Vec<Value> = rules
            .enumerate()
            .map(|(row, rule)| {
                let mut cells = json!({"_id": row.to_string(), "o": rule.result});
                for (input, test) in inputs.iter().zip(rule.tests) {
                    cells[*input] = test.into();
                }
                cells
            })
            .collect();
        let inputs: Vec<Value> = inputs
            .iter()
            .map(|input| json!({"id": input, "name": input, "field": input}))
            .collect();
        let table = json!({
            "hitPolicy": "first",
            "inputs": inputs,
            "outputs": [{"id": "o", "name": name, "field": format!("f_{name}")}],
            "rules": rules,
        });
        self.nodes.push(node(name, "decisionTableNode", table));
        self.edges.extend([edge("in", name), edge(name, "price")]);
    }

    /// The graph as zen-engine reads it.
    pub fn into_json(self) -> Value {
        json!({"nodes": self.nodes, "edges": self.edges})
    }
}

fn node(id: &str, kind: &str, content: Value) -> Value {
    json!({"id": id, "name": id, "type": kind, "content": content})
}

fn edge(from: &str, to: &str) -> Value {
    json!({"id": format!("{from}-{to}"), "sourceId": from, "targetId": to})
}
