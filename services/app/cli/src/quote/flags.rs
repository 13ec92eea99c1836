//! The flags of `cedent quote`.

use std::path::PathBuf;

use cedent_operations::quote::Risk;
use chrono::NaiveDate;

use crate::mapping_flags::{MappingFlags, pair};
use crate::output::Format;
use crate::target::Target;

const HELP: &str = "Columns of a file:
  product, currency, from, to  or the flags, for the rows that have none
  quote                        your own name for the row
  cover, sum_insured           or a column for each cover, with the cover's name and its sums insured
  the product's attributes     by their names, such as date_of_birth
  factors.NAME                 a factor that you state

Examples:
  cedent quote --product machinery --cover theft=3000000 --factor marketing=0.9
  cedent quote --product railway-life --cover combined=300000 --attribute age=30 \\
      --from 2026-01-01 --to 2050-12-31
  cedent quote fleet.xlsx --product machinery --out prices.xlsx
  cedent quote --files my-book --product machinery --cover theft=3000000";

#[derive(clap::Args)]
#[command(after_help = HELP)]
pub struct Args {
    /// A sheet of risks, one a row; without it, the flags describe one risk
    pub(super) file: Option<PathBuf>,
    /// The product; `cedent query products` lists them
    #[arg(long, required_unless_present = "file")]
    product: Option<String>,
    /// Price from this folder of a book's files, with no book
    #[arg(long, value_name = "DIR")]
    pub(super) files: Option<PathBuf>,
    /// A cover and its sum insured; that of an item is ITEM/COVER
    #[arg(long, value_name = "COVER=SUM", value_parser = pair)]
    cover: Vec<(String, String)>,
    /// A fact about the risk; that of an item is ITEM/NAME
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    attribute: Vec<(String, String)>,
    /// A factor, within its filed range
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    factor: Vec<(String, String)>,
    /// The currency [default: the product's own]
    #[arg(long, value_name = "CODE")]
    currency: Option<String>,
    /// The first day of cover [default: today]
    #[arg(long, value_name = "DATE")]
    from: Option<NaiveDate>,
    /// The last day of cover [default: that of one year]
    #[arg(long, value_name = "DATE")]
    to: Option<NaiveDate>,
    /// How to print the result
    #[arg(long, default_value = "table")]
    pub(super) format: Format,
    /// Write a file's prices to this .csv or .xlsx file
    #[arg(
        long,
        value_name = "FILE",
        requires = "file",
        conflicts_with = "format"
    )]
    pub(super) out: Option<PathBuf>,
    #[command(flatten)]
    pub(super) columns: MappingFlags,
    #[command(flatten)]
    pub(super) target: Target,
}

impl Args {
    /// The fields that the flags give, by the names of their columns.
    pub(super) fn values(&self) -> impl Iterator<Item = (String, String)> {
        let date = |date: Option<NaiveDate>| date.map(|date| date.to_string());
        let terms = [
            ("product", self.product.clone()),
            ("currency", self.currency.clone()),
            ("from", date(self.from)),
            ("to", date(self.to)),
        ];
        let lists = [
            ("covers", &self.cover),
            ("attributes", &self.attribute),
            ("factors", &self.factor),
        ];
        let listed = lists.into_iter().flat_map(|(list, pairs)| {
            pairs
                .iter()
                .map(move |(name, value)| (format!("{list}.{name}"), value.clone()))
        });
        terms
            .into_iter()
            .filter_map(|(name, value)| Some((name.to_owned(), value?)))
            .chain(listed)
    }

    pub(super) fn risk(&self) -> Risk<'_> {
        Risk {
            product: self.product.as_deref(),
            currency: self.currency.as_deref(),
            from: self.from,
            to: self.to,
            covers: &self.cover,
            attributes: &self.attribute,
            factors: &self.factor,
        }
    }
}
