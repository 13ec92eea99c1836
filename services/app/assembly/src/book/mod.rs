//! A book's files: products, their tables, treaties and senders.

mod age_table;
mod check;
mod disk;
mod document;
mod files;
mod findings;
mod lookup_file;
mod lookup_tables;
mod parties;
mod problem;
mod product;
mod risk_rates;
mod settings;
pub(crate) mod starter_files;
mod table_file;
mod test_quotes;
mod tower;
mod xml;
mod xtbml;

pub use age_table::read_table;
pub use files::BookFiles;
pub use findings::{Findings, Publication, Subject};
pub use problem::Problem;
pub use settings::SETTINGS_FILE;
pub use tower::LAYERS;
