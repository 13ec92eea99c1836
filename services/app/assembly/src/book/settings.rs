//! `book.toml`, which holds what is true of the whole book.

use cedent_contract::read_data;
use serde::Deserialize;

use super::{BookFiles, Findings};

/// The file's name within the book.
pub const SETTINGS_FILE: &str = "book.toml";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    /// Whether the products that a new book starts with stay on sale without a file.
    starter_products: Option<bool>,
}

impl BookFiles {
    pub(super) fn check_settings(&self, findings: &mut Findings) {
        if !self.exists(SETTINGS_FILE) {
            return;
        }
        let mut node = match self.document(SETTINGS_FILE) {
            Ok(node) => node,
            Err(problems) => return findings.faults.extend(problems),
        };
        let (settings, problems) = node.prune(SETTINGS_FILE, read_data::<Settings>);
        findings.faults.extend(problems);
        findings.withdraws_starter_products =
            settings.is_some_and(|settings| settings.starter_products == Some(false));
    }
}
