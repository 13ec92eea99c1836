//! Writing tables that a spreadsheet opens as they were meant.

use std::io::Write;
use std::path::Path;
use std::str::FromStr;

use chrono::Datelike;
use rust_decimal::prelude::ToPrimitive;
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format as Style, Workbook, Worksheet};

use crate::{Cell, Error, number};

const ROWS_IN_A_SHEET: u32 = 1 << 20;
const NARROWEST_COLUMN: usize = 16;

/// The kind of file that a table is written as.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// UTF-8 with no byte-order mark, which programs would take for part of the first heading.
    Csv,
    /// With a byte-order mark. Without one, Excel on Windows garbles every letter beyond ASCII.
    MarkedCsv,
    /// A workbook, in which numbers and dates keep their types.
    Xlsx,
}

impl Format {
    /// The format that a file's extension names.
    pub fn of(path: &Path) -> Result<Self, String> {
        let format = path
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .parse();
        format.map_err(|_| format!("the name `{}` must end in .csv or .xlsx", path.display()))
    }

    /// For a file's name, without the point.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Csv | Self::MarkedCsv => "csv",
            Self::Xlsx => "xlsx",
        }
    }
}

impl FromStr for Format {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_lowercase().as_str() {
            "csv" => Ok(Self::Csv),
            "csv-bom" => Ok(Self::MarkedCsv),
            "xlsx" => Ok(Self::Xlsx),
            _ => Err(format!(
                "tables are written as csv, csv-bom or xlsx, not `{text}`"
            )),
        }
    }
}

/// Writes a table row by row, in bounded memory.
///
/// ```
/// use cedent_tabular::{Cell, Format, Writer};
///
/// let mut table = Writer::new(Format::Csv, Vec::new(), &["policy", "premium"])?;
/// table.row(&["=P-1".into(), Cell::Number("1250.50".parse().unwrap())])?;
/// assert_eq!(table.finish()?, b"policy,premium\n'=P-1,1250.50\n");
/// # Ok::<(), cedent_tabular::Error>(())
/// ```
pub struct Writer<W: Write + Send> {
    target: Target<W>,
}

enum Target<W: Write> {
    Csv(Box<csv::Writer<W>>),
    Xlsx(Box<Sheets>, W),
}

impl<W: Write + Send> Writer<W> {
    /// Starts a table with its row of headings. Nothing is complete before
    /// [`finish`](Self::finish).
    pub fn new(format: Format, mut out: W, headings: &[impl AsRef<str>]) -> Result<Self, Error> {
        let headings: Vec<_> = headings
            .iter()
            .map(|heading| heading.as_ref().to_owned())
            .collect();
        let target = match format {
            Format::Csv | Format::MarkedCsv => {
                if format == Format::MarkedCsv {
                    out.write_all("\u{feff}".as_bytes())?;
                }
                let mut csv = csv::WriterBuilder::new().flexible(true).from_writer(out);
                csv.write_record(headings.iter().map(|heading| guarded(heading)))?;
                Target::Csv(Box::new(csv))
            }
            Format::Xlsx => Target::Xlsx(Box::new(Sheets::new(headings)?), out),
        };
        Ok(Self { target })
    }

    /// Adds a row. Text that a spreadsheet would run as a formula stays text.
    pub fn row(&mut self, cells: &[Cell]) -> Result<(), Error> {
        match &mut self.target {
            Target::Csv(csv) => Ok(csv.write_record(cells.iter().map(|cell| match cell {
                Cell::Text(text) => guarded(text),
                other => other.to_string(),
            }))?),
            Target::Xlsx(sheets, _) => sheets.row(cells),
        }
    }

    /// Completes the file and hands back what it was written to.
    pub fn finish(self) -> Result<W, Error> {
        match self.target {
            Target::Csv(csv) => csv.into_inner().map_err(|error| error.into_error().into()),
            Target::Xlsx(mut sheets, mut out) => {
                sheets.book.save_to_writer(&mut out)?;
                out.flush()?;
                Ok(out)
            }
        }
    }
}

pub(crate) fn looks_like_formula(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@'])
}

/// A spreadsheet would run a CSV cell that looks like a formula, unless an apostrophe comes first.
fn guarded(text: &str) -> String {
    if looks_like_formula(text) {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

/// A workbook that goes on to a new sheet when one is full.
struct Sheets {
    book: Workbook,
    headings: Vec<String>,
    next_row: u32,
    date: Style,
    /// By the number of decimals.
    numbers: Vec<Style>,
}

impl Sheets {
    fn new(headings: Vec<String>) -> Result<Self, Error> {
        let mut book = Workbook::new();
        // A fixed date, so that the same table always gives the same bytes.
        book.set_properties(
            &DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?),
        );
        let number = |decimals| match decimals {
            0 => Style::new().set_num_format("0"),
            _ => Style::new().set_num_format(format!("#,##0.{}", "0".repeat(decimals))),
        };
        let numbers = (0..=rust_decimal::Decimal::MAX_SCALE as usize)
            .map(number)
            .collect();
        let mut sheets = Self {
            book,
            headings,
            next_row: 0,
            date: Style::new().set_num_format("yyyy-mm-dd"),
            numbers,
        };
        sheets.start_sheet()?;
        Ok(sheets)
    }

    fn start_sheet(&mut self) -> Result<(), Error> {
        let sheet = self.book.add_worksheet_with_constant_memory()?;
        let bold = Style::new().set_bold();
        sheet.set_freeze_panes(1, 0)?;
        for (column, heading) in (0..=u16::MAX).zip(&self.headings) {
            sheet.set_column_width(
                column,
                (heading.chars().count() + 2).clamp(NARROWEST_COLUMN, 60) as f64,
            )?;
            sheet.write_string_with_format(0, column, heading, &bold)?;
        }
        self.next_row = 1;
        Ok(())
    }

    fn row(&mut self, cells: &[Cell]) -> Result<(), Error> {
        if self.next_row == ROWS_IN_A_SHEET {
            self.start_sheet()?;
        }
        let last = self.book.worksheets().len() - 1;
        let sheet: &mut Worksheet = self.book.worksheet_from_index(last)?;
        let row = self.next_row;
        for (column, cell) in (0..=u16::MAX).zip(cells) {
            match cell {
                Cell::Empty => continue,
                Cell::Number(value)
                    if number::digits(value.normalize()) <= number::FLOAT_DIGITS =>
                {
                    let float = value.to_f64().ok_or_else(|| {
                        Error::File(format!("cannot write {value} to a workbook"))
                    })?;
                    let style = &self.numbers[value.scale() as usize];
                    sheet.write_number_with_format(row, column, float, style)?
                }
                Cell::Date(date) if (1900..=9999).contains(&date.year()) => {
                    let date = ExcelDateTime::from_ymd(
                        date.year() as u16,
                        date.month() as u8,
                        date.day() as u8,
                    )?;
                    sheet.write_datetime_with_format(row, column, &date, &self.date)?
                }
                // Text, and whatever a workbook could not hold exactly.
                other => sheet.write_string(row, column, other.to_string())?,
            };
        }
        self.next_row += 1;
        Ok(())
    }
}
