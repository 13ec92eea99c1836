//! What a reader of ceded and net figures should be told.

use cedent_contract::{Query, Role};
use cedent_service::{Result, View};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::explanation::account_terms::corridor_and_cap_warning;
use crate::service::Splitter;

/// The sentences to show beside the position, the treaties' holdings and the triangles, which are
/// before any loss corridor or cap.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PositionWarningsQuery {}

impl Query for PositionWarningsQuery {
    const NAME: &'static str = "position-warnings";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Vec<String>;
}

pub(super) fn warnings(
    splitter: &Splitter,
    _: &View,
    _: PositionWarningsQuery,
) -> Result<Vec<String>> {
    let warning = corridor_and_cap_warning(splitter.programme.all());
    Ok(Vec::from_iter(warning))
}
