//! The reader: a header, the columns asked for, and the rows below.

use std::fs::File;
use std::io::{Cursor, Read};
use std::ops::ControlFlow;
use std::path::Path;

use rust_decimal::Decimal;

use crate::column::{ColumnReader, Conventions};
use crate::date::Epoch;
use crate::delimited::Delimited;
use crate::error::quoted;
use crate::evidence::TableEvidence;
use crate::header::Header;
use crate::reading::{TOTALS_ROW, is_sum_of_the_rest, not_data, read_row};
use crate::record::{Input, Record, Visit};
use crate::workbook::Workbook;
use crate::{Cell, Column, Error, Kind, Options, Row, same_name};

const LONGEST_PIPE: u64 = 200 << 20;
const MOST_ROWS_LOADED: u64 = 1_000_000;
/// How an xlsx workbook begins.
const ZIP_SIGNATURE: &[u8] = &[b'P', b'K', 3, 4];
/// How an xls workbook begins, and an xlsx one that is encrypted.
const COMPOUND_FILE_SIGNATURE: &[u8] = &[0xD0, 0xCF, 0x11, 0xE0];

/// A table in a file. Ask for the columns you need, then [`read`](Self::read) or
/// [`load`](Self::load) its rows.
///
/// The file is gone through once to see what form each column is in, and again for each reading.
pub struct Sheet {
    source: Source,
    header: Header,
    options: Options,
    columns: Vec<ColumnReader>,
    evidence: TableEvidence,
    /// None until the file has been surveyed for the columns now asked for.
    extent: Option<Extent>,
}

/// A row below the header that is not data.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Skipped {
    /// The line of the file or the row of the sheet, from 1.
    pub line: u64,
    /// Such as "a totals row".
    pub what: &'static str,
}

enum Source {
    Text(Delimited),
    Workbook(Box<Workbook>),
}

/// How many rows of data there are, and where the last is.
#[derive(Clone, Copy, Default)]
struct Extent {
    rows: u64,
    last_line: u64,
}

impl Sheet {
    /// The header is the row, near the top, with the most `expected` headings. They need not all be
    /// there.
    pub fn open(
        path: impl AsRef<Path>,
        options: &Options,
        expected: &[&str],
    ) -> Result<Self, Error> {
        let file = File::open(path)?;
        if file.metadata()?.is_file() {
            return Self::new(Box::new(file), options, expected);
        }
        // A pipe cannot be gone through twice.
        let mut bytes = Vec::new();
        if file.take(LONGEST_PIPE).read_to_end(&mut bytes)? as u64 == LONGEST_PIPE {
            return Err(Error::File(
                "over 200 MB came through a pipe; save it to a file first".into(),
            ));
        }
        Self::from_bytes(bytes, options, expected)
    }

    /// As [`open`](Self::open), for a file that is already in memory.
    pub fn from_bytes(
        bytes: impl Into<Vec<u8>>,
        options: &Options,
        expected: &[&str],
    ) -> Result<Self, Error> {
        Self::new(Box::new(Cursor::new(bytes.into())), options, expected)
    }

    fn new(mut input: Box<dyn Input>, options: &Options, expected: &[&str]) -> Result<Self, Error> {
        let mut start = Vec::new();
        (&mut input).take(1024).read_to_end(&mut start)?;
        input.rewind()?;
        let (source, header) = Source::open(input, &start, options, expected)?;
        let evidence = TableEvidence::default();
        Ok(Self {
            source,
            header,
            options: options.clone(),
            columns: Vec::new(),
            evidence,
            extent: None,
        })
    }

    /// The headings, as written. That of an unnamed column is empty.
    pub fn headings(&self) -> &[String] {
        &self.header.names
    }

    /// Where the column called `name` is: the one spelt exactly so (`lx` beside `Lx`), or else in
    /// any letter case.
    pub fn column_index(&self, name: &str) -> Result<Option<usize>, Error> {
        for alike in [|heading: &str, name: &str| heading == name, same_name] {
            let mut found = (0..)
                .zip(self.headings())
                .filter(|(_, heading)| alike(heading, name));
            match (found.next(), found.next()) {
                (Some((index, _)), None) => return Ok(Some(index)),
                (Some((one, _)), Some((other, _))) => {
                    let line = self.header.line;
                    let one = one + 1;
                    let other = other + 1;
                    return Err(Error::File(format!(
                        "line {line}: columns {one} and {other} are both `{name}`; rename one"
                    )));
                }
                _ => {}
            }
        }
        Ok(None)
    }

