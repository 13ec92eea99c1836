//! The user's file of policies, claims or movements: one table, or several sheets of one.

use std::path::Path;
use std::rc::Rc;

use anyhow::{Result, ensure};
use chrono::NaiveDate;

use super::batch::{Batch, Place};
use super::business::Rules;
use super::row::{Findings, ListedRow};
use super::row_reader::RowReader;
use super::subject::{PREMIUM_MOVEMENT_FIELDS, Subject};
use crate::output;
use crate::sheet::{DataSheet, Layout, Mapping};

/// A file whose columns are known to fit.
pub struct Listing(Vec<Table>);

struct Table {
    /// The sheet's name, if there are several.
    name: Option<Rc<str>>,
    sheet: DataSheet,
}

impl Listing {
    /// `as_at` dates the rows that have no date.
    pub fn open(
        file: &Path,
        mapping: &Mapping,
        as_at: Option<NaiveDate>,
        all_sheets: bool,
        rules: &Rules,
    ) -> Result<Self> {
        let mut mapping = mapping.clone();
        if let Some(date) = as_at {
            mapping.values.insert("booked".to_owned(), date.to_string());
        }
        let mut fields = rules.subject.fields();
        if rules.claim_prefix.is_some() {
            fields
                .known
                .iter_mut()
                .for_each(|field| field.required &= field.name != "claim");
        }
        let sheet = DataSheet::open(file, &fields, &mapping).map_err(suggest_numbering)?;
        let names = sheet.sheets_to_choose_from();
        ensure!(
            names.is_empty() || all_sheets,
            "{}: the table is on each of the sheets {names:?}; choose one with --sheet, or read them all with \
             --all-sheets",
            file.display()
        );
        let mut tables = Vec::new();
        for name in names {
            mapping.file.sheet = Some(name.clone());
            tables.push(Table {
                name: Some(name.into()),
                sheet: DataSheet::open(file, &fields, &mapping)?,
            });
        }
        if tables.is_empty() {
            tables.push(Table { name: None, sheet });
        }
        tables
            .iter()
            .try_for_each(|table| check_columns(table.sheet.layout(), rules))?;
        Ok(Self(tables))
    }

    /// Reads every row, good or bad.
    pub fn read(
        self,
        rules: &Rules,
        batch: &mut Batch,
        findings: &mut Findings,
    ) -> Result<Vec<ListedRow>> {
        let mut reader = RowReader::new(rules);
        let mut rows = Vec::new();
        for Table { name, mut sheet } in self.0 {
            findings.add_headings(name.clone(), sheet.layout().headings());
            sheet.each("Reading", |row, layout, _| {
                let place = Place {
                    sheet: name.clone(),
                    line: row.line,
                };
                rows.push(reader.read(place, &row, layout, batch, findings)?);
                Ok(())
            })?;
        }
        Ok(rows)
    }
}

fn suggest_numbering(error: anyhow::Error) -> anyhow::Error {
    if error
        .root_cause()
        .to_string()
        .starts_with("no column `claim`")
    {
        return anyhow::anyhow!("{error:#}. If the claims have no ids, give --number-claims");
    }
    error
}

fn check_columns(layout: &Layout, rules: &Rules) -> Result<()> {
    ensure!(
        rules.claim_prefix.is_none() || !layout.fills("claim"),
        "the file has claim ids already; leave out --number-claims, or --ignore their column"
    );
    if !rules.subject.is_movement() {
        return Ok(());
    }
    ensure!(
        layout.fills("booked"),
        "a movement needs its date; give --as-at DATE, or a `booked` column"
    );
    let amounts = rules.subject.moving_amounts();
    ensure!(
        amounts.iter().any(|field| layout.fills(field)),
        "the file has no column of amounts; name one with --column FIELD=HEADING, where FIELD is one of {}",
        amounts.join(", ")
    );
    if rules.subject == Subject::PremiumMovements {
        let mut unused = layout.headings();
        unused.retain(|field, _| !PREMIUM_MOVEMENT_FIELDS.contains(&field.as_str()));
        if !unused.is_empty() {
            let headings = unused.into_values().collect::<Vec<_>>().join("`, `");
            let text = format_args!(
                "a movement changes only premium and commission, so `{headings}` change nothing"
            );
            output::warn(output::printable(text));
        }
    }
    Ok(())
}
