//! The report on life reserves.

use std::collections::BTreeMap;

use anyhow::Result;
use cedent_contract::{PolicyReserve, Reserve, RollForward, limits};
use cedent_money::{Amount, Currency};
use cedent_policies::ListReserves;
use cedent_runtime::Book;
use cedent_settlement::{PostedReservesQuery, ProductReserve, ReservesBefore};
use chrono::NaiveDate;
use serde::Serialize;

use crate::printout::Printout;
use crate::reading::{WithWarnings, all_pages};
use crate::table::row;

const HELD: [&str; 5] = ["Reserve", "Bonuses", "Co-insured", "Ceded", "Net"];

const ROLLED: [&str; 6] = [
    "Opening",
    "Premiums",
    "Bonuses",
    "Released",
    "Interest less charges",
    "Closing",
];

/// Life reserves and declared bonuses, rolled forward from the last close.
#[derive(Serialize)]
pub struct Reserves {
    /// The day at whose end the policies are valued.
    pub as_of: NaiveDate,
    /// The close that the figures are rolled forward from. Without one they start from nothing.
    pub last_close: Option<NaiveDate>,
    /// By product and currency. Set it to `None` to leave it out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub products: Option<Vec<ProductRow>>,
    /// Set it to `None` to leave it out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub policies: Option<Vec<PolicyReserve>>,
}

/// The totals of one product in one currency.
#[derive(Serialize)]
pub struct ProductRow {
    /// What is held at the end of the day.
    #[serde(flatten)]
    pub held: ProductReserve,
    /// The gross figure of the last close. It differs from the opening one by what has been
    /// back-dated since.
    pub posted: Amount,
    /// Of the gross figure.
    pub roll_forward: RollForward,
}

/// The reserves at the end of `as_of`, or of the book's date.
pub fn gather(book: &Book, as_of: Option<NaiveDate>) -> Result<WithWarnings<Reserves>> {
    let ReservesBefore {
        before: as_of,
        posted,
    } = book.query(&PostedReservesQuery { before: as_of })?;
    let last_close = posted.as_ref().map(|posted| posted.date);
    let before_any_policy = NaiveDate::from_ymd_opt(*limits::YEARS.start(), 1, 1);
    let since = last_close.or(before_any_policy);
    let policies = all_pages(|after| {
        book.query(&ListReserves {
            as_of: Some(as_of),
            since,
            after,
            limit: Some(limits::PAGE),
        })
    })?;
    let mut warnings = Vec::new();
    let left_out = policies.iter().filter(|policy| policy.needs_rework).count();
    if left_out > 0 {
        warnings.push(format!(
            "no reserve is held for the life policies that an earlier version booked ({left_out}); run `cedent rework`"
        ));
    }
    // Before the first close nothing is posted.
    let posted = posted.map(|posted| posted.products).unwrap_or_default();
    let reserves = Reserves {
        as_of,
        last_close,
        products: Some(by_product(&policies, posted)),
        policies: Some(policies),
    };
    Ok(WithWarnings {
        value: reserves,
        warnings,
    })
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

/// What is held, and how it has moved: by product and by policy, as far as the report has them.
pub fn write(out: &mut Printout, reserves: &Reserves) {
    let as_of = reserves.as_of;
    if reserves.products.iter().all(Vec::is_empty) && reserves.policies.iter().all(Vec::is_empty) {
        out.line(format_args!("No life reserve is held on {as_of}."));
        return;
    }
    let start = match reserves.last_close {
        Some(date) => format!("the close of {date}"),
        None => "the start".to_owned(),
    };
    if let Some(products) = &reserves.products {
        out.line(format_args!("By product, at the end of {as_of}"));
        write_products(out, products, &start);
    }
    if let Some(policies) = &reserves.policies {
        if reserves.products.is_some() {
            out.blank();
        }
        out.line(format_args!("By policy, at the end of {as_of}"));
        write_policies(out, policies, &start);
    }
}

fn write_products(out: &mut Printout, products: &[ProductRow], start: &str) {
    let held = products.iter().map(|ProductRow { held, .. }| {
        let figures = held_figures(held.gross, held.coinsured, held.ceded);
        cells(&[&held.product], held.currency, figures)
    });
    out.table(&[&["Product", "Currency"][..], &HELD].concat(), held);
    out.heading(format_args!("Gross, rolled forward from {start}"));
    let rolled = products.iter().map(|product| {
        let back_dated = product.roll_forward.opening - product.posted;
        let mut figures = vec![product.posted, back_dated];
        figures.extend(rolled_figures(product.roll_forward, product.held.gross));
        cells(&[&product.held.product], product.held.currency, figures)
    });
    let labels = ["Product", "Currency", "Posted", "Back-dated"];
    out.table(&[&labels[..], &ROLLED].concat(), rolled);
}

fn write_policies(out: &mut Printout, policies: &[PolicyReserve], start: &str) {
    let held = policies.iter().map(|policy| {
        let figures = held_figures(policy.gross, policy.coinsured, policy.ceded);
        cells(
            &[policy.policy.as_str(), &policy.product],
            policy.currency,
            figures,
        )
    });
    out.table(
        &[&["Policy", "Product", "Currency"][..], &HELD].concat(),
        held,
    );
    out.heading(format_args!("Gross, rolled forward from {start}"));
    let rolled = policies.iter().map(|policy| {
        let figures = rolled_figures(policy.roll_forward.unwrap_or_default(), policy.gross);
        cells(&[policy.policy.as_str()], policy.currency, figures)
    });
    out.table(&[&["Policy", "Currency"][..], &ROLLED].concat(), rolled);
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
    let labels = labels.iter().copied().chain([currency.code()]);
    row(
        labels,
        figures.into_iter().map(|figure| currency.exact(figure)),
    )
}
