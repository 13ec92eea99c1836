//! Who may do what, in words.

use std::collections::BTreeSet;

use cedent_contract::Role;

/// A sentence that names who may do something, besides the roles that always may.
pub fn for_roles(roles: &[Role], always: &[Role]) -> String {
    let roles = BTreeSet::from_iter(roles.iter().chain(always));
    format!(
        "Roles: {}.",
        Vec::from_iter(roles.into_iter().map(Role::to_string)).join(", ")
    )
}
