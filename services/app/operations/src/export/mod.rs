//! Statements and bordereaux as files.

mod claims_as_at;
mod files;

pub use claims_as_at::ClaimsAsAt;
pub use files::{StatementFolder, create_file, documents};
