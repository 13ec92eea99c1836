//! Commission statements, in a folder for each sales channel.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cedent_runtime::Book;
use cedent_settlement::{CommissionStatement, CommissionStatementsQuery};

use super::files::documents;

/// Where the channels' folders are within a folder of statements. No counterparty's has this name.
const CHANNELS: &str = "_channels";

/// Writes the statements that the query matches and `is_wanted` keeps, and gives their paths.
pub fn write_commission_statements(
    book: &Book,
    folder: &Path,
    query: CommissionStatementsQuery,
    is_wanted: impl Fn(&CommissionStatement) -> bool,
) -> Result<Vec<PathBuf>> {
    let documents = documents(book);
    let mut paths = Vec::new();
    for statement in documents.commission_statements(query) {
        let statement = statement?;
        if !is_wanted(&statement) {
            continue;
        }
        let page = documents.commission_statement_html(&statement)?;
        let folder = folder.join(CHANNELS).join(statement.channel.as_str());
        let path = folder.join(format!(
            "commission-{}-{}.html",
            statement.to, statement.currency
        ));
        std::fs::create_dir_all(&folder)
            .and_then(|()| std::fs::write(&path, page))
            .with_context(|| format!("cannot write {}", path.display()))?;
        paths.push(path);
    }
    Ok(paths)
}
