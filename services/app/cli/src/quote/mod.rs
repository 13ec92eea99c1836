//! `cedent quote`: prices that are neither stored nor binding.

mod list;
mod working;

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use cedent_contract::{Faults, limits};
use cedent_pricing::calendar;
use cedent_quoter::{GetProduct, ListProducts, ProductDetail};
use cedent_runtime::Book;
use cedent_tabular::Kind;
use cedent_underwriting::{Indicate, Indication};
use chrono::{NaiveDate, Utc};
use serde_json::{Value, json};

use crate::mapping_flags::{MappingFlags, pair};
use crate::output::{self, Format};
use crate::target::Target;

/// A product takes these in place of a date of birth, a payment plan and a sales structure, and lists only those.
const STAND_INS: [(&str, Kind); 3] = [
    ("age", Kind::Age),
    ("payments_per_year", Kind::Number),
    ("load", Kind::Any),
];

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
  cedent quote fleet.xlsx --product machinery --out prices.xlsx";

#[derive(clap::Args)]
#[command(after_help = HELP)]
pub struct Args {
    /// A sheet of risks, one a row; without it, the flags describe one risk
    file: Option<PathBuf>,
    /// The product; `cedent query products` lists them
    #[arg(long, required_unless_present = "file")]
    product: Option<String>,
    /// A cover and its sum insured
    #[arg(long, value_name = "COVER=SUM", value_parser = pair)]
    cover: Vec<(String, String)>,
    /// A fact about the risk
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
    format: Format,
    /// Write a file's prices to this .csv or .xlsx file
    #[arg(
        long,
        value_name = "FILE",
        requires = "file",
        conflicts_with = "format"
    )]
    out: Option<PathBuf>,
    #[command(flatten)]
    columns: MappingFlags,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let quoter = Quoter::open(&args.target)?;
    if let Some(product) = quoter.product(args.product.as_deref()) {
        let known: Vec<_> = product
            .attributes
            .iter()
            .map(|it| it.attribute.as_str())
            .collect();
        let is_read =
            |name: &str| known.contains(&name) || STAND_INS.iter().any(|(other, _)| *other == name);
        for (name, _) in args.attribute.iter().filter(|(name, _)| !is_read(name)) {
            output::warn(format_args!(
                "{} does not list the attribute `{name}`; it has {}",
                product.product,
                known.join(", ")
            ));
        }
    }
    if let Some(file) = &args.file {
        return list::run(&quoter, file, &args);
    }
    let indication = quoter.price(args.request(&quoter)?)??;
    match args.format {
        Format::Json => output::json(&indication),
        Format::Table => working::print(&indication),
    }
}

impl Args {
    /// The fields that the flags give, by the names of their columns.
    fn values(&self) -> impl Iterator<Item = (String, String)> {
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

    fn request(&self, quoter: &Quoter) -> Result<Value> {
        ensure!(
            !self.columns.is_given(),
            "the flags under Columns and File apply only to a file of risks"
        );
        if let Some(product) = quoter
            .product(self.product.as_deref())
            .filter(|_| self.cover.is_empty())
        {
            let covers: Vec<_> = product.covers.iter().map(|cover| &*cover.cover).collect();
            bail!(
                "give at least one --cover COVER=SUM; the covers of {} are {}",
                product.product,
                covers.join(", ")
            );
        }
        let covers: Vec<_> = self
            .cover
            .iter()
            .map(|(cover, sum)| json!({"cover": cover, "sum_insured": sum}))
            .collect();
        let currency = self.currency.as_deref().map(str::to_uppercase);
        let mut request = json!({"product": self.product, "currency": currency, "from": self.from, "to": self.to, "covers": covers});
        for (object, pairs) in [("attributes", &self.attribute), ("factors", &self.factor)] {
            for (name, value) in pairs {
                ensure!(request[object][name].is_null(), "`{name}` is given twice");
                request[object][name] = value.as_str().into();
            }
        }
        Ok(request)
    }
}

/// A book, with the latest version of each of its products.
struct Quoter {
    book: Book,
    products: Vec<ProductDetail>,
    today: NaiveDate,
}

impl Quoter {
    fn open(target: &Target) -> Result<Self> {
        let book = target.open()?;
        let names = book
            .query(&ListProducts {})?
            .into_iter()
            .map(|summary| summary.product.to_string());
        let products = names.map(|product| {
            book.query(&GetProduct {
                product,
                ..GetProduct::default()
            })
        });
        Ok(Self {
            products: products.collect::<Result<_, _>>()?,
            book,
            today: Utc::now().date_naive(),
        })
    }

    fn product(&self, name: Option<&str>) -> Option<&ProductDetail> {
        self.products
            .iter()
            .find(|product| Some(&*product.product) == name)
    }

    /// The price, or why the request is refused. The outer error is a failure to reach the book.
    fn price(&self, mut request: Value) -> Result<Result<Indication, Faults>> {
        self.fill_defaults(&mut request);
        let asked =
            cedent_contract::read_data::<Indicate>(&request).map_err(cedent_runtime::Error::from);
        match asked.and_then(|request| self.book.query(&request)) {
            Ok(indication) => Ok(Ok(indication)),
            Err(cedent_runtime::Error::Refused(faults)) => Ok(Err(faults)),
            Err(error) => Err(error.into()),
        }
    }

    fn fill_defaults(&self, request: &mut Value) {
        // For an unknown product any currency will do, since the refusal is then about the product.
        let product = self
            .product(request["product"].as_str())
            .or(self.products.first());
        let from = request["from"]
            .as_str()
            .and_then(|from| from.parse().ok())
            .unwrap_or(self.today);
        let in_range = limits::YEARS.contains(&chrono::Datelike::year(&from));
        let to = if in_range {
            calendar::last_day(from, 12)
        } else {
            from
        };
        let currency = product.and_then(|product| product.currencies.first());
        for (field, default) in [
            ("currency", json!(currency)),
            ("from", json!(from)),
            ("to", json!(to)),
        ] {
            if request[field].is_null() {
                request[field] = default;
            }
        }
    }
}
