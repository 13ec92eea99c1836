//! Holding a book's folder against the products and treaties that are in force or withdrawn.

use anyhow::Result;
use cedent_assembly::book::{Publication, Subject};
use cedent_contract::Code;
use cedent_quoter::ListProducts;
use cedent_runtime::{Book, Error};
use cedent_splitter::{TreatiesQuery, TreatyQuery};

use crate::reading::all_pages;

/// A product or treaty that is in force, but in none of the folder's files.
pub struct NotInFolder {
    /// Whether it is a product or a treaty.
    pub subject: Subject,
    /// Its name in the book.
    pub key: String,
}

/// All that is in force and that these publications leave out. The starter book's products are
/// among them only if the folder has products of its own.
pub fn not_in_folder(book: &Book, publications: &[Publication]) -> Result<Vec<NotInFolder>> {
    let mut in_force = Vec::new();
    if publications.iter().any(|it| it.subject == Subject::Product) {
        let mut products = book.query(&ListProducts {})?;
        products.retain(|product| !product.withdrawn);
        in_force.extend(products.into_iter().map(|product| NotInFolder {
            subject: Subject::Product,
            key: product.product.to_string(),
        }));
    }
    let treaties = all_pages(|after| {
        book.query(&TreatiesQuery {
            after,
            ..TreatiesQuery::default()
        })
    })?;
    in_force.extend(treaties.into_iter().map(|report| NotInFolder {
        subject: Subject::Treaty,
        key: report.treaty.treaty.to_string(),
    }));
    in_force.retain(|found| {
        let is_its_file = |it: &Publication| it.subject == found.subject && it.key == found.key;
        !publications.iter().any(is_its_file)
    });
    Ok(in_force)
}

/// The keys of the starter products that are on sale, and that these publications leave out.
pub fn starter_products_not_in_folder(
    book: &Book,
    publications: &[Publication],
) -> Result<Vec<String>> {
    let starters = cedent_assembly::starter::products()?;
    let is_starter = |key: &str| starters.iter().any(|starter| *starter.product == *key);
    let has_file = |key: &str| {
        let is_its_file = |it: &Publication| it.subject == Subject::Product && it.key == key;
        publications.iter().any(is_its_file)
    };
    let mut products = book.query(&ListProducts {})?;
    products.retain(|it| !it.withdrawn && is_starter(&it.product) && !has_file(&it.product));
    Ok(products.iter().map(|it| it.product.to_string()).collect())
}

/// Whether the book has withdrawn what a file states.
pub fn is_withdrawn(book: &Book, publication: &Publication) -> Result<bool> {
    let key = publication.key.as_str();
    if publication.subject == Subject::Product {
        let products = book.query(&ListProducts {})?;
        return Ok(products
            .iter()
            .any(|it| *it.product == *key && it.withdrawn));
    }
    if publication.subject != Subject::Treaty {
        return Ok(false);
    }
    let query = TreatyQuery {
        treaty: key.parse().map_err(anyhow::Error::msg)?,
        as_at: None,
    };
    match book.query(&query) {
        Err(Error::Refused(faults)) if faults.0.iter().all(|it| it.code == Code::NotFound) => {
            Ok(false)
        }
        report => Ok(report?.treaty.withdrawn.is_some()),
    }
}
