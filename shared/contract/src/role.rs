//! The roles that decide which commands and queries a sender may use.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What a sender may do.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum Role {
    /// Quotes and binds, and reads only its own business.
    Channel,
    Underwriter,
    Claims,
    Reinsurance,
    Accounts,
    /// Reads everything and changes nothing.
    Auditor,
    Admin,
}

impl Role {
    /// The insurer's own people: every role but a channel.
    pub const STAFF: &[Role] = &[
        Role::Underwriter,
        Role::Claims,
        Role::Reinsurance,
        Role::Accounts,
        Role::Auditor,
    ];
    /// Every role besides `admin`, which may do everything.
    pub const EVERYONE: &[Role] = &[
        Role::Channel,
        Role::Underwriter,
        Role::Claims,
        Role::Reinsurance,
        Role::Accounts,
        Role::Auditor,
    ];
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
