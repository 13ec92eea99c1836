//! The starter book, which is built into the binary.

use cedent_contract::{Command, Envelope};
use cedent_pricing::current::ProductDefinition;
use cedent_service::Error;

use crate::book::{BookFiles, Problem};

macro_rules! files {
    ($($path:literal),* $(,)?) => { &[$(($path, include_str!(concat!("../starter/", $path)))),*] };
}

/// Each file's path within the book, and its text.
pub const FILES: &[(&str, &str)] = files![
    "README.md",
    "products/credit-life.toml",
    "products/life-annuity.toml",
    "products/machinery.toml",
    "products/railway-life.toml",
    "senders.toml",
    "tables/borrowers-2014-female-active.csv",
    "tables/borrowers-2014-female.csv",
    "tables/borrowers-2014-male-active.csv",
    "tables/borrowers-2014-male.csv",
    "tables/borrowers-age-mix.csv",
    "tables/locomotive-crew-disability.csv",
    "tables/russia-1987-male.csv",
    "tables/russia-1989-female.csv",
    "tables/russia-1989-male.csv",
    "templates/credit-default.toml",
    "templates/income-shortfall.toml",
    "templates/savings.toml",
    "templates/workshop.toml",
    "treaties/machinery-catastrophe.toml",
    "treaties/machinery-surplus.toml",
    "treaties/quota-share.toml",
];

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
