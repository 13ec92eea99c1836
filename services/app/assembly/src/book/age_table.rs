//! Life tables and age mixes, as users keep them.

use std::collections::BTreeSet;
use std::path::Path;

use cedent_money::Rate;
use cedent_pricing::life::{AgeTable, Sex};
use cedent_tabular::{Error, Kind, Options, Row, Sheet, same_name};

use super::disk::read_file;
use super::table_file::TableFile;
use super::{Problem, xml, xtbml};

/// Reads a table from XTbML, CSV, xlsx or aligned text. Where a file holds several years,
/// `name#2019` picks one, and where an XTbML file holds several tables, `name#2` does.
pub fn read_table(name: &str, options: &Options) -> Result<AgeTable, Vec<Problem>> {
    let (file, part) = file_and_part(name);
    let bytes = read_file(Path::new(file)).map_err(|error| vec![Problem::of_file(file, error)])?;
    parse(file, part, bytes, options).map(|read| read.table)
}

/// The file that a table's name stands for, and the year or the number after its `#`.
pub(super) fn file_and_part(name: &str) -> (&str, Option<u32>) {
    let with_part = name
        .rsplit_once('#')
        .and_then(|(file, part)| Some((file, Some(part.parse().ok()?))));
    with_part.unwrap_or((name, None))
}

pub(super) fn parse(
    file: &str,
    part: Option<u32>,
    bytes: Vec<u8>,
    options: &Options,
) -> Result<TableFile, Vec<Problem>> {
    if let Some(text) = xml::text_of(&bytes) {
        return xtbml::parse(file, part, &text).map_err(|problem| vec![problem]);
    }
    read(bytes, part, options).map_err(|error| match error {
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

fn read(bytes: Vec<u8>, year: Option<u32>, options: &Options) -> Result<TableFile, Error> {
    let mut sheet = open(bytes, options)?;
    let age = sheet.required("age", Kind::Age)?;
    let mut columns = Vec::new();
    for names in [&["lx"][..], &["qx"], &["male", "female"]] {
        for name in names {
            if sheet.column_index(name)?.is_some() {
                let kind = if *name == "qx" {
                    Kind::Number
                } else {
                    Kind::Count
                };
                columns.push(((*name).to_owned(), sheet.required(name, kind)?));
            }
        }
        if !columns.is_empty() {
            break;
        }
    }
    for sex in Sex::BOTH {
        if columns.iter().any(|(name, _)| name == sex.as_str()) {
            continue;
        }
        if let Some(index) = column_of(&sheet, "qx", sex)? {
            columns.push((
                AgeTable::rates_column(sex),
                sheet.column_at(index, Kind::Number, true),
            ));
        } else if let Some(index) = column_of(&sheet, "lx", sex)? {
            columns.push((
                sex.as_str().to_owned(),
                sheet.column_at(index, Kind::Count, true),
            ));
        }
    }
    if columns.is_empty() {
        return Err(sheet.missing(&["lx", "qx", "male", "female", "qx male", "qx female"]));
    }
    let years = sheet.optional("year", Kind::Number)?;
    let rows = of_one_year(sheet.load()?, |row| row.age(years?), year)?;
    let figures = |column| {
        rows.iter()
            .filter_map(|row| Some(Rate::new(row.number(column)?).into()))
            .collect()
    };
    let table = AgeTable {
        ages: rows.iter().filter_map(|row| row.age(age)).collect(),
        columns: columns
            .into_iter()
            .map(|(name, column)| (name, figures(column)))
            .collect(),
    };
    Ok(TableFile {
        table,
        lines: rows.iter().map(|row| row.line).collect(),
    })
}

/// Headings such as `qx male` are looked for on their own first. Beside `qx` and `male`, they would
/// make a file seem to be split at its spaces.
fn open(bytes: Vec<u8>, options: &Options) -> Result<Sheet, Error> {
    let by_sex: Vec<String> = Sex::BOTH
        .iter()
        .flat_map(|sex| [headings("qx", *sex), headings("lx", *sex)].concat())
        .collect();
    let expected: Vec<&str> = by_sex.iter().map(String::as_str).chain(["age"]).collect();
    if let Ok(sheet) = Sheet::from_bytes(bytes.clone(), options, &expected)
        && sheet
            .headings()
            .iter()
            .any(|heading| by_sex.iter().any(|name| same_name(heading, name)))
    {
        return Ok(sheet);
    }
    Sheet::from_bytes(bytes, options, &["age", "lx", "qx", "male", "female"])
}

/// The headings of one sex's `qx` or `lx`, such as `qx male`, `Male qx` and `qx_m`.
fn headings(figure: &str, sex: Sex) -> Vec<String> {
    let words = match sex {
        Sex::Male => ["male", "males", "men", "m"],
        Sex::Female => ["female", "females", "women", "f"],
    };
    words
        .iter()
        .flat_map(|word| [format!("{figure} {word}"), format!("{word} {figure}")])
        .collect()
}

fn column_of(sheet: &Sheet, figure: &str, sex: Sex) -> Result<Option<usize>, Error> {
    let names = headings(figure, sex);
    let fits = |heading: &str| names.iter().any(|name| same_name(heading, name));
    let found: Vec<usize> = (0..sheet.headings().len())
        .filter(|index| fits(&sheet.headings()[*index]))
        .collect();
    match found[..] {
        [one, other, ..] => {
            let sex = sex.as_str();
            Err(Error::File(format!(
                "columns {} and {} are both the {sex} `{figure}`; rename one",
                one + 1,
                other + 1
            )))
        }
        _ => Ok(found.first().copied()),
    }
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
            format!(
                "the file has the years {first} to {last}; put one after its name, as in #{last}"
            )
        }
        None => "the file has no column `year` to pick from".to_owned(),
    }))
}
