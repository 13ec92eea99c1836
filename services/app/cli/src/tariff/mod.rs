//! `cedent tariff`.

mod experience;
mod filing;
mod tables;

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use cedent_assembly::book::BookFiles;
use cedent_money::Rate;
use cedent_pricing::Product;
use cedent_pricing::current::ProductDefinition;
use cedent_pricing::filing::Selection;
use cedent_pricing::life::{Frequency, Sex};
use cedent_pricing::messages::refusal;
use cedent_quoter::GetProduct;
use cedent_runtime::Book;
use tables::{Format, Output};

use crate::output::printable;
use crate::target::Target;
use cedent_operations::book_files;

const EXAMPLES: &str =
    "The product comes from --files; else from the book that --data or --nats names or that runs here;
else from ./products; else from the starter book.

Examples:
  cedent tariff machinery
  cedent tariff credit-life --cover death --load 49% --term 5 --age 30-40
  cedent tariff credit-life --files my-book --output filing.xlsx
  cedent tariff machinery --from-experience --data my-data";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The product's key, or the path of its file
    product: String,
    /// The folder of a book's files, for a tariff that need not be published yet
    #[arg(long, value_name = "DIR")]
    files: Option<PathBuf>,
    /// The published version; the latest unless given
    #[arg(long, value_name = "N", conflicts_with = "files")]
    version: Option<u32>,
    /// How to write it [default: by the name of --output; without one, table]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// The file to write, in place of standard output
    #[arg(long, short, visible_alias = "out", value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    cells: Cells,
    #[command(flatten)]
    experience: experience::Args,
    #[command(flatten)]
    target: Target,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Which rates (each takes a list, apart by commas)")]
struct Cells {
    /// Only these covers
    #[arg(long, value_delimiter = ',')]
    cover: Vec<String>,
    /// Only these loads, such as 49%
    #[arg(long, value_delimiter = ',')]
    load: Vec<Rate>,
    /// male or female
    #[arg(long, value_delimiter = ',', value_parser = sex)]
    sex: Vec<Sex>,
    /// Ages, or ranges such as 30-40 [default: those that are sold, or 18-70]
    #[arg(long, value_delimiter = ',', value_parser = years)]
    age: Vec<RangeInclusive<u32>>,
    /// Terms in years, or ranges [default: 1-5,10,15,20,25]
    #[arg(long, value_delimiter = ',', value_parser = years, value_name = "YEARS")]
    term: Vec<RangeInclusive<u32>>,
    /// 1, 2, 4 or 12, or 0 for a single premium
    #[arg(long, value_delimiter = ',', value_parser = frequency, value_name = "M")]
    payments_per_year: Vec<Frequency>,
    /// An annuity's payouts a year; one value [default: 1]
    #[arg(long, value_parser = frequency, value_name = "G")]
    payouts_per_year: Option<Frequency>,
    /// A deferred annuity's years of payouts; one value [default: 10]
    #[arg(long, value_name = "YEARS")]
    payout_years: Option<u32>,
    /// The loan's yearly interest; one value [default: the product's]
    #[arg(long, value_name = "RATE")]
    loan_rate: Option<Rate>,
}

fn sex(text: &str) -> Result<Sex, &'static str> {
    Sex::BOTH
        .into_iter()
        .find(|sex| sex.as_str() == text)
        .ok_or("write male or female")
}

fn years(text: &str) -> Result<RangeInclusive<u32>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let range = first
        .parse()
        .ok()
        .zip(last.parse().ok())
        .filter(|(first, last)| first <= last && *last <= 150);
    range
        .map(|(first, last)| first..=last)
        .ok_or("write whole years up to 150, or a range such as 30-40")
}

fn frequency(text: &str) -> Result<Frequency, String> {
    text.parse::<u32>()
        .map_err(|error| error.to_string())?
        .try_into()
}

impl Cells {
    fn selection(self) -> Selection {
        let each = |ranges: Vec<RangeInclusive<u32>>| {
            Vec::from_iter(std::collections::BTreeSet::from_iter(
                ranges.into_iter().flatten(),
            ))
        };
        Selection {
            covers: self.cover,
            loads: self.load,
            sexes: self.sex,
            ages: each(self.age),
            terms: each(self.term),
            payments: self.payments_per_year,
            payouts: self.payouts_per_year,
            payout_years: self.payout_years,
            loan_rate: self.loan_rate.map(Into::into),
        }
    }
}

pub fn run(args: Args) -> Result<()> {
    let output = Output::new(args.format, args.output.clone())?;
    let book = args.needs_book()?.then(|| args.target.open()).transpose()?;
    let (definition, source) = args.definition(book.as_ref())?;
    let title = printable(format_args!(
        "{} ({}), {source}",
        definition.name, definition.product
    ));
    let product = Product::compile_current(definition, 1).map_err(refusal)?;
    if let Some(book) = book.filter(|_| args.experience.from_experience) {
        return experience::run(&args.experience, &book, &product, &title, &output);
    }
    let rates = product.filing(&args.cells.selection()).map_err(refusal)?;
    filing::write(&output, &title, &rates)
}

impl Args {
    fn needs_book(&self) -> Result<bool> {
        let has_files = self.files.is_some() || self.product.ends_with(".toml");
        let names_book = || {
            anyhow::Ok(
                self.target.data.is_some()
                    || self.version.is_some()
                    || self.target.login()?.is_some(),
            )
        };
        Ok(self.experience.from_experience || (!has_files && names_book()?))
    }

    /// The product, and where it was found.
    fn definition(&self, book: Option<&Book>) -> Result<(ProductDefinition, String)> {
        let name = self.product.as_str();
        if name.ends_with(".toml") {
            return from_file(Path::new(name), self.files.as_deref());
        }
        if let Some(book) = book.filter(|_| self.files.is_none()) {
            let found = book.query(&GetProduct {
                product: name.to_owned(),
                version: self.version,
                from: None,
            })?;
            let definition = found
                .definition
                .context("a sales channel may not read a product's statistics")?;
            return Ok((definition, format!("version {}", found.version)));
        }
        let (products, source) = match self
            .files
            .as_deref()
            .or(Path::new("products").is_dir().then_some(Path::new(".")))
        {
            Some(folder) => {
                let products = BookFiles::Folder(folder.to_owned()).products();
                (
                    products.map_err(|faults| book_files::refusal(folder, &faults))?,
                    format!("from {}", folder.join("products").display()),
                )
            }
            None => (
                cedent_assembly::starter::products()?.to_vec(),
                "from the starter book".to_owned(),
            ),
        };
        let keys: Vec<String> = products
            .iter()
            .map(|product| product.product.to_string())
            .collect();
        match products
            .into_iter()
            .find(|product| *product.product == *name)
        {
            Some(product) => Ok((product, source)),
            None => bail!(
                "`{name}` is not among the products {source}, which are: {}",
                keys.join(", ")
            ),
        }
    }
}

/// Its tables are named from the book's folder, which is the one above the file's unless it is given.
fn from_file(file: &Path, folder: Option<&Path>) -> Result<(ProductDefinition, String)> {
    let path = file
        .canonicalize()
        .with_context(|| format!("cannot read {}", file.display()))?;
    let folder = folder.or(path.ancestors().nth(2)).unwrap_or(Path::new("."));
    let product = BookFiles::Folder(folder.to_owned()).product(&path.to_string_lossy());
    Ok((
        product.map_err(|faults| book_files::refusal(folder, &faults))?,
        format!("from {}", file.display()),
    ))
}
