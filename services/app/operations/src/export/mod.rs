//! Statements and bordereaux as files.

mod archive;
mod claims_as_at;
mod commission;
mod files;
mod papers;

pub use archive::archive_of_close;
pub use claims_as_at::ClaimsAsAt;
pub use commission::write_commission_statements;
pub use files::{StatementFolder, create_file, documents};
pub use papers::PaperFolder;
