use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// What the user says about a file. Whatever is left out is worked out from the file, or refused as ambiguous.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    /// `--encoding`: a label such as `windows-1251`. A byte-order mark overrides it.
    pub encoding: Option<String>,
    /// `--delimiter`
    pub delimiter: Option<char>,
    /// `--decimal`
    pub decimal: Option<DecimalMark>,
    /// `--dates`
    pub dates: Option<DateOrder>,
    /// `--sheet`: the name of a workbook's sheet.
    pub sheet: Option<String>,
}

/// What stands between the whole part of a number and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DecimalMark {
    Point,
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
    #[serde(rename = "dmy")]
    DayFirst,
    #[serde(rename = "mdy")]
    MonthFirst,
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
