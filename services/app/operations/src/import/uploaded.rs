//! A listing that was sent from a browser, and is held in memory.

use anyhow::{Result, anyhow};
use cedent_contract::SenderName;
use cedent_runtime::Book;
use tempfile::NamedTempFile;

use super::checked::{CheckedListing, RowCount};
use super::findings::Finding;
use super::gross::{Gross, GrossChange};
use super::listing::Listing;
use super::options::ImportOptions;
use super::outcome::Tally;
use crate::progress::Progress;
use crate::sheet::Mapping;

/// A file's content, and how it is to be read.
pub struct UploadedListing<'a> {
    /// What messages call the file.
    pub name: &'a str,
    /// CSV, TSV or xlsx.
    pub bytes: &'a [u8],
    /// Which column fills each field.
    pub mapping: &'a Mapping,
    /// Whether it is a dry run is not read.
    pub options: &'a ImportOptions,
    /// Whom the rows are tried for.
    pub sender: &'a SenderName,
}

/// What a listing would do, or has done.
pub struct ImportReport {
    /// The rows' faults and warnings.
    pub findings: Vec<Finding>,
    /// About the listing as a whole.
    pub warnings: Vec<&'static str>,
    /// How many rows are left out.
    pub count: RowCount,
    /// What the other rows do.
    pub tally: Tally,
    /// The book's gross figures before and after them.
    pub changes: Vec<GrossChange>,
}

impl UploadedListing<'_> {
    /// Tries every row on a copy of the book, whose journals `reader` must be allowed to read.
    pub fn forecast(&self, reader: &Book, progress: &dyn Progress) -> Result<ImportReport> {
        let checked = self.check(reader, true, progress)?;
        let forecast = checked
            .forecast
            .ok_or_else(|| anyhow!("the rows cannot be tried on a copy of the book"))?;
        Ok(ImportReport {
            findings: checked.findings,
            warnings: checked.warnings,
            count: checked.count,
            changes: forecast.gross_changes(reader)?,
            tally: forecast.tally,
        })
    }

    /// Checks the rows again, since the book may have moved on, and sends them through `book`.
    pub fn book(
        &self,
        reader: &Book,
        book: &mut Book,
        progress: &dyn Progress,
    ) -> Result<ImportReport> {
        let mut checked = self.check(reader, false, progress)?;
        let commands = checked.commands.take().ok_or_else(|| {
            anyhow!("the book has changed and some rows now have faults, so none was sent")
        })?;
        let before = Gross::of(book)?;
        let tally = commands.send(book, progress)?;
        Ok(ImportReport {
            findings: checked.findings,
            warnings: checked.warnings,
            count: checked.count,
            tally,
            changes: before.compare(&Gross::of(book)?),
        })
    }

    fn check(&self, book: &Book, dry_run: bool, progress: &dyn Progress) -> Result<CheckedListing> {
        let options = ImportOptions {
            dry_run,
            ..self.options.clone()
        };
        let file = NamedTempFile::with_prefix("cedent-listing-")?;
        std::fs::write(file.path(), self.bytes)?;
        Listing::open(file.path(), self.mapping, &options, progress)
            .and_then(|listing| listing.check(Some(book), self.sender, progress))
            .map_err(|error| {
                let path = file.path().display().to_string();
                anyhow!(format!("{error:#}").replace(&path, self.name))
            })
    }
}
