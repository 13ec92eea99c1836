//! `cedent tariff`.

mod destination;

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use anyhow::Result;
use cedent_money::{Currency, Rate};
use cedent_operations::tariff::experience::BookExperience;
use cedent_operations::tariff::{FoundProduct, filing};
use cedent_pricing::Product;
use cedent_pricing::filing::Selection;
use cedent_pricing::life::{Frequency, Sex};
use cedent_pricing::messages::refusal;
use cedent_runtime::Book;
use chrono::NaiveDate;
use destination::{Destination, Format};

use crate::output::{self, printable};
use crate::target::Target;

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
    experience: ExperienceArgs,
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

#[derive(clap::Args)]
#[group(id = "experience")]
#[command(next_help_heading = "Experience")]
struct ExperienceArgs {
    /// Estimate the inputs of methods I and II from the book's policies and claims, beside the
    /// filed ones
    #[arg(long, conflicts_with = "Cells")]
    from_experience: bool,
    /// The last day of cover and of losses that counts [default: the book's date]
    #[arg(long, value_name = "DATE", requires = "from_experience")]
    as_of: Option<NaiveDate>,
    /// The currency of the policies that count [default: the product's own]
    #[arg(long, value_name = "CODE", requires = "from_experience")]
    currency: Option<Currency>,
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
    let destination = Destination::new(args.format, args.output.clone())?;
    let book = if args.needs_book()? {
        Some(args.target.open()?)
    } else {
        None
    };
    let FoundProduct { definition, source } = args.find_product(book.as_ref())?;
    let title = printable(format_args!(
        "{} ({}), {source}",
        definition.name, definition.product
    ));
    let product = Product::compile_current(definition, 1).map_err(refusal)?;
    if args.experience.from_experience
        && let Some(book) = book
    {
        return write_experience(&args.experience, &book, &product, &title, &destination);
    }
    let rates = product.filing(&args.cells.selection()).map_err(refusal)?;
    if !destination.is_for_people() {
        return destination.write(filing::table(&rates));
    }
    output::line(title)?;
    output::write(|out| filing::write(out, &rates))
}

fn write_experience(
    args: &ExperienceArgs,
    book: &Book,
    product: &Product,
    title: &str,
    destination: &Destination,
) -> Result<()> {
    let experience = BookExperience::gather(book, product, args.currency, args.as_of)?;
    let currency = experience.currency;
    let left_out = experience.in_other_currencies;
    if left_out > 0 {
        output::warn(format_args!(
            "policies not in {currency} are left out, {left_out} in all; see --currency"
        ));
    }
    let comparison = experience.comparison()?;
    if destination.is_for_people() {
        output::line(title)?;
        output::line(format_args!(
            "Experience in {currency} up to {}; rates are fractions",
            experience.as_of
        ))?;
    }
    destination.write(comparison)
}

impl Args {
    fn needs_book(&self) -> Result<bool> {
        if self.experience.from_experience {
            return Ok(true);
        }
        if self.files.is_some() || self.product.ends_with(".toml") {
            return Ok(false);
        }
        Ok(self.target.data.is_some() || self.version.is_some() || self.target.login()?.is_some())
    }

    fn find_product(&self, book: Option<&Book>) -> Result<FoundProduct> {
        let name = self.product.as_str();
        if name.ends_with(".toml") {
            return FoundProduct::in_file(Path::new(name), self.files.as_deref());
        }
        match (&self.files, book) {
            (Some(folder), _) => FoundProduct::in_folder(folder, name),
            (None, Some(book)) => FoundProduct::in_book(book, name, self.version),
            (None, None) if Path::new("products").is_dir() => {
                FoundProduct::in_folder(Path::new("."), name)
            }
            (None, None) => FoundProduct::in_starter_book(name),
        }
    }
}
