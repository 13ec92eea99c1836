//! The published descriptions of the contract, generated from the catalogue.

mod asyncapi;
mod openapi;
mod schemas;

use cedent_contract::Role;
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

/// A sentence that names who may do something, besides the roles that always may.
fn for_roles(roles: &[Role], always: &[Role]) -> String {
    let roles = std::collections::BTreeSet::from_iter(roles.iter().chain(always));
    format!(
        "Roles: {}.",
        Vec::from_iter(roles.into_iter().map(Role::to_string)).join(", ")
    )
}
