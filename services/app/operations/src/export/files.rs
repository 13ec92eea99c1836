//! Statements with their bordereaux, in a folder for each counterparty.

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cedent_contract::Party;
use cedent_documents::{Bordereau, Documents, file_stem, plain_name};
use cedent_runtime::Book;
use cedent_settlement::{Statement, StatementsQuery};
use cedent_tabular::Format;
use sha2::{Digest, Sha256};

/// The documents of a book.
pub fn documents(book: &Book) -> Documents<'_> {
    Documents::new(|name, arguments| book.query_json(name, arguments))
}

/// A new, empty file. The error names its path.
pub fn create_file(path: &Path) -> Result<BufWriter<File>> {
    File::create(path)
        .map(BufWriter::new)
        .with_context(|| format!("cannot write {}", path.display()))
}

/// Where statements are written.
pub struct StatementFolder {
    /// It is made if it is not there.
    pub path: PathBuf,
    /// Each bordereau is written in each of these.
    pub bordereaux: Vec<Format>,
}

impl StatementFolder {
    /// Fails if nothing could be written there.
    pub fn check(&self) -> Result<()> {
        std::fs::create_dir_all(&self.path)
            .and_then(|()| tempfile::tempfile_in(&self.path))
            .with_context(|| format!("cannot write to {}", self.path.display()))?;
        Ok(())
    }

    /// Writes the statements that the query matches, and gives them.
    pub fn write(&self, book: &Book, query: StatementsQuery) -> Result<Vec<Statement>> {
        let documents = documents(book);
        let write = |statement: Statement| {
            let folder = self.path.join(folder_of(&statement.counterparty));
            let written = self.write_one(&documents, &statement, &folder);
            written.with_context(|| {
                format!(
                    "cannot write {} to {}",
                    statement.statement,
                    folder.display()
                )
            })?;
            Ok(statement)
        };
        documents
            .statements(query)
            .map(|statement| write(statement?))
            .collect()
    }

    fn write_one(&self, documents: &Documents, statement: &Statement, folder: &Path) -> Result<()> {
        let stem = file_stem(statement);
        std::fs::create_dir_all(folder)?;
        std::fs::write(
            folder.join(format!("{stem}.html")),
            documents.statement_html(statement)?,
        )?;
        if !statement.has_bordereaux() {
            return Ok(());
        }
        for &format in &self.bordereaux {
            for kind in [Bordereau::Premium, Bordereau::Claims] {
                let file =
                    create_file(&folder.join(format!("{stem}-{kind}.{}", format.extension())))?;
                documents.bordereau(statement, kind, format, file)?;
            }
        }
        Ok(())
    }

    /// A sentence that says how many statements were written, and where.
    pub fn summary(&self, statements: usize) -> String {
        let noun = if statements == 1 {
            "statement with its"
        } else {
            "statements with their"
        };
        format!(
            "Wrote {statements} {noun} bordereaux to {}",
            self.path.display()
        )
    }
}

/// A folder is sent as a whole, so two counterparties must never share one: a name that loses more than its spaces
/// gains a digest.
fn folder_of(counterparty: &Party) -> String {
    let name = counterparty.as_str();
    let plain = plain_name(counterparty.as_str());
    if plain.replace('-', " ") == name {
        plain
    } else {
        format!("{plain}_{}", hex::encode(&Sha256::digest(name)[..3]))
    }
}
