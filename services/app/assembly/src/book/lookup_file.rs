//! A product's tables of factors, rates and amounts, as actuaries keep them.

use cedent_pricing::current::{LookupTable, TableCell};
use cedent_tabular::{Cell, Column, DecimalMark, Error, Kind, Options, Row, Sheet};

/// The rows of a table, and the line of the file that each came from.
#[derive(Default)]
pub(super) struct LookupRows {
    pub rows: Vec<Vec<TableCell>>,
    pub lines: Vec<u64>,
    /// What was assumed about the file that its user should know.
    pub cautions: Vec<String>,
}

/// A column of results. Under `across`, its heading is the value of the last key.
struct ResultColumn {
    column: Column,
    heading: Option<String>,
}

/// `is_number` tells which keys are numbers, and so may be bands.
pub(super) fn read(
    bytes: Vec<u8>,
    table: &LookupTable,
    is_number: impl Fn(&str) -> bool,
) -> Result<LookupRows, Error> {
    let decimal = table.decimal.as_deref().map(str::parse).transpose();
    let options = Options {
        decimal: decimal.map_err(Error::File)?,
        sheet: table.sheet.clone(),
        ..Options::default()
    };
    let expected = table.keys.iter().chain(&table.column);
    let expected: Vec<&str> = expected.map(String::as_str).collect();
    let mut sheet = Sheet::from_bytes(bytes, &options, &expected)?;
    let mut keys = Vec::new();
    for key in &table.keys {
        // As a code, a postcode keeps its leading zeros.
        let kind = if is_number(key) {
            Kind::Any
        } else {
            Kind::Code
        };
        keys.push((sheet.required(key, kind)?, is_number(key)));
    }
    let across_numbers = table.across.as_deref().is_some_and(&is_number);
    let mut results = result_columns(&mut sheet, table)?;
    for heading in results
        .iter_mut()
        .filter_map(|result| result.heading.as_mut())
    {
        if across_numbers {
            *heading = plain_band(heading, options.decimal).map_err(Error::File)?;
        }
    }
    let mut read = LookupRows {
        cautions: sheet.cautions()?,
        ..LookupRows::default()
    };
    let mut empty_cells = Vec::new();
    for row in sheet.load()? {
        let mut cells = Vec::new();
        for &(column, is_number) in &keys {
            cells.push(key_cell(&row, column, is_number, options.decimal)?);
        }
        for result in &results {
            // An empty cell of a grid is a combination that the table does not list.
            let Some(value) = row.number(result.column) else {
                empty_cells.push(row.line);
                continue;
            };
            let rest = result.heading.clone().into_iter();
            let rest = rest.chain([value.normalize().to_string()]);
            let whole = cells.iter().cloned().chain(rest.map(TableCell::from));
            read.rows.push(whole.collect());
            read.lines.push(row.line);
        }
    }
    if let (Some(line), Some(otherwise)) = (empty_cells.first(), table.otherwise) {
        read.cautions.push(format!(
            "cells with no number take `otherwise`, {otherwise}; the first of {} is on line {line}",
            empty_cells.len()
        ));
    }
    Ok(read)
}

fn result_columns(sheet: &mut Sheet, table: &LookupTable) -> Result<Vec<ResultColumn>, Error> {
    let mut key_indices = Vec::new();
    for key in &table.keys {
        key_indices.extend(sheet.column_index(key)?);
    }
    let headings = sheet.headings().iter().cloned().enumerate();
    let others: Vec<(usize, String)> = headings
        .filter(|(index, heading)| !key_indices.contains(index) && !heading.trim().is_empty())
        .collect();
    let only = |column| {
        Ok(vec![ResultColumn {
            column,
            heading: None,
        }])
    };
    match (&table.column, &table.across, &others[..]) {
        (Some(_), Some(_), _) => Err(Error::File("give either `column` or `across`".into())),
        (Some(name), None, _) => only(sheet.required(name, Kind::Number)?),
        (None, _, []) => Err(Error::File(
            "there is no column of results beside the keys".into(),
        )),
        (None, None, [(index, _)]) => only(sheet.column_at(*index, Kind::Number, true)),
        (None, None, _) => {
            let names: Vec<&str> = others.iter().take(20).map(|(_, name)| &**name).collect();
            Err(Error::File(format!(
                "the results could be in any of {}; name one as `column`, or say as `across` \
                 which attribute these headings are values of",
                names.join(", ")
            )))
        }
        (None, Some(_), _) => Ok(others
            .into_iter()
            .map(|(index, heading)| ResultColumn {
                column: sheet.column_at(index, Kind::Number, false),
                heading: Some(heading),
            })
            .collect()),
    }
}

fn key_cell(
    row: &Row,
    column: Column,
    is_number: bool,
    decimal: Option<DecimalMark>,
) -> Result<TableCell, Error> {
    let text = match row.cell(column) {
        Cell::Text(band) if is_number => plain_band(band, decimal).map_err(|message| {
            Error::Faults(vec![cedent_tabular::Fault {
                line: row.line,
                column: None,
                message,
            }])
        })?,
        Cell::Number(number) => number.normalize().to_string(),
        other => other.to_string(),
    };
    Ok(text.into())
}

/// A band with a decimal point and no thousands marks. `1,500` and `1.500` each have two readings,
/// and the column's other cells are no evidence, since they are bands too.
fn plain_band(text: &str, decimal: Option<DecimalMark>) -> Result<String, String> {
    let may_be_thousands = |number: &str| match number.split_once('.') {
        Some((whole, rest)) => !whole.trim_start_matches('0').is_empty() && rest.len() == 3,
        None => false,
    };
    let mut numbers = text.split(|letter: char| !letter.is_ascii_digit() && letter != '.');
    match decimal {
        Some(DecimalMark::Point) => Ok(text.replace(',', "")),
        Some(DecimalMark::Comma) => Ok(text.replace('.', "").replace(',', ".")),
        None if text.contains(',') || numbers.any(may_be_thousands) => Err(format!(
            "`{text}` is ambiguous; give --decimal point or --decimal comma"
        )),
        None => Ok(text.to_owned()),
    }
}

/// A message of the table reader, with its flags as the fields of a product's table.
pub(super) fn in_product_terms(message: &str) -> String {
    message
        .replace("--decimal point", "`decimal = \"point\"`")
        .replace("--decimal comma", "`decimal = \"comma\"`")
        .replace("--sheet", "`sheet`")
}
