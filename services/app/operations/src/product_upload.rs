//! A product whose files were sent from a browser.

use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};
use cedent_assembly::book::{BookFiles, Findings};
use cedent_contract::{Faults, Status};
use cedent_runtime::Book;

use crate::apply;
use crate::outcome::published_version;

/// The files of a product. A browser gives no folders, so each is put where a book would have it.
#[derive(Default)]
pub struct ProductFiles(BTreeMap<String, Vec<u8>>);

impl ProductFiles {
    /// Adds the product's own file.
    pub fn add_product(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        ensure!(
            name.ends_with(".toml") && !name.starts_with(['.', '#']),
            "a product's file is named like motor.toml, and `{name}` is not"
        );
        self.add(format!("products/{name}"), bytes)
    }

    /// Adds the file that the product names as `tables/NAME`.
    pub fn add_table(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        self.add(format!("tables/{name}"), bytes)
    }

    fn add(&mut self, path: String, bytes: &[u8]) -> Result<()> {
        ensure!(!self.0.contains_key(&path), "two files would be {path}");
        self.0.insert(path, bytes.to_vec());
        Ok(())
    }

    /// As `cedent check` would, test quotes included.
    pub fn check(self) -> Findings {
        BookFiles::Uploaded(self.0).check()
    }
}

/// Publishes what was checked, unless the book has it already. Gives a sentence on each product.
pub fn publish(book: &mut Book, findings: &Findings) -> Result<Vec<String>> {
    ensure!(findings.faults.is_empty(), "the files have faults");
    let mut done = Vec::new();
    for change in apply::changes(book, &findings.publications)? {
        let product = &change.publication.key;
        let outcome = apply::publish(book, change.publication)?;
        if outcome.status != Status::Accepted {
            bail!("the book rejected {product}: {}", Faults(outcome.errors));
        }
        done.push(match published_version(&outcome) {
            Some(version) => format!("Version {version} of {product} is published."),
            None => format!("The product {product} is published."),
        });
    }
    if done.is_empty() {
        done.push("The book has this product already, so nothing changed.".to_owned());
    }
    book.settle()?;
    Ok(done)
}
