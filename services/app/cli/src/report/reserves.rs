//! The report on life reserves.

use std::collections::BTreeMap;

use anyhow::Result;
use cedent_contract::{PolicyReserve, Reserve, RollForward, limits};
use cedent_money::{Amount, Currency};
use cedent_policies::ListReserves;
use cedent_settlement::{PostedReservesQuery, ProductReserve, ReservesBefore};
use chrono::NaiveDate;
use serde::Serialize;

use crate::output;
use crate::reading::Reading;
use cedent_operations::reading::all_pages;

const HELD: [&str; 5] = ["Reserve", "Bonuses", "Co-insured", "Ceded", "Net"];
const ROLLED: [&str; 6] = [
    "Opening",
    "Premiums",
    "Bonuses",
    "Released",
    "Interest less charges",
    "Closing",
];

#[derive(clap::Args)]
pub struct Args {
    /// The day at whose end the policies are valued [default: the book's date]
    #[arg(long, value_name = "DATE", visible_alias = "as-at")]
    as_of: Option<NaiveDate>,
    /// Only the totals of each product, or only the policies [default: both]
    #[arg(long, value_enum)]
    by: Option<By>,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum By {
    Product,
    Policy,
}

#[derive(Serialize)]
struct Report {
    as_of: NaiveDate,
    /// The close that the figures are rolled forward from. Without one they start from nothing.
    last_close: Option<NaiveDate>,
    #[serde(skip_serializing_if = "Option::is_none")]
    products: Option<Vec<ProductRow>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    policies: Option<Vec<PolicyReserve>>,
}

#[derive(Serialize)]
struct ProductRow {
    #[serde(flatten)]
    held: ProductReserve,
    /// The gross figure of the last close. It differs from the opening one by what has been back-dated since.
    posted: Amount,
    roll_forward: RollForward,
}

pub fn run(Args { as_of, by, reading }: Args) -> Result<()> {
    let book = reading.open_settled()?;
    let ReservesBefore {
        before: as_of,
        posted,
    } = book.query(&PostedReservesQuery { before: as_of })?;
    let last_close = posted.as_ref().map(|posted| posted.date);
    let before_any_policy = NaiveDate::from_ymd_opt(*limits::YEARS.start(), 1, 1);
    let since = last_close.or(before_any_policy);
    let page = |after| {
        book.query(&ListReserves {
            as_of: Some(as_of),
            since,
            after,
            limit: Some(limits::PAGE),
        })
    };
    let policies = all_pages(page)?;
    let left_out = policies.iter().filter(|policy| policy.needs_rework).count();
    if left_out > 0 {
        output::warn(format_args!(
            "no reserve is held for the life policies that an earlier version booked ({left_out}); run `cedent rework`"
        ));
    }
    let products = by_product(
        &policies,
        posted.map(|posted| posted.products).unwrap_or_default(),
    );
    let report = Report {
        as_of,
        last_close,
        products: (by != Some(By::Policy)).then_some(products),
        policies: (by != Some(By::Product)).then_some(policies),
    };
    reading.print(&report, print)
}

fn by_product(policies: &[PolicyReserve], posted: Vec<ProductReserve>) -> Vec<ProductRow> {
    let mut rows = BTreeMap::new();
    for ProductReserve {
        product,
        currency,
        gross,
        ..
    } in posted
    {
        let row = ProductRow {
            posted: gross.total(),
            ..ProductRow::empty(&product, currency)
        };
        rows.insert((product, currency), row);
    }
    for policy in policies {
        let key = (policy.product.clone(), policy.currency);
        let row = rows
            .entry(key)
            .or_insert_with(|| ProductRow::empty(&policy.product, policy.currency));
        row.held.gross = (row.held.gross + policy.gross).exact(policy.currency);
        row.held.coinsured = (row.held.coinsured + policy.coinsured).exact(policy.currency);
        row.held.ceded = (row.held.ceded + policy.ceded).exact(policy.currency);
        row.roll_forward += policy.roll_forward.unwrap_or_default();
        row.roll_forward = row.roll_forward.exact(policy.currency);
    }
    rows.into_values().collect()
}

impl ProductRow {
    fn empty(product: &str, currency: Currency) -> Self {
        let nothing = Reserve::default().exact(currency);
        let product = product.to_owned();
        Self {
            held: ProductReserve {
                product,
                currency,
                gross: nothing,
                coinsured: nothing,
                ceded: nothing,
            },
            posted: currency.zero(),
            roll_forward: RollForward::default().exact(currency),
        }
    }
}

fn print(report: &Report) -> Result<()> {
    let as_of = report.as_of;
    if report.products.iter().all(Vec::is_empty) && report.policies.iter().all(Vec::is_empty) {
        return output::line(format_args!("No life reserve is held on {as_of}."));
    }
    let start = report.last_close.map_or("the start".to_owned(), |date| {
        format!("the close of {date}")
    });
    if let Some(products) = &report.products {
        output::line(format_args!("By product, at the end of {as_of}"))?;
        let held = products.iter().map(|ProductRow { held, .. }| {
            cells(
                &[&held.product],
                held.currency,
                held_figures(held.gross, held.coinsured, held.ceded),
            )
        });
        output::table(&[&["Product", "Currency"][..], &HELD].concat(), held)?;
        output::line(format_args!("\nGross, rolled forward from {start}"))?;
        let rolled = products.iter().map(
            |ProductRow {
                 held,
                 posted,
                 roll_forward,
             }| {
                let figures = [*posted, roll_forward.opening - *posted];
                cells(
                    &[&held.product],
                    held.currency,
                    figures
                        .into_iter()
                        .chain(rolled_figures(*roll_forward, held.gross)),
                )
            },
        );
        output::table(
            &[
                &["Product", "Currency", "Posted", "Back-dated"][..],
                &ROLLED,
            ]
            .concat(),
            rolled,
        )?;
    }
    let Some(policies) = &report.policies else {
        return Ok(());
    };
    let gap = if report.products.is_some() { "\n" } else { "" };
    output::line(format_args!("{gap}By policy, at the end of {as_of}"))?;
    let held = policies.iter().map(|row| {
        cells(
            &[row.policy.as_str(), &row.product],
            row.currency,
            held_figures(row.gross, row.coinsured, row.ceded),
        )
    });
    output::table(
        &[&["Policy", "Product", "Currency"][..], &HELD].concat(),
        held,
    )?;
    output::line(format_args!("\nGross, rolled forward from {start}"))?;
    let rolled = policies.iter().map(|row| {
        cells(
            &[row.policy.as_str()],
            row.currency,
            rolled_figures(row.roll_forward.unwrap_or_default(), row.gross),
        )
    });
    output::table(&[&["Policy", "Currency"][..], &ROLLED].concat(), rolled)
}

fn held_figures(gross: Reserve, coinsured: Reserve, ceded: Reserve) -> [Amount; HELD.len()] {
    [
        gross.reserve,
        gross.bonuses,
        coinsured.total(),
        ceded.total(),
        (gross - coinsured - ceded).total(),
    ]
}

fn rolled_figures(roll: RollForward, closing: Reserve) -> [Amount; ROLLED.len()] {
    [
        roll.opening,
        roll.premiums,
        roll.bonuses_declared,
        roll.released,
        roll.interest_less_charges,
        closing.total(),
    ]
}

fn cells(
    labels: &[&str],
    currency: Currency,
    figures: impl IntoIterator<Item = Amount>,
) -> Vec<String> {
    let labels = labels
        .iter()
        .map(ToString::to_string)
        .chain([currency.to_string()]);
    labels
        .chain(
            figures
                .into_iter()
                .map(|figure| currency.exact(figure).grouped()),
        )
        .collect()
}
