//! The stages of a policy's life.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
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
