//! One of the two files, read whole, with what is found wrong in it.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cedent_money::Decimal;
use cedent_tabular::{Cell, Column, Fault, Kind, Row, Sheet, same_name};
use chrono::NaiveDate;

use super::columns::Columns;
use super::options::OedOptions;
use crate::progress::Progress;

const MOST_ROWS: u64 = 200_000;

/// A fault in one of the files, or a term that was left out.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct OedFinding {
    /// `ri_info` or `ri_scope`, as the options name it.
    pub file: PathBuf,
    /// From 1.
    pub line: u64,
    /// It names the line and column, and may quote the file.
    pub text: String,
    /// Whether it stops the import.
    pub is_fault: bool,
}

pub(crate) struct Table<'a> {
    path: &'a Path,
    without: &'a [String],
    columns: BTreeMap<&'static str, Column>,
    /// Those whose cells could all be read.
    rows: Vec<Row>,
    /// A set, since the layers of a treaty share its scope rows and would each find the same in
    /// them.
    findings: RefCell<BTreeSet<OedFinding>>,
}

impl<'a> Table<'a> {
    pub fn read(
        path: &'a Path,
        options: &'a OedOptions,
        required: Columns,
        optional: Columns,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let mut table = Self {
            path,
            without: &options.without,
            columns: BTreeMap::new(),
            rows: Vec::new(),
            findings: RefCell::default(),
        };
        table
            .load(options, required, optional, progress)
            .with_context(|| path.display().to_string())?;
        Ok(table)
    }

    fn load(
        &mut self,
        options: &OedOptions,
        required: Columns,
        optional: Columns,
        progress: &dyn Progress,
    ) -> Result<()> {
        let names: Vec<_> = required
            .iter()
            .chain(optional)
            .map(|(name, _)| *name)
            .collect();
        let mut sheet = Sheet::open(self.path, &options.file, &names)?;
        // One workbook may hold both files, and the terms have every heading that the scope
        // requires.
        if sheet.column_index("ReinsType")?.is_none() {
            sheet.rule_out_sheets_with("ReinsType");
        }
        for (name, kind) in required {
            self.columns.insert(name, sheet.required(name, *kind)?);
        }
        for (name, kind) in optional {
            self.columns
                .extend(sheet.optional(name, *kind)?.map(|column| (*name, column)));
        }
        let headings = sheet.headings().to_vec();
        let unknown = headings
            .iter()
            .zip(0..)
            .filter(|(heading, _)| !names.iter().any(|name| same_name(name, heading)));
        let mut unknown: Vec<_> = unknown
            .map(|(heading, index)| (heading, sheet.column_at(index, Kind::Text, false)))
            .collect();
        ensure!(
            sheet.count()? <= MOST_ROWS,
            "the file has more than {MOST_ROWS} rows"
        );
        for caution in sheet.cautions()? {
            progress.remark(&format_args!("warning: {}: {caution}", self.path.display()));
        }
        sheet.read(|row| {
            for (heading, _) in
                unknown.extract_if(.., |(_, column)| *row.cell(*column) != Cell::Empty)
            {
                Entry {
                    table: self,
                    row: &row,
                }
                .cannot_honour(heading, "this is no column of Open Exposure Data");
            }
            for fault in &row.faults {
                self.record(fault, true);
            }
            if row.faults.is_empty() {
                self.rows.push(row);
            }
            ControlFlow::Continue(())
        })?;
        Ok(())
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        self.rows.iter().map(|row| Entry { table: self, row })
    }

    pub fn findings(&self) -> Vec<OedFinding> {
        self.findings.borrow().iter().cloned().collect()
    }

    fn record(&self, fault: &Fault, is_fault: bool) {
        self.findings.borrow_mut().insert(OedFinding {
            file: self.path.to_owned(),
            line: fault.line,
            text: fault.to_string(),
            is_fault,
        });
    }
}

/// A row, by the names of its columns.
pub(crate) struct Entry<'a> {
    table: &'a Table<'a>,
    row: &'a Row,
}

impl Entry<'_> {
    pub fn line(&self) -> u64 {
        self.row.line
    }

    pub fn text(&self, name: &str) -> Option<String> {
        match self.row.cell(*self.table.columns.get(name)?) {
            Cell::Empty => None,
            Cell::Number(number) => Some(number.normalize().to_string()),
            other => Some(other.to_string()),
        }
    }

    pub fn code(&self, name: &str) -> Option<String> {
        self.text(name).map(|code| code.to_uppercase())
    }

    pub fn number(&self, name: &str) -> Option<Decimal> {
        self.row
            .number(*self.table.columns.get(name)?)
            .map(|number| number.normalize())
    }

    /// A limit, attachment or the like, for which zero means that there is none.
    pub fn term(&self, name: &str) -> Option<Decimal> {
        self.number(name).filter(|number| !number.is_zero())
    }

    /// A blank share is 1.
    pub fn share(&self, name: &str) -> Decimal {
        let share = self.number(name).unwrap_or(Decimal::ONE);
        let clamped = share.clamp(Decimal::ZERO, Decimal::ONE);
        if clamped != share {
            self.refuse(
                name,
                format_args!("{share} is not a share from 0 to 1; write 12% as 0.12"),
            );
        }
        clamped
    }

    /// Refuses the amounts that are marked as being in another currency.
    pub fn check_currency_marks(&self, currency: &str) {
        for (name, column) in &self.table.columns {
            if let Some(mark) = self.row.currency_mark(*column)
                && !mark.fits(currency)
            {
                self.refuse(
                    name,
                    format_args!(
                        "is marked `{mark}`, but the treaty is in {currency}; correct either"
                    ),
                );
            }
        }
    }

    pub fn date(&self, name: &str) -> Option<NaiveDate> {
        self.row.date(*self.table.columns.get(name)?)
    }

    pub fn refuse(&self, column: &str, why: impl Display) {
        self.record(column, why, true);
    }

    /// Refuses a term that the ledger has no equal of, unless the user has agreed to go without it.
    pub fn cannot_honour(&self, column: &str, why: impl Display) {
        if self
            .table
            .without
            .iter()
            .any(|name| same_name(name, column))
        {
            self.record(column, format_args!("left out: {why}"), false);
        } else {
            self.refuse(
                column,
                format_args!("{why}; to go on without it, give --without {column}"),
            );
        }
    }

    fn record(&self, column: &str, why: impl Display, is_fault: bool) {
        let column = if column.is_empty() {
            None
        } else {
            Some(column.to_owned())
        };
        self.table.record(
            &Fault {
                line: self.line(),
                column,
                message: why.to_string(),
            },
            is_fault,
        );
    }
}
