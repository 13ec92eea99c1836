//! How the user wants a listing's rows taken.

use anyhow::{Result, ensure};
use chrono::NaiveDate;

use super::listing_kind::ListingKind;
use super::row::Period;

/// How the user wants a listing's rows taken.
#[derive(Clone)]
pub struct ImportOptions {
    /// What the rows are.
    pub kind: ListingKind,
    /// The rows of one policy number are its terms, each known by its first day.
    pub renewals: bool,
    /// A row replaces what the book has under its number, even where that looks like another term
    /// or claim.
    pub restate: bool,
    /// If claims are to be numbered, what their ids begin with.
    pub claim_prefix: Option<String>,
    /// The accounting date of the rows that have none.
    pub as_at: Option<NaiveDate>,
    /// Read every sheet of a workbook that holds the table.
    pub all_sheets: bool,
    /// The rows will not be sent, so work out in full what they would do.
    pub dry_run: bool,
    /// Book the good rows even if others are bad.
    pub skip_bad: bool,
}

impl ImportOptions {
    /// Takes the rows as they are, and all of them or none.
    pub fn new(kind: ListingKind) -> Self {
        Self {
            kind,
            renewals: false,
            restate: false,
            claim_prefix: None,
            as_at: None,
            all_sheets: false,
            dry_run: false,
            skip_bad: false,
        }
    }

    pub(super) fn ensure_consistent(&self) -> Result<()> {
        ensure!(
            !self.kind.is_movement() || self.claim_prefix.is_none(),
            "--number-claims cannot tell which movements are of one claim; give the file a column of claim ids"
        );
        Ok(())
    }

    /// Whether a row with `period` may be either a renewal or a correction of the `other`.
    pub(super) fn period_is_ambiguous(&self, period: Period, other: Period) -> bool {
        !self.renewals && !self.restate && !period.could_restate(other)
    }
}
