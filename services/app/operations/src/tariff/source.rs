//! Finding the product whose tariff is wanted.

use std::path::Path;

use anyhow::{Context, Result, bail};
use cedent_assembly::book::BookFiles;
use cedent_pricing::current::ProductDefinition;
use cedent_quoter::GetProduct;
use cedent_runtime::Book;

use crate::book_files;

/// A product, and where it was found.
pub struct FoundProduct {
    /// With its statistics and tables.
    pub definition: ProductDefinition,
    /// In words, such as "version 2" or "from the starter book".
    pub source: String,
}

impl FoundProduct {
    /// A published product; the latest version unless one is given.
    pub fn in_book(book: &Book, key: &str, version: Option<u32>) -> Result<Self> {
        let found = book.query(&GetProduct {
            product: key.to_owned(),
            version,
            from: None,
        })?;
        Ok(Self {
            definition: found
                .definition
                .context("a sales channel may not read a product's statistics")?,
            source: format!("version {}", found.version),
        })
    }

    /// A product's own file. Its tables are named from the book's folder, which is the one above
    /// the file's unless it is given.
    pub fn in_file(file: &Path, folder: Option<&Path>) -> Result<Self> {
        let path = file
            .canonicalize()
            .with_context(|| format!("cannot read {}", file.display()))?;
        let folder = folder.or(path.ancestors().nth(2)).unwrap_or(Path::new("."));
        let product = BookFiles::Folder(folder.to_owned()).product(&path.to_string_lossy());
        Ok(Self {
            definition: product.map_err(|faults| book_files::refusal(folder, &faults))?,
            source: format!("from {}", file.display()),
        })
    }

    /// A product in a folder of a book's files.
    pub fn in_folder(folder: &Path, key: &str) -> Result<Self> {
        let products = BookFiles::Folder(folder.to_owned())
            .products()
            .map_err(|faults| book_files::refusal(folder, &faults))?;
        let source = format!("from {}", folder.join("products").display());
        Self::among(&products, key, source)
    }

    /// A product of the starter book.
    pub fn in_starter_book(key: &str) -> Result<Self> {
        let products = cedent_assembly::starter::products()?;
        Self::among(products, key, "from the starter book".to_owned())
    }

    fn among(products: &[ProductDefinition], key: &str, source: String) -> Result<Self> {
        let Some(definition) = products.iter().find(|product| *product.product == *key) else {
            let keys: Vec<&str> = products.iter().map(|product| &*product.product).collect();
            bail!(
                "`{key}` is not among the products {source}, which are: {}",
                keys.join(", ")
            );
        };
        Ok(Self {
            definition: definition.clone(),
            source,
        })
    }
}
