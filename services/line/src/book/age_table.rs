//! Life tables and age mixes, as users keep them.

use std::collections::BTreeSet;
use std::path::Path;

use cedent_money::Rate;
use cedent_pricing::life::AgeTable;
use cedent_tabular::{Error, Kind, Options, Row, Sheet};

use super::Problem;

/// Reads a table from CSV, xlsx or aligned text. Where a file holds several years, `name#2019` picks one.
pub fn read_table(name: &str, options: &Options) -> Result<AgeTable, Vec<Problem>> {
    let (file, year) = file_and_year(name);
    let bytes = super::read_file(Path::new(file)).map_err(|error| vec![Problem::of_file(file, error)])?;
    parse(file, year, bytes, options).map(|(table, _)| table)
}

pub(super) fn file_and_year(name: &str) -> (&str, Option<u32>) {
    let with_year = name.rsplit_once('#').and_then(|(file, year)| Some((file, Some(year.parse().ok()?))));
    with_year.unwrap_or((name, None))
}

/// The table, and the line of each of its ages.
pub(super) fn parse(
    file: &str,
    year: Option<u32>,
    bytes: Vec<u8>,
    options: &Options,
) -> Result<(AgeTable, Vec<u64>), Vec<Problem>> {
    read(bytes, year, options).map_err(|error| match error {
        Error::Faults(faults) => (faults.into_iter())
            .map(|fault| Problem {
                file: file.to_owned(),
                line: Some(fault.line),
                field: fault.column.unwrap_or_default(),
                message: fault.message,
            })
            .collect(),
        other => vec![Problem::of_file(file, other)],
    })
}

fn read(bytes: Vec<u8>, year: Option<u32>, options: &Options) -> Result<(AgeTable, Vec<u64>), Error> {
    let mut sheet = Sheet::from_bytes(bytes, options, &["age", "lx", "qx", "male", "female"])?;
    let age = sheet.required("age", Kind::Age)?;
    let mut columns = Vec::new();
    for names in [&["lx"][..], &["qx"], &["male", "female"]] {
        for name in names {
            if sheet.position(name)?.is_some() {
                let kind = if *name == "qx" { Kind::Number } else { Kind::Count };
                columns.push((*name, sheet.required(name, kind)?));
            }
        }
        if !columns.is_empty() {
            break;
        }
    }
    if columns.is_empty() {
        return Err(sheet.missing(&["lx", "qx", "male", "female"]));
    }
    let years = sheet.optional("year", Kind::Number)?;
    let rows = of_one_year(sheet.load()?, |row| row.age(years?), year)?;
    let figures = |column| rows.iter().filter_map(|row| Some(Rate::new(row.number(column)?).into())).collect();
    let table = AgeTable {
        ages: rows.iter().filter_map(|row| row.age(age)).collect(),
        columns: columns.into_iter().map(|(name, column)| (name.to_owned(), figures(column))).collect(),
    };
    Ok((table, rows.iter().map(|row| row.line).collect()))
}

fn of_one_year(
    mut rows: Vec<Row>,
    year_of: impl Fn(&Row) -> Option<u32>,
    year: Option<u32>,
) -> Result<Vec<Row>, Error> {
    let years: BTreeSet<u32> = rows.iter().filter_map(&year_of).collect();
    if year.map_or(years.len() <= 1, |year| years.contains(&year)) {
        rows.retain(|row| year.is_none() || year_of(row) == year);
        return Ok(rows);
    }
    Err(Error::File(match years.first().zip(years.last()) {
        Some((first, last)) => {
            format!("the file has the years {first} to {last}; put one after its name, as in #{last}")
        }
        None => "the file has no column `year` to pick from".to_owned(),
    }))
}
