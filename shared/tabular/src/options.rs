//! The flags that say how a file is written.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// What the user says about a file. Whatever is left out is worked out from the file, or refused as
/// ambiguous.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    /// `--encoding`: a label such as `windows-1251`. A byte-order mark overrides it.
    pub encoding: Option<String>,
    /// `--delimiter`: the ASCII character between cells. A space means columns aligned with spaces.
    pub delimiter: Option<char>,
    /// `--decimal`: for the numbers that are written as text.
    pub decimal: Option<DecimalMark>,
    /// `--dates`: for the dates that do not show their own order.
    pub dates: Option<DateOrder>,
    /// `--sheet`: the name of a workbook's sheet.
    pub sheet: Option<String>,
}

/// What stands between the whole part of a number and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DecimalMark {
    /// As in 1,234.56.
    Point,
    /// As in 1.234,56.
    Comma,
}

impl FromStr for DecimalMark {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "point" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
            _ => Err("write `point` for 1,234.56 or `comma` for 1.234,56".into()),
        }
    }
}

/// Which comes first in a date such as 03/04/25.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum DateOrder {
    /// As in 31/12/25.
    #[serde(rename = "dmy")]
    DayFirst,
    /// As in 12/31/25.
    #[serde(rename = "mdy")]
    MonthFirst,
    /// As in 25/12/31.
    #[serde(rename = "ymd")]
    YearFirst,
}

impl FromStr for DateOrder {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "dmy" => Ok(Self::DayFirst),
            "mdy" => Ok(Self::MonthFirst),
            "ymd" => Ok(Self::YearFirst),
            _ => {
                Err("write `dmy` for 31/12/2025, `mdy` for 12/31/2025 or `ymd` for 25/12/31".into())
            }
        }
    }
}
