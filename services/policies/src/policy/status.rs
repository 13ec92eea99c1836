//! The stages of a policy's life.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Where a policy is in its life on a date. After its full term it is `matured` if it pays on
/// survival, and else `expired`. Ended early, it is `surrendered` if it paid a surrender value, and
/// else `cancelled`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum PolicyStatus {
    /// Cover has not begun.
    Pending,
    InForce,
    Expired,
    Matured,
    Cancelled,
    Surrendered,
    /// A claim on the insured life ended it.
    Terminated,
    /// It was handed to another insurer.
    Transferred,
}

impl fmt::Display for PolicyStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
