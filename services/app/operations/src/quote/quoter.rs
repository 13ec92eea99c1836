//! Asking a book for a price.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use cedent_contract::{Faults, limits};
use cedent_pricing::calendar;
use cedent_pricing::item::own_name;
use cedent_pricing::product::same_attribute;
use cedent_quoter::{GetProduct, ListProducts, ProductDetail};
use cedent_runtime::Book;
use cedent_tabular::Kind;
use cedent_underwriting::{Indicate, Indication};
use chrono::{Datelike, NaiveDate, Utc};
use serde::Serialize;
use serde_json::{Value, to_value};

use super::source::Source;

/// A product takes these in place of a date of birth, a payment plan and a sales structure, and
/// lists only those.
pub(super) const STAND_INS: [(&str, Kind); 3] = [
    ("age", Kind::Age),
    ("payments_per_year", Kind::Number),
    ("load", Kind::Any),
];

/// One risk as a user typed it. The values are still text, so that a refusal can name the one that
/// is wrong.
pub struct Risk<'a> {
    /// The product's key.
    pub product: Option<&'a str>,
    /// Without it, the product's own.
    pub currency: Option<&'a str>,
    /// The first day of cover; without it, today.
    pub from: Option<NaiveDate>,
    /// The last day of cover; without it, that of one year.
    pub to: Option<NaiveDate>,
    /// Each cover with its sum insured.
    pub covers: &'a [(String, String)],
    /// Each attribute with its value.
    pub attributes: &'a [(String, String)],
    /// Each stated factor with its value.
    pub factors: &'a [(String, String)],
}

#[derive(Serialize)]
struct TypedCover<'a> {
    cover: &'a str,
    sum_insured: &'a str,
}

/// A book, with the latest version of each of its products.
pub struct Quoter {
    source: Source,
    products: Vec<ProductDetail>,
    today: NaiveDate,
}

impl Quoter {
    /// Reads the book's products.
    pub fn new(book: Book) -> Result<Self> {
        Self::of(Source::Book(Box::new(book)))
    }

    /// Reads the products in a folder of a book's files, with no book.
    pub fn of_files(folder: &Path) -> Result<Self> {
        Self::of(Source::of_files(folder)?)
    }

    fn of(source: Source) -> Result<Self> {
        let mut products = Vec::new();
        for summary in source.ask(&ListProducts {})?? {
            products.push(source.ask(&GetProduct {
                product: summary.product.to_string(),
                ..GetProduct::default()
            })??);
        }
        Ok(Self {
            source,
            products,
            today: Utc::now().date_naive(),
        })
    }

    /// The latest version of each product.
    pub(super) fn products(&self) -> &[ProductDetail] {
        &self.products
    }

    fn product(&self, name: Option<&str>) -> Option<&ProductDetail> {
        self.products
            .iter()
            .find(|product| Some(&*product.product) == name)
    }

    /// A warning for each of the risk's attributes that its product does not read, since it may be
    /// misspelt.
    pub fn attribute_warnings(&self, risk: &Risk) -> Vec<String> {
        let Some(product) = self.product(risk.product) else {
            return Vec::new();
        };
        let known: Vec<&str> = product
            .attributes
            .iter()
            .map(|attribute| attribute.attribute.as_str())
            .collect();
        let is_read = |name: &str| {
            let stand_ins = STAND_INS.iter().map(|(other, _)| other);
            let mut read = known.iter().chain(stand_ins);
            read.any(|read| same_attribute(read, own_name(name)))
        };
        let unread = risk.attributes.iter().filter(|(name, _)| !is_read(name));
        unread
            .map(|(name, _)| {
                format!(
                    "{} does not list the attribute `{name}`; it has {}",
                    product.product,
                    known.join(", ")
                )
            })
            .collect()
    }

    /// The price of one risk. A refusal is an error.
    pub fn price_risk(&self, risk: &Risk) -> Result<Indication> {
        if risk.covers.is_empty()
            && let Some(product) = self.product(risk.product)
        {
            let covers: Vec<_> = product.covers.iter().map(|cover| &*cover.cover).collect();
            bail!(
                "give at least one --cover COVER=SUM; the covers of {} are {}",
                product.product,
                covers.join(", ")
            );
        }
        let covers = risk
            .covers
            .iter()
            .map(|(cover, sum_insured)| TypedCover { cover, sum_insured });
        let mut request = Value::from_iter([
            ("product", to_value(risk.product)?),
            ("currency", to_value(risk.currency.map(str::to_uppercase))?),
            ("from", to_value(risk.from)?),
            ("to", to_value(risk.to)?),
            ("covers", to_value(Vec::from_iter(covers))?),
        ]);
        for (object, pairs) in [("attributes", risk.attributes), ("factors", risk.factors)] {
            for (name, value) in pairs {
                ensure!(request[object][name].is_null(), "`{name}` is given twice");
                request[object][name] = value.as_str().into();
            }
        }
        Ok(self.price(request)??)
    }

    /// The price, or why the request is refused. The outer error is a failure to reach the book.
    ///
    /// `request` is an [`Indicate`] that has not been read yet, and may lack its currency and
    /// dates.
    pub(super) fn price(&self, mut request: Value) -> Result<Result<Indication, Faults>> {
        self.fill_defaults(&mut request)?;
        let query: Indicate = match cedent_contract::read_data(&request) {
            Ok(query) => query,
            Err(fault) => return Ok(Err(fault.into())),
        };
        self.source.ask(&query)
    }

    /// Today, or for a file, the later day on which its product takes effect.
    fn first_day(&self, product: Option<&ProductDetail>) -> NaiveDate {
        let definition = product.and_then(|product| product.definition.as_ref());
        match (
            &self.source,
            definition.and_then(|file| file.effective_from),
        ) {
            (Source::Files(_), Some(effective_from)) => self.today.max(effective_from),
            _ => self.today,
        }
    }

    fn fill_defaults(&self, request: &mut Value) -> Result<()> {
        // For an unknown product any currency will do, since the refusal is then about the product.
        let product = self
            .product(request["product"].as_str())
            .or(self.products.first());
        let currency = product.and_then(|product| product.currencies.first());
        let from = request["from"]
            .as_str()
            .and_then(|from| from.parse().ok())
            .unwrap_or_else(|| self.first_day(product));
        // Likewise any last day will do for a first day that is out of range.
        let to = if limits::YEARS.contains(&from.year()) {
            calendar::last_day(from, 12)
        } else {
            from
        };
        for (field, default) in [
            ("currency", to_value(currency)?),
            ("from", to_value(from)?),
            ("to", to_value(to)?),
        ] {
            if request[field].is_null() {
                request[field] = default;
            }
        }
        Ok(())
    }
}
