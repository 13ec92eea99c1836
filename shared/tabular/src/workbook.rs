//! A sheet of an xlsx workbook, cut into records.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufReader, Read, Seek};

use calamine::{DataRef, Dimensions, Reader, SheetType, SheetVisible, Xlsx};
use chrono::Datelike;

use crate::date::Epoch;
use crate::header::{self, Header};
use crate::number_format::Shown;
use crate::record::{Input, Raw, Record, Visit};
use crate::{Error, number};

const MOST_COLUMNS: usize = 16_384;
const LONGEST_WORKBOOK_PART: u64 = 16 << 20;

pub(crate) struct Workbook {
    book: Xlsx<BufReader<Box<dyn Input>>>,
    sheet: String,
    /// The sheets that were passed over, unless the user named the one to read.
    others: Vec<Table>,
    /// Formulas that a program wrote without their values. They must not pass for empty cells, or
    /// for zero.
    uncalculated: BTreeSet<CellAddress>,
    /// The last line of each cell below the headings that is merged down, by its top cell.
    merged_down: BTreeMap<CellAddress, u64>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct CellAddress {
    /// From 1, as a spreadsheet shows it.
    line: u64,
    /// From 0.
    column: usize,
}

impl CellAddress {
    /// calamine counts rows from 0.
    fn of((row, column): (u32, u32)) -> Self {
        Self {
            line: u64::from(row) + 1,
            column: column as usize,
        }
    }
}

/// A sheet that has a row of headings.
pub(crate) struct Table {
    pub sheet: String,
    pub header: Header,
    visible: bool,
}

impl Workbook {
    /// Opens the sheet that is `named`, or else the first visible sheet with the most `expected`
    /// headings.
    pub fn open(
        mut input: Box<dyn Input>,
        named: Option<&str>,
        expected: &[&str],
    ) -> Result<(Self, Header), Error> {
        let awaits_calculation = awaits_calculation(&mut input);
        input.rewind()?;
        let mut workbook = Self {
            book: Xlsx::new(BufReader::new(input))?,
            sheet: String::new(),
            others: Vec::new(),
            uncalculated: BTreeSet::new(),
            merged_down: BTreeMap::new(),
        };
        let mut tables = workbook.tables(named, expected)?;
        let eligible = (0..tables.len()).filter(|index| named.is_some() || tables[*index].visible);
        let best = eligible
            .rev()
            .max_by_key(|index| tables[*index].header.matches)
            .ok_or_else(header::empty)?;
        let Table { sheet, header, .. } = tables.remove(best);
        workbook.sheet = sheet;
        workbook.others = tables;
        workbook.find_uncalculated(awaits_calculation)?;
        workbook.find_merged(header.line)?;
        Ok((workbook, header))
    }

    /// The name of the sheet that is read.
    pub fn sheet(&self) -> &str {
        &self.sheet
    }

    /// The other sheets that could as well be the table: they have rows, and as many of the
    /// expected headings as `header` or all of those `required`.
    pub fn rivals(&self, header: &Header, required: &[&str]) -> impl Iterator<Item = &Table> {
        self.others.iter().filter(move |other| {
            let is_complete =
                !required.is_empty() && required.iter().all(|name| other.header.has(name));
            other.header.has_rows_below
                && (is_complete || (other.visible && other.header.matches == header.matches))
        })
    }

    /// Rules out as rivals the sheets that have this heading.
    pub fn rule_out_sheets_with(&mut self, heading: &str) {
        self.others.retain(|other| !other.header.has(heading));
    }

    fn tables(&mut self, named: Option<&str>, expected: &[&str]) -> Result<Vec<Table>, Error> {
        let mut sheets = self.book.sheets_metadata().to_vec();
        sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
        if let Some(name) = named {
            sheets.retain(|sheet| sheet.name.to_lowercase() == name.to_lowercase());
            if sheets.is_empty() {
                let names = self.book.sheet_names();
                return Err(Error::File(format!(
                    "there is no sheet `{name}`; the sheets are {names:?}"
                )));
            }
        }
        let mut tables = Vec::new();
        for sheet in sheets {
            self.sheet.clone_from(&sheet.name);
            if let Some(header) = header::find(expected, |visit| self.each_record(visit))? {
                tables.push(Table {
                    sheet: sheet.name,
                    header,
                    visible: sheet.visible == SheetVisible::Visible,
                });
            }
        }
        Ok(tables)
    }

    fn find_uncalculated(&mut self, awaits_calculation: bool) -> Result<(), Error> {
        let mut reader = self.book.worksheet_cells_reader(&self.sheet)?;
        while let Some(cell) = reader.next_cell_with_formula()? {
            if cell.formula.is_some() && (awaits_calculation || cell.value == DataRef::Empty) {
                self.uncalculated.insert(CellAddress::of(cell.pos));
            }
        }
        Ok(())
    }

    fn find_merged(&mut self, header_line: u64) -> Result<(), Error> {
        for Dimensions { start, end } in self.book.merge_cells_by_sheet_name(&self.sheet)? {
            let start = CellAddress::of(start);
            let end = CellAddress::of(end);
            if start.line > header_line && end.line > start.line {
                self.merged_down.insert(start, end.line);
            }
        }
        Ok(())
    }

