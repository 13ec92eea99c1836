//! The files to read, and what they leave unsaid.

use std::path::PathBuf;

use cedent_contract::Party;
use chrono::NaiveDate;

/// The files to read, and what they leave unsaid.
pub struct OedOptions {
    /// The treaties' terms.
    pub ri_info: PathBuf,
    /// What each treaty covers.
    pub ri_scope: PathBuf,
    /// The first day of the treaties that have no `ReinsInceptionDate`.
    pub from: Option<NaiveDate>,
    /// The last day of the treaties that have no `ReinsExpiryDate`.
    pub to: Option<NaiveDate>,
    /// Who takes the placed share; the files name nobody.
    pub reinsurer: Party,
    /// What treaties' ids begin with, before their `ReinsNumber`.
    pub prefix: String,
    /// The columns whose terms are left out wherever they cannot be honoured.
    pub without: Vec<String>,
    /// How both files write their text, dates and numbers.
    pub file: cedent_tabular::Options,
}
