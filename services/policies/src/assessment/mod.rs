//! Whether a policy covers a loss, and what it pays for it. Start at `assess`.

mod assess;
mod cover;
mod damage;
mod edition_1;
mod other_claims;
mod personal;
mod warnings;

pub(crate) use cover::{uncovered_claims, uncovered_warnings};
