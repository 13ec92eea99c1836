//! The flags that settle what a spreadsheet file leaves open.

use cedent_tabular::{DateOrder, DecimalMark, Options};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "File")]
pub struct FileFlags {
    /// The order of dates such as 03/04/25: dmy, mdy or ymd
    #[arg(long, value_name = "ORDER")]
    dates: Option<DateOrder>,
    /// The decimal mark of numbers such as 1,234: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMark>,
    /// The encoding of a text file, such as windows-1251
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// What stands between the cells of a text file: one character, or `tab`
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<char>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

impl FileFlags {
    pub fn options(&self) -> Options {
        self.over(Options::default())
    }

    /// The flags, with `saved` for those that were not given.
    pub fn over(&self, saved: Options) -> Options {
        let Self {
            dates,
            decimal,
            encoding,
            delimiter,
            sheet,
        } = self.clone();
        Options {
            dates: dates.or(saved.dates),
            decimal: decimal.or(saved.decimal),
            encoding: encoding.or(saved.encoding),
            delimiter: delimiter.or(saved.delimiter),
            sheet: sheet.or(saved.sheet),
        }
    }
}

fn delimiter(text: &str) -> Result<char, &'static str> {
    if matches!(text, "tab" | "\\t") {
        Ok('\t')
    } else {
        text.parse().map_err(|_| "write one character, or `tab`")
    }
}