    /// Asks for a column that must be there, with a value in every row.
    pub fn required(&mut self, name: &str, kind: Kind) -> Result<Column, Error> {
        let index = self
            .column_index(name)?
            .ok_or_else(|| self.missing(&[name]))?;
        Ok(self.column_at(index, kind, true))
    }

    /// Asks for a column that may be absent, or have empty cells.
    pub fn optional(&mut self, name: &str, kind: Kind) -> Result<Option<Column>, Error> {
        Ok(self
            .column_index(name)?
            .map(|index| self.column_at(index, kind, false)))
    }

    /// Asks for a column by its index among the [`headings`](Self::headings).
    pub fn column_at(&mut self, index: usize, kind: Kind, required: bool) -> Column {
        let conventions = self.source.conventions();
        let heading = self.header.names.get(index).map_or("", String::as_str);
        self.columns.push(ColumnReader::new(
            index,
            heading,
            kind,
            required,
            &self.options,
            conventions,
        ));
        self.extent = None;
        Column(self.columns.len() - 1)
    }

    /// The error for columns that are not there, which shows those that are.
    pub fn missing(&self, names: &[&str]) -> Error {
        let wanted: Vec<_> = names.iter().map(|name| quoted(name)).collect();
        let found: Vec<_> = self
            .headings()
            .iter()
            .take(40)
            .map(|name| quoted(name))
            .collect();
        Error::File(format!(
            "no column {}; line {} has {}",
            wanted.join(", "),
            self.header.line,
            found.join(", ")
        ))
    }

    /// The sheets of a workbook that hold the table, if there are several. Reading is then refused
    /// until one is named. Ask for the columns first.
    pub fn sheets_to_choose_from(&self) -> Vec<String> {
        let Source::Workbook(workbook) = &self.source else {
            return Vec::new();
        };
        let required = self.columns.iter().filter(|column| column.required);
        let required: Vec<_> = required
            .filter_map(|column| Some(self.headings().get(column.index)?.as_str()))
            .collect();
        let mut sheets: Vec<_> = workbook
            .rivals(&self.header, &required)
            .map(|table| table.sheet.clone())
            .collect();
        if !sheets.is_empty() {
            sheets.insert(0, workbook.sheet().to_owned());
        }
        sheets
    }

    /// Says that a workbook's other sheets with this heading hold another table, and are not to be
    /// chosen from.
    pub fn rule_out_sheets_with(&mut self, heading: &str) {
        if let Source::Workbook(workbook) = &mut self.source {
            workbook.rule_out_sheets_with(heading);
        }
    }

    /// What was assumed about the file that its user should know, each with the flag that settles
    /// it. Ask for the columns first.
    pub fn cautions(&mut self) -> Result<Vec<String>, Error> {
        self.survey()?;
        let mut cautions = Vec::new();
        if let Source::Text(text) = &self.source {
            cautions.extend(text.caution());
        }
        if self.options.dates.is_none() {
            cautions.extend(self.evidence.short_dates.caution());
        }
        Ok(cautions)
    }

    /// How many rows there are to read, for a progress bar. Ask for the columns first.
    pub fn count(&mut self) -> Result<u64, Error> {
        Ok(self.survey()?.rows)
    }

    /// Streams the rows, good and bad, until `visit` breaks off. Returns the rows that were passed
    /// over.
    pub fn read(
        &mut self,
        mut visit: impl FnMut(Row) -> ControlFlow<()>,
    ) -> Result<Vec<Skipped>, Error> {
        let last_line = self.survey()?.last_line;
        let aligned = matches!(&self.source, Source::Text(text) if text.is_aligned());
        let Self {
            source,
            header,
            columns,
            evidence,
            ..
        } = self;
        let mut skipped = Vec::new();
        let mut sums = vec![Decimal::ZERO; columns.len()];
        source.each_below(header, &mut |record| {
            let row = read_row(&record, header, columns, evidence, aligned);
            let mut what = not_data(&record, header);
            if what.is_none()
                && record.line == last_line
                && is_sum_of_the_rest(&record, &row, &sums)
            {
                what = Some(TOTALS_ROW);
            }
            if let Some(what) = what {
                skipped.push(Skipped {
                    line: record.line,
                    what,
                });
                return ControlFlow::Continue(());
            }
            for (sum, cell) in sums.iter_mut().zip(&row.cells) {
                if let Cell::Number(number) = cell {
                    *sum = sum.saturating_add(*number);
                }
            }
            visit(row)
        })?;
        Ok(skipped)
    }

