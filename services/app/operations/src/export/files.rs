//! Statements with their bordereaux, in a folder for each counterparty.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use anyhow::{Context, Result};
use cedent_documents::{Bordereau, BordereauFormat, Documents, file_stem};
use cedent_runtime::Book;
use cedent_settlement::{Statement, StatementsQuery};

use super::papers::{PaperFolder, PaperWriter};
use crate::as_at::DatedAccounts;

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
    /// Where and how their pages are written.
    pub papers: PaperFolder,
    /// Each bordereau is written in each of these.
    pub bordereaux: Vec<BordereauFormat>,
}

impl StatementFolder {
    /// Fails if nothing could be written there.
    pub fn check(&self) -> Result<()> {
        self.papers.check()
    }

    /// Writes the statements that the query matches, and gives them. `warn` hears of each PDF that
    /// cannot be made.
    pub fn write(
        &self,
        book: &Book,
        query: StatementsQuery,
        warn: impl FnMut(&str),
    ) -> Result<Vec<Statement>> {
        let statements: Vec<Statement> = documents(book)
            .statements(query)
            .collect::<Result<_, _>>()?;
        if statements.is_empty() {
            return Ok(statements);
        }
        let accounts = DatedAccounts::for_any_date(book)?;
        let documents = accounts.documents();
        let mut writer = self.papers.writer(warn)?;
        for statement in &statements {
            self.write_one(&documents, statement, &mut writer)
                .with_context(|| {
                    format!(
                        "cannot write {} to {}",
                        statement.statement,
                        self.papers.path.display()
                    )
                })?;
        }
        Ok(statements)
    }

    fn write_one(
        &self,
        documents: &Documents,
        statement: &Statement,
        writer: &mut PaperWriter<impl FnMut(&str)>,
    ) -> Result<()> {
        let stem = file_stem(statement);
        let paper = documents.statement_paper(statement)?;
        let folder = writer.write(&statement.counterparty, &stem, &paper)?;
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
            self.papers.path.display()
        )
    }
}
