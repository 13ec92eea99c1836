//! A sheet of an xlsx workbook, cut into records.

use std::collections::BTreeSet;
use std::io::BufReader;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use chrono::Datelike;

use crate::header::{self, Header};
use crate::record::{Input, Raw, Record, Visit};
use crate::{Error, number};

const MOST_COLUMNS: usize = 16_384;

pub(crate) struct Workbook {
    book: Xlsx<BufReader<Box<dyn Input>>>,
    sheet: String,
    /// Formulas that a program wrote without their values. They must not pass for empty cells.
    uncalculated: BTreeSet<(u32, u32)>,
}

impl Workbook {
    /// Opens the sheet that is `named`, or else the one visible sheet with the most `expected` headings.
    pub fn open(input: Box<dyn Input>, named: Option<&str>, expected: &[&str]) -> Result<(Self, Header), Error> {
        let mut workbook =
            Self { book: Xlsx::new(BufReader::new(input))?, sheet: String::new(), uncalculated: BTreeSet::new() };
        let mut found = Vec::new();
        for sheet in workbook.candidates(named)? {
            workbook.sheet.clone_from(&sheet);
            found.extend(header::find(expected, |visit| workbook.each(visit))?.map(|header| (sheet, header)));
        }
        let most = found.iter().map(|(_, header)| header.matches).max();
        found.retain(|(_, header)| Some(header.matches) == most);
        if found.len() > 1 {
            let names: Vec<_> = found.iter().map(|(sheet, _)| sheet.as_str()).collect();
            return Err(Error::File(format!("the table could be on any of {names:?}; choose one with --sheet")));
        }
        let (sheet, header) = found.pop().ok_or_else(header::empty)?;
        workbook.sheet = sheet;
        workbook.find_uncalculated()?;
        Ok((workbook, header))
    }

    fn find_uncalculated(&mut self) -> Result<(), Error> {
        let mut reader = self.book.worksheet_cells_reader(&self.sheet)?;
        while let Some(cell) = reader.next_cell_with_formula()? {
            if cell.formula.is_some() && cell.value == DataRef::Empty {
                self.uncalculated.insert(cell.pos);
            }
        }
        Ok(())
    }

    fn candidates(&self, named: Option<&str>) -> Result<Vec<String>, Error> {
        let sheets = self.book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        let chosen: Vec<_> = sheets
            .filter(|sheet| match named {
                Some(name) => sheet.name.to_lowercase() == name.to_lowercase(),
                None => sheet.visible == SheetVisible::Visible,
            })
            .map(|sheet| sheet.name.clone())
            .collect();
        match named {
            Some(name) if chosen.is_empty() => {
                Err(Error::File(format!("there is no sheet `{name}`; the sheets are {:?}", self.book.sheet_names())))
            }
            _ => Ok(chosen),
        }
    }

    pub fn each(&mut self, visit: Visit<'_>) -> Result<(), Error> {
        let mut reader = self.book.worksheet_cells_reader(&self.sheet)?;
        let mut record = Record { line: 0, cells: Vec::new() };
        while let Some((cell, style)) = reader.next_cell_with_style_id()? {
            let (row, column) = cell.get_position();
            let (line, column) = (u64::from(row) + 1, column as usize);
            if line != record.line
                && visit(std::mem::replace(&mut record, Record { line, cells: Vec::new() })).is_break()
            {
                return Ok(());
            }
            let format = reader.styles().get(style).and_then(|style| style.number_format.as_ref());
            let value = if self.uncalculated.contains(&cell.get_position()) {
                Raw::Broken("its formula has no saved value; open the workbook in a spreadsheet and save it".into())
            } else {
                raw(cell.get_value(), format.map_or("", |format| &format.format_code))
            };
            if value != Raw::Empty && column < MOST_COLUMNS {
                record.cells.resize(record.cells.len().max(column + 1), Raw::Empty);
                record.cells[column] = value;
            }
        }
        let _ = visit(record);
        Ok(())
    }
}

fn raw(value: &DataRef<'_>, format: &str) -> Raw {
    match value {
        DataRef::Empty => Raw::Empty,
        DataRef::Int(whole) => Raw::Number((*whole).into()),
        // A format such as 000000 is how a number is made to look like an id with leading zeros.
        DataRef::Float(id) if format.len() > 1 && format.bytes().all(|b| b == b'0') && id.fract() == 0.0 => {
            Raw::Text(format!("{id:0width$}", width = format.len()))
        }
        DataRef::Float(float) => {
            number::from_float(*float).map_or_else(|| Raw::Broken(format!("{float:e} is too large")), Raw::Number)
        }
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => Raw::from_text(text),
        DataRef::SharedString(text) => Raw::from_text(text),
        DataRef::Bool(truth) => Raw::Text(truth.to_string()),
        DataRef::DateTime(time) if (0.0..1.0).contains(&time.as_f64()) => {
            time.as_datetime().map_or(Raw::Empty, |time| Raw::Text(time.time().to_string()))
        }
        DataRef::DateTime(time) => {
            let in_range = time.is_datetime() && (1.0..3e6).contains(&time.as_f64());
            match in_range.then(|| time.as_datetime()).flatten().filter(|time| time.year() <= 9999) {
                Some(time) => Raw::Date(time.date()),
                None => Raw::Broken(format!("{} is formatted as a date or time but is no date", time.as_f64())),
            }
        }
        DataRef::Error(error) => Raw::Broken(format!("its formula gives {error}")),
    }
}