    /// All the rows of a small table, or all its faults.
    pub fn load(&mut self) -> Result<Vec<Row>, Error> {
        if self.count()? > MOST_ROWS_LOADED {
            return Err(Error::File(format!(
                "the table has more than {MOST_ROWS_LOADED} rows"
            )));
        }
        let mut rows = Vec::new();
        let mut faults = Vec::new();
        self.read(|mut row| {
            faults.append(&mut row.faults);
            rows.push(row);
            ControlFlow::Continue(())
        })?;
        if faults.is_empty() {
            Ok(rows)
        } else {
            Err(Error::Faults(faults))
        }
    }

    /// Goes through the file once, so that each column learns the form that it is written in.
    fn survey(&mut self) -> Result<Extent, Error> {
        if let Some(extent) = self.extent {
            return Ok(extent);
        }
        let sheets = self.sheets_to_choose_from();
        if !sheets.is_empty() {
            return Err(Error::File(format!(
                "the table could be on any of {sheets:?}; choose one with --sheet"
            )));
        }
        let Self {
            source,
            header,
            columns,
            evidence,
            ..
        } = self;
        let mut extent = Extent::default();
        source.each_below(header, &mut |record| {
            if not_data(&record, header).is_none() {
                for column in columns.iter_mut() {
                    column.survey(record.cell(column.index), evidence);
                }
                extent = Extent {
                    rows: extent.rows + 1,
                    last_line: record.line,
                };
            }
            ControlFlow::Continue(())
        })?;
        Ok(*self.extent.insert(extent))
    }
}

impl Source {
    /// `start`, the first bytes of `input`, tells which kind of file it is. Its name does not.
    fn open(
        input: Box<dyn Input>,
        start: &[u8],
        options: &Options,
        expected: &[&str],
    ) -> Result<(Self, Header), Error> {
        let does_not_apply =
            |flag: &str, kind: &str| Err(Error::File(format!("{flag} does not apply to {kind}")));
        if start.starts_with(COMPOUND_FILE_SIGNATURE) {
            return Err(Error::File(
                "an old or password-protected workbook; save it as plain xlsx or CSV".into(),
            ));
        }
        if start.starts_with(ZIP_SIGNATURE) {
            if options.delimiter.is_some() {
                return does_not_apply("--delimiter", "a workbook");
            }
            if options.encoding.is_some() {
                return does_not_apply("--encoding", "a workbook");
            }
            let (workbook, header) = Workbook::open(input, options.sheet.as_deref(), expected)?;
            return Ok((Self::Workbook(Box::new(workbook)), header));
        }
        if options.sheet.is_some() {
            return does_not_apply("--sheet", "a text file");
        }
        let (text, header) = Delimited::open(input, start, options, expected)?;
        Ok((Self::Text(text), header))
    }

    fn conventions(&self) -> Conventions {
        match self {
            Self::Text(text) => Conventions {
                point_is_usual: text.suggests_decimal_point(),
                epoch: Epoch::Of1900,
            },
            Self::Workbook(workbook) => Conventions {
                point_is_usual: false,
                epoch: workbook.epoch(),
            },
        }
    }

    /// Visits the records below the header that are not empty.
    fn each_below(&mut self, header: &Header, visit: Visit<'_>) -> Result<(), Error> {
        let below = &mut |record: Record| {
            if record.line > header.line && record.width() > 0 {
                visit(record)
            } else {
                ControlFlow::Continue(())
            }
        };
        match self {
            Self::Text(text) => text.each_record(below),
            Self::Workbook(workbook) => workbook.each_record(below),
        }
    }
}
