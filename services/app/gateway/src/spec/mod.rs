//! The published descriptions of the contract, generated from the catalogue.

mod asyncapi;
mod openapi;
mod portable;
mod roles;
mod schemas;

use cedent_service::Pipeline;
use serde_json::Value;

type Write = fn(&Pipeline) -> Value;

pub(crate) const FILES: [(&str, Write); 3] = [
    ("openapi.json", openapi::write),
    ("asyncapi.json", asyncapi::write),
    (schemas::FILE, schemas::write),
];

/// The name and text of each file: OpenAPI, AsyncAPI and the JSON Schemas.
pub fn specifications(pipeline: &Pipeline) -> impl Iterator<Item = (&'static str, String)> {
    FILES
        .into_iter()
        .map(|(name, write)| (name, format!("{:#}\n", write(pipeline))))
}
