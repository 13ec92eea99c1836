//! What both sides are given to rate.

use serde_json::Value;

/// One tariff and its requests, in the form that each side takes.
pub struct Case {
    /// Cedent's definition of the product.
    pub product: Value,
    /// The data of each `quote.request`.
    pub requests: Vec<Value>,
    /// The same tariff as a decision graph.
    pub graph: Value,
    /// The same requests in the form that is cheapest for the peer: flat, with numbers as numbers.
    pub facts: Vec<Value>,
}
