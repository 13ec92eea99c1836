//! The book's own experience beside a product's filed statistics.

use anyhow::{Result, ensure};
use cedent_money::{Currency, Decimal};
use cedent_policies::GetExperience;
use cedent_pricing::Product;
use cedent_pricing::experience::{Comparison, Experience};
use cedent_runtime::Book;
use cedent_tabular::Cell;
use chrono::NaiveDate;

use super::named_cells::NamedCells;

/// What a book's policies and claims say of one product.
pub struct BookExperience<'a> {
    product: &'a Product,
    experience: Experience,
    /// The currency of the policies that count.
    pub currency: Currency,
    /// The last day of cover and of losses that counts.
    pub as_of: NaiveDate,
    /// The policies that are left out for their currency.
    pub in_other_currencies: u64,
}

impl<'a> BookExperience<'a> {
    /// Without a currency, the product's own counts; without a date, the book's.
    pub fn gather(
        book: &Book,
        product: &'a Product,
        currency: Option<Currency>,
        as_of: Option<NaiveDate>,
    ) -> Result<Self> {
        let definition = product.current_definition();
        let currency = currency.unwrap_or(definition.currency);
        let mut query = GetExperience {
            product: definition.product.to_string(),
            line: Some(definition.line.to_string()),
            currency,
            as_of,
            after: None,
        };
        let mut experience = Experience::default();
        let mut in_other_currencies = 0;
        loop {
            let page = book.query(&query)?;
            experience.merge(&page.experience);
            in_other_currencies += page.in_other_currencies;
            if page.next.is_none() {
                return Ok(Self {
                    product,
                    experience,
                    currency,
                    as_of: page.as_of,
                    in_other_currencies,
                });
            }
            // Every page must count to the same day, even if the book's date moves on.
            query.as_of = Some(page.as_of);
            query.after = page.next;
        }
    }

    /// Each filed figure beside its estimate. It fails if no policy counts.
    pub fn comparison(&self) -> Result<NamedCells> {
        ensure!(
            !self.experience.is_empty(),
            "the book has no cover of `{}` in {} up to {}",
            self.product.current_definition().product,
            self.currency,
            self.as_of
        );
        Ok(table(&self.product.compare(&self.experience, self.as_of)))
    }
}

fn table(comparisons: &[Comparison]) -> NamedCells {
    let mut table = NamedCells::with(&["cover", "method", "figure", "filed", "experience", "note"]);
    for Comparison {
        cover,
        method,
        figure,
        filed,
        estimated,
        note,
    } in comparisons
    {
        table.add_row();
        table.set("cover", cover.as_str());
        table.set("method", *method);
        table.set("figure", figure.as_str());
        table.set("filed", cell(*filed));
        table.set("experience", cell(*estimated));
        table.set(
            "note",
            if note.is_empty() {
                Cell::Empty
            } else {
                note.as_str().into()
            },
        );
    }
    table
}

/// Six significant digits, or two decimals if that is more.
fn cell(value: Option<f64>) -> Cell {
    let rounded = |value: Decimal| {
        if value >= Decimal::from(10_000) {
            Some(value.round_dp(2))
        } else {
            value.round_sf(6)
        }
    };
    value
        .and_then(|value| rounded(Decimal::try_from(value).ok()?))
        .map_or(Cell::Empty, |value| value.normalize().into())
}
