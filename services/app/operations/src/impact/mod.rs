//! What edited product files would do to the prices of the policies in force. Nothing is published.

mod report;
mod summary;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use cedent_assembly::book::BookFiles;
use cedent_money::Amount;
use cedent_policies::{ListInForce, PolicyInForce};
use cedent_pricing::messages::refusal;
use cedent_pricing::{Checked, Product};
use cedent_runtime::Book;
use chrono::NaiveDate;
pub use report::write;
pub use summary::{BandImpact, Impact, Mover, ProductImpact, Totals, Unpriced};

use crate::book_files;

/// Prices each policy in force again, on its own terms and dates, by the folder's products.
/// `movers` is how many of the largest changes to keep for each product.
pub fn impact(
    book: &Book,
    folder: &Path,
    as_of: Option<NaiveDate>,
    movers: usize,
) -> Result<Impact> {
    let products = products(folder)?;
    book.settle()?;
    let mut impact = Impact::default();
    let mut query = ListInForce { as_of, after: None };
    loop {
        let page = book.query(&query)?;
        for mut policy in page.items {
            let Some(product) = products.get(&policy.terms.product) else {
                *impact.not_in_files.entry(policy.terms.product).or_default() += 1;
                continue;
            };
            let premium = reprice(product, &mut policy);
            impact.add(policy, premium.map_err(refusal), movers);
        }
        if page.next.is_none() {
            return Ok(impact);
        }
        query.after = page.next;
    }
}

/// Their `effective_from` is passed over, since the question is what the new rates would give.
fn products(folder: &Path) -> Result<BTreeMap<String, Product>> {
    book_files::require_folder(folder)?;
    let definitions = BookFiles::Folder(folder.to_owned())
        .products()
        .map_err(|faults| book_files::refusal(folder, &faults))?;
    let mut products = BTreeMap::new();
    for definition in definitions {
        let key = definition.product.to_string();
        products.insert(
            key,
            Product::compile_current(definition, 1).map_err(refusal)?,
        );
    }
    Ok(products)
}

fn reprice(product: &Product, policy: &mut PolicyInForce) -> Checked<Amount> {
    product.spell_attributes(&mut policy.terms.attributes)?;
    let price = product.rate_and_price(&policy.terms, &policy.factors)?;
    Ok(price.total_premium)
}
