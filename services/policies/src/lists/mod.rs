//! Filtering and sorting all policies or claims.
//!
//! Each policy and claim has one short line of text with what lists filter and sort by. Lines are
//! stored some dozens to a row, in the order in which the book took them. So booking appends to one
//! row whatever the ids, and a query reads a large book in a few thousand rows. It then loads only
//! the policies or claims of its page.

mod claim_line;
mod claims;
mod filling;
mod lines;
mod occurrences;
mod policies;
mod policy_line;
mod ranking;

use cedent_service::Registry;

use crate::service::Policies;

pub(crate) use claim_line::list_claim;
pub use claims::{ClaimOrder, FindClaims, FoundClaims, ListedClaim};
pub(crate) use filling::fill_for_older_book;
pub use occurrences::{FindOccurrences, ListedOccurrence};
pub use policies::{FindPolicies, FoundPolicies, ListedPolicy, PolicyOrder};
pub(crate) use policy_line::list_policy;
pub use ranking::Found;

pub(crate) fn register(registry: &mut Registry<Policies>) {
    registry.listens(filling::fill);
    registry
        .answers(policies::find)
        .answers(claims::find)
        .answers(occurrences::find);
}