    /// Day numbers count from 1904 in the workbooks of old Macs.
    pub fn epoch(&self) -> Epoch {
        if self.book.has_1904_epoch() {
            Epoch::Of1904
        } else {
            Epoch::Of1900
        }
    }

    pub fn each_record(&mut self, visit: Visit<'_>) -> Result<(), Error> {
        let mut reader = self.book.worksheet_cells_reader(&self.sheet)?;
        let formats = reader
            .styles()
            .iter()
            .map(|style| style.number_format.as_ref().map_or(Shown::Plain, Shown::of));
        let formats: Vec<Shown> = formats.collect();
        let mut merged = MergedCells::default();
        let mut record = Record {
            line: 0,
            cells: Vec::new(),
        };
        while let Some((cell, style)) = reader.next_cell_with_style_id()? {
            let address = CellAddress::of(cell.get_position());
            let CellAddress { line, column } = address;
            if line != record.line {
                let finished = std::mem::replace(
                    &mut record,
                    Record {
                        line,
                        cells: Vec::new(),
                    },
                );
                if visit(merged.fill(finished)).is_break() {
                    return Ok(());
                }
            }
            let value = if self.uncalculated.contains(&address) {
                Raw::Broken("its formula has no saved value; open the workbook in a spreadsheet and save it".into())
            } else {
                raw(
                    cell.get_value(),
                    formats.get(style).unwrap_or(&Shown::Plain),
                )
            };
            if value == Raw::Empty || column >= MOST_COLUMNS {
                continue;
            }
            if let Some(&last_line) = self.merged_down.get(&address) {
                merged.cells.push(MergedCell {
                    column,
                    last_line,
                    value: value.clone(),
                });
            }
            record.set(column, value);
        }
        let _ = visit(merged.fill(record));
        Ok(())
    }
}

/// The merged cells that reach down to the row being read. A workbook holds each one's value in its
/// first row only.
#[derive(Default)]
struct MergedCells {
    cells: Vec<MergedCell>,
}

struct MergedCell {
    column: usize,
    last_line: u64,
    value: Raw,
}

impl MergedCells {
    fn fill(&mut self, mut record: Record) -> Record {
        self.cells.retain(|cell| cell.last_line >= record.line);
        if record.width() == 0 {
            return record;
        }
        for cell in &self.cells {
            if *record.cell(cell.column) == Raw::Empty {
                record.set(cell.column, Raw::Merged(Box::new(cell.value.clone())));
            }
        }
        record
    }
}

/// Whether the workbook asks to be calculated when it is opened. Libraries that cannot calculate
/// say so, and save a placeholder such as 0 with each formula. A workbook that is damaged is
/// refused when it is read.
fn awaits_calculation(input: impl Read + Seek) -> bool {
    let Ok(mut archive) = zip::ZipArchive::new(input) else {
        return false;
    };
    let Ok(part) = archive.by_name("xl/workbook.xml") else {
        return false;
    };
    let mut xml = String::new();
    if part
        .take(LONGEST_WORKBOOK_PART)
        .read_to_string(&mut xml)
        .is_err()
    {
        return false;
    }
    let Some((_, rest)) = xml.split_once("calcPr") else {
        return false;
    };
    let attributes = rest
        .split('>')
        .next()
        .unwrap_or(rest)
        .replace(['"', '\'', ' '], "");
    let signs = [
        "fullCalcOnLoad=1",
        "fullCalcOnLoad=true",
        "calcCompleted=0",
        "calcCompleted=false",
    ];
    signs.iter().any(|sign| attributes.contains(sign))
}

fn raw(value: &DataRef<'_>, shown: &Shown) -> Raw {
    match value {
        DataRef::Empty => Raw::Empty,
        DataRef::Int(whole) => Raw::Number((*whole).into()),
        DataRef::Float(float) => match (number::from_float(*float), shown) {
            (None, _) => Raw::Broken(format!("{float:e} is too large")),
            (Some(id), Shown::Padded(width)) if id.is_integer() => {
                Raw::Text(format!("{float:0width$}"))
            }
            (Some(number), Shown::Percent) => Raw::Percent(number),
            (Some(number), Shown::Money(mark)) => Raw::Money(number, mark.clone()),
            (Some(number), _) => Raw::Number(number),
        },
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            Raw::from_text(text)
        }
        DataRef::SharedString(text) => Raw::from_text(text),
        DataRef::Bool(truth) => Raw::Text(truth.to_string()),
        DataRef::DateTime(time) if (0.0..1.0).contains(&time.as_f64()) => time
            .as_datetime()
            .map_or(Raw::Empty, |time| Raw::Text(time.time().to_string())),
        DataRef::DateTime(time) => {
            let in_range = time.is_datetime() && (1.0..3e6).contains(&time.as_f64());
            if in_range
                && let Some(date) = time.as_datetime()
                && date.year() <= 9999
            {
                return Raw::Date(date);
            }
            Raw::Broken(format!(
                "{} is formatted as a date or time but is no date",
                time.as_f64()
            ))
        }
        DataRef::Error(error) => Raw::Broken(format!("its formula gives {error}")),
    }
}
