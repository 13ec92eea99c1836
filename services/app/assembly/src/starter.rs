//! The products that a new book starts with, and the files that they come from.

use cedent_contract::{Command, Envelope};
use cedent_pricing::current::ProductDefinition;
use cedent_service::Error;

pub use crate::book::starter_files::FILES;
use crate::book::{BookFiles, Problem};

/// The products that a new book starts with.
pub fn products() -> cedent_service::Result<&'static [ProductDefinition]> {
    static PRODUCTS: std::sync::LazyLock<Result<Vec<ProductDefinition>, Vec<Problem>>> =
        std::sync::LazyLock::new(|| BookFiles::Starter.products());
    PRODUCTS.as_deref().map_err(|problems| {
        Error::broken(format_args!("the starter book has faults: {problems:?}"))
    })
}

/// The commands that a new book starts with.
pub(crate) fn founding_commands() -> cedent_service::Result<Vec<Envelope>> {
    let command = |product: &ProductDefinition| {
        let id = format!("starter-{}", product.product)
            .parse()
            .map_err(Error::Broken)?;
        Ok(Envelope {
            id,
            kind: ProductDefinition::TYPE.to_owned(),
            data: serde_json::to_value(product)?,
        })
    };
    products()?.iter().map(command).collect()
}
