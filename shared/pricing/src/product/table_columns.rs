//! Reading the cells of a [`LookupTable`], key by key.

use std::collections::BTreeSet;
use std::fmt::Display;

use cedent_money::{Decimal, Rate};

use super::Match;
use super::band::{Band, Edge, Side, code};
use super::table_definition::{LookupTable, TableCell};
use crate::current::{AttributeType, ProductDefinition};
use crate::fault::{Check, Checked, ItemPath, listed};

const MOST_KEYS: usize = 8;
const MOST_ROWS: usize = 500_000;

/// One key, with its cell in each row.
pub(super) struct KeyColumn {
    pub attribute: String,
    pub cells: Cells,
}

pub(super) enum Cells {
    Codes(Vec<String>),
    Numbers(Vec<Decimal>),
    Bands(Vec<Band>),
    /// The key along which results are interpolated.
    Line(Vec<Band>),
}

/// The keys in the order in which they are searched, and each row's result.
pub(super) fn read_columns(
    table: &LookupTable,
    product: &ProductDefinition,
    check_result: &impl Fn(&mut Check, &dyn Display, Rate),
) -> Checked<(Vec<KeyColumn>, Vec<Match>)> {
    check_shape(table)?;
    let mut check = Check::default();
    let mut columns = Vec::new();
    for (index, key) in table.all_keys().enumerate() {
        let cells = table.rows.iter().map(|row| &row[index]);
        let cells = if table.interpolate.as_ref() == Some(key) {
            Cells::Line(read_bands(cells, &mut check))
        } else if product.is_number(key) {
            numbers_or_bands(read_bands(cells, &mut check))
        } else {
            Cells::Codes(read_codes(cells, key, product, &mut check))
        };
        columns.push(KeyColumn {
            attribute: key.clone(),
            cells,
        });
    }
    columns.sort_by_key(|column| match column.cells {
        Cells::Codes(_) | Cells::Numbers(_) => 0,
        Cells::Bands(_) => 1,
        Cells::Line(_) => 2,
    });
    let results = read_results(table, check_result, &mut check);
    check.done().map(|()| (columns, results))
}

fn check_shape(table: &LookupTable) -> Checked<()> {
    let mut check = Check::default();
    let keys: BTreeSet<&String> = table.all_keys().collect();
    let width = table.all_keys().count();
    if keys.len() < width || !(1..=MOST_KEYS).contains(&width) {
        let message = format_args!("give 1 to {MOST_KEYS} attributes, each once");
        check.invalid("keys", message);
    }
    if let Some(key) = &table.interpolate
        && !keys.contains(key)
    {
        let message = format_args!("`{key}` is not a key; there are {}", listed(&keys));
        check.invalid("interpolate", message);
    }
    if table.upload.is_some() {
        check.invalid("upload", "only `product.publish` takes uploaded rows");
    } else if !(1..=MOST_ROWS).contains(&table.rows.len()) {
        let message = format_args!("give 1 to {MOST_ROWS} rows, or a `file` that has them");
        check.missing("rows", message);
    }
    for (index, row) in table.rows.iter().enumerate() {
        if row.len() != width + 1 && !check.is_full() {
            let message = format_args!("give {}, and then the result", listed(table.all_keys()));
            check.invalid(ItemPath("rows", index, ""), message);
        }
    }
    check.done()
}

fn read_results(
    table: &LookupTable,
    check_result: &impl Fn(&mut Check, &dyn Display, Rate),
    check: &mut Check,
) -> Vec<Match> {
    let mut results = Vec::with_capacity(table.rows.len());
    for (index, row) in table.rows.iter().enumerate() {
        let field = ItemPath("rows", index, "");
        let Some((result, cells)) = row.split_last() else {
            continue;
        };
        if check.is_full() {
            break;
        }
        let Ok(value) = result.as_str().trim().parse() else {
            check.invalid(field, format_args!("`{result}` is not a number"));
            continue;
        };
        check_result(check, &field, value);
        let stated = table.all_keys().zip(cells);
        results.push(Match {
            value,
            rule: listed(stated.map(|(key, cell)| format!("{key} {cell}"))).into(),
        });
    }
    results
}

fn read_bands<'a>(cells: impl Iterator<Item = &'a TableCell>, check: &mut Check) -> Vec<Band> {
    let mut bands = Vec::new();
    for (index, cell) in cells.enumerate() {
        match Band::parse(cell.as_str()) {
            Ok(band) => bands.push(band),
            Err(_) if check.is_full() => break,
            Err(message) => check.invalid(ItemPath("rows", index, ""), message),
        }
    }
    bands
}

/// A rate sheet goes from `18-20` to `21-24`, and means no gap. So a band that ends one unit of the
/// column's last digit before another starts takes what lies between them.
fn numbers_or_bands(mut bands: Vec<Band>) -> Cells {
    if bands.iter().all(|band| band.is_point()) {
        return Cells::Numbers(bands.iter().filter_map(|band| band.to.number()).collect());
    }
    let edges = bands.iter().flat_map(|band| [band.from, band.to]);
    let digits = edges
        .filter_map(Edge::number)
        .map(|number| number.scale())
        .max();
    let unit = Decimal::new(1, digits.unwrap_or(0));
    let starts: BTreeSet<Edge> = bands.iter().map(|band| band.from).collect();
    for band in &mut bands {
        if let Edge::Just(last, Side::Above) = band.to
            && !starts.contains(&band.to)
            && let Some(next) = last.checked_add(unit)
            && starts.contains(&Edge::Just(next, Side::Below))
        {
            band.to = Edge::Just(next, Side::Below);
        }
    }
    Cells::Bands(bands)
}

fn read_codes<'a>(
    cells: impl Iterator<Item = &'a TableCell>,
    key: &str,
    product: &ProductDefinition,
    check: &mut Check,
) -> Vec<String> {
    let mut codes = Vec::new();
    for (index, cell) in cells.enumerate() {
        match read_code(cell, key, product) {
            Ok(code) => codes.push(code),
            Err(_) if check.is_full() => break,
            Err(message) => check.invalid(ItemPath("rows", index, ""), message),
        }
    }
    codes
}

/// A cell of a key that is not a number. It must be something that a quote can state.
pub(super) fn read_code(
    cell: &TableCell,
    key: &str,
    product: &ProductDefinition,
) -> Result<String, String> {
    let text = cell.as_str();
    match product.attributes.get(key) {
        Some(declared) if declared.kind == AttributeType::Text => {}
        Some(declared) => {
            if let Some(allowed) = declared.what_is_allowed_if_not(text) {
                return Err(format!("`{text}` is not allowed; {key} must be {allowed}"));
            }
        }
        // `1000-001` is a postcode in Portugal, so only the product can tell.
        None if Band::parse(text).is_ok_and(|band| !band.is_point()) => {
            return Err(format!(
                "`{text}` may be a band or a code; declare `attributes.{key}` as a number or a text"
            ));
        }
        None => {}
    }
    Ok(code(text))
}
