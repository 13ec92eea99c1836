//! The book's own experience beside a product's filed statistics.

use anyhow::{Result, bail};
use cedent_money::{Currency, Decimal};
use cedent_policies::GetExperience;
use cedent_pricing::Product;
use cedent_pricing::experience::{Comparison, Experience};
use cedent_runtime::Book;
use cedent_tabular::Cell;
use chrono::NaiveDate;

use super::tables::{Output, Table};
use crate::output;

#[derive(clap::Args)]
#[group(id = "experience")]
#[command(next_help_heading = "Experience")]
pub struct Args {
    /// Estimate the inputs of methods I and II from the book's policies and claims, beside the filed ones
    #[arg(long, conflicts_with = "Cells")]
    pub from_experience: bool,
    /// The last day of cover and of losses that counts [default: the book's date]
    #[arg(long, value_name = "DATE", requires = "from_experience")]
    as_of: Option<NaiveDate>,
    /// The currency of the policies that count [default: the product's own]
    #[arg(long, value_name = "CODE", requires = "from_experience")]
    currency: Option<Currency>,
}

pub fn run(
    args: &Args,
    book: &Book,
    product: &Product,
    title: &str,
    output: &Output,
) -> Result<()> {
    let definition = product.current_definition();
    let key = definition.product.to_string();
    let currency = args.currency.unwrap_or(definition.currency);
    let line = Some(definition.line.to_string());
    let mut query = GetExperience {
        product: key.clone(),
        line,
        currency,
        as_of: args.as_of,
        after: None,
    };
    let mut experience = Experience::default();
    let mut left_out = 0;
    let as_of = loop {
        let page = book.query(&query)?;
        experience.merge(&page.experience);
        left_out += page.in_other_currencies;
        (query.as_of, query.after) = (Some(page.as_of), page.next);
        if query.after.is_none() {
            break page.as_of;
        }
    };
    if left_out > 0 {
        output::warn(format_args!(
            "policies not in {currency} are left out, {left_out} in all; see --currency"
        ));
    }
    if experience.is_empty() {
        bail!("the book has no cover of `{key}` in {currency} up to {as_of}");
    }
    if output.is_for_people() {
        output::line(format_args!(
            "{title}\nExperience in {currency} up to {as_of}; rates are fractions"
        ))?;
    }
    output.write(table(&product.compare(&experience, as_of)))
}

fn table(comparisons: &[Comparison]) -> Table {
    let mut table = Table::with(&["cover", "method", "figure", "filed", "experience", "note"]);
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
