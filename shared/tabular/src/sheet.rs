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
use crate::record::{Input, Raw, Record, Visit};
use crate::workbook::Workbook;
use crate::{Cell, Column, Error, Fault, Kind, Options, Row, same_name};

const LONGEST_PIPE: u64 = 200 << 20;
const MOST_ROWS_LOADED: u64 = 1_000_000;

/// A table in a file. Ask for the columns you need, then [`read`](Self::read) or [`load`](Self::load) its rows.
///
/// The file is gone through once to see what form each column is in, and again for each reading.
pub struct Sheet {
    source: Source,
    header: Header,
    options: Options,
    columns: Vec<ColumnReader>,
    evidence: TableEvidence,
    extent: Option<Extent>,
}

/// A row below the header that is not data.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Skipped {
    pub line: u64,
    /// Such as "a totals row".
    pub what: &'static str,
}

enum Source {
    Text(Delimited),
    Workbook(Box<Workbook>),
}

#[derive(Clone, Copy, Default)]
struct Extent {
    rows: u64,
    last_line: u64,
}

impl Sheet {
    /// The header is the row, near the top, with the most `expected` headings. They need not all be there.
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
        let foreign =
            |flag: &str, kind: &str| Err(Error::File(format!("{flag} does not apply to {kind}")));
        let (source, header) = match start.as_slice() {
            [0xD0, 0xCF, 0x11, 0xE0, ..] => {
                return Err(Error::File(
                    "an old or password-protected workbook; save it as plain xlsx or CSV".into(),
                ));
            }
            [b'P', b'K', 3, 4, ..] if options.delimiter.is_some() => {
                return foreign("--delimiter", "a workbook");
            }
            [b'P', b'K', 3, 4, ..] if options.encoding.is_some() => {
                return foreign("--encoding", "a workbook");
            }
            [b'P', b'K', 3, 4, ..] => Workbook::open(input, options.sheet.as_deref(), expected)
                .map(|(workbook, header)| (Source::Workbook(Box::new(workbook)), header))?,
            _ if options.sheet.is_some() => return foreign("--sheet", "a text file"),
            _ => Delimited::open(input, &start, options, expected)
                .map(|(text, header)| (Source::Text(text), header))?,
        };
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

    /// Where the column called `name` is: the one spelt exactly so (`lx` beside `Lx`), or else in any letter case.
    pub fn position(&self, name: &str) -> Result<Option<usize>, Error> {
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
        let index = self.position(name)?.ok_or_else(|| self.missing(&[name]))?;
        Ok(self.column_at(index, kind, true))
    }

    /// Asks for a column that may be absent, or have empty cells.
    pub fn optional(&mut self, name: &str, kind: Kind) -> Result<Option<Column>, Error> {
        Ok(self
            .position(name)?
            .map(|index| self.column_at(index, kind, false)))
    }

    /// Asks for a column by its place among the [`headings`](Self::headings).
    pub fn column_at(&mut self, index: usize, kind: Kind, required: bool) -> Column {
        let conventions = match &self.source {
            Source::Text(text) => Conventions {
                point_is_usual: text.suggests_decimal_point(),
                epoch: Epoch::Of1900,
            },
            Source::Workbook(workbook) => {
                let epoch = if workbook.counts_from_1904() {
                    Epoch::Of1904
                } else {
                    Epoch::Of1900
                };
                Conventions {
                    point_is_usual: false,
                    epoch,
                }
            }
        };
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

    /// The sheets of a workbook that hold the table, if there are several. Reading is then refused until one is named.
    /// Ask for the columns first.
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

    /// Says that a workbook's other sheets with this heading hold another table, and are not to be chosen from.
    pub fn rule_out_sheets_with(&mut self, heading: &str) {
        if let Source::Workbook(workbook) = &mut self.source {
            workbook.rule_out_sheets_with(heading);
        }
    }

    /// What was assumed about the file that its user should know, each with the flag that settles it. Ask for the
    /// columns first.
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

    /// Streams the rows, good and bad, until `visit` breaks off. Returns the rows that were passed over.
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
            let row = typed(&record, header, columns, evidence, aligned);
            let unlabelled = record.line == last_line && is_sum_of_the_rest(&record, &row, &sums);
            if let Some(what) = not_data(&record, header).or(unlabelled.then_some("a totals row")) {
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
                columns
                    .iter_mut()
                    .for_each(|column| column.survey(record.cell(column.index), evidence));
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
    fn each_below(&mut self, header: &Header, visit: Visit<'_>) -> Result<(), Error> {
        let below = &mut |record: Record| {
            if record.line > header.line && record.width() > 0 {
                visit(record)
            } else {
                ControlFlow::Continue(())
            }
        };
        match self {
            Self::Text(text) => text.each(below),
            Self::Workbook(workbook) => workbook.each(below),
        }
    }
}

fn not_data(record: &Record, header: &Header) -> Option<&'static str> {
    if record.is_labelled_total() {
        Some("a totals row")
    } else {
        header.is_repeated_by(record).then_some("the header again")
    }
}

/// A totals row without a label lacks what a row needs, and its numbers are the sums of their columns.
fn is_sum_of_the_rest(record: &Record, row: &Row, sums: &[Decimal]) -> bool {
    let numbers = || {
        row.cells
            .iter()
            .zip(sums)
            .filter(|(cell, _)| matches!(cell, Cell::Number(_)))
    };
    !row.faults.is_empty()
        && record.filled().all(Raw::is_number)
        && *record.cell(0) == Raw::Empty
        && numbers().next().is_some()
        && numbers().all(|(cell, sum)| *cell == Cell::Number(*sum))
}

fn typed(
    record: &Record,
    header: &Header,
    columns: &[ColumnReader],
    evidence: &TableEvidence,
    aligned: bool,
) -> Row {
    let line = record.line;
    let width = record.width();
    let headings = header.names.len();
    if width > headings || (aligned && width < headings) {
        let hint = if aligned {
            ""
        } else {
            "; a heading is missing, or a value with a delimiter in it needs quotes"
        };
        let message = format!("has {width} cells under {headings} headings{hint}");
        return Row {
            line,
            faults: vec![Fault {
                line,
                column: None,
                message,
            }],
            cells: Vec::new(),
            marks: Vec::new(),
        };
    }
    let mut faults = Vec::new();
    let mut fault = |index: usize, message| {
        faults.push(Fault {
            line,
            column: header.names.get(index).cloned(),
            message,
        })
    };
    let read = |column: &ColumnReader| {
        let cell = column.read(record.cell(column.index), evidence);
        cell.map_err(|message| fault(column.index, message))
            .unwrap_or_default()
    };
    let cells = columns.iter().map(read).collect();
    // Even in a column that nobody reads, an open quote loses rows.
    for (index, cell) in record.cells.iter().enumerate() {
        if *cell == Raw::OpenQuote {
            fault(
                index,
                "a quote is left open, so this cell swallows the rows below".into(),
            );
        }
    }
    let mark = |(column, place): (&ColumnReader, usize)| {
        Some((
            Column(place),
            column.currency_mark(record.cell(column.index))?,
        ))
    };
    Row {
        line,
        faults,
        cells,
        marks: columns.iter().zip(0..).filter_map(mark).collect(),
    }
}
