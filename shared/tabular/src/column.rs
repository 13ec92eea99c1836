//! Turning a column's cells into values, in the form that the column as a whole shows.

use std::fmt::Display;

use chrono::NaiveDate;
use rust_decimal::Decimal;

use crate::error::quoted;
use crate::record::Raw;
use crate::{Cell, DateOrder, DecimalMark, Options, date, number};

const OLDEST: u8 = 150;

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Text or ids, kept as written.
    Text,
    /// Money. A dash is zero, and a percentage is refused.
    Amount,
    /// Rates and other numbers. `2.5%` is 0.025.
    Number,
    /// Numbers of people or things. Unless the column shows otherwise, `97,953` and `97.953` are thousands.
    Count,
    /// Whole years, where the last may be open, as in `110+`.
    Age,
    Date,
    /// Numbers if every cell is one and none looks like an id, dates if every cell is one, and otherwise text.
    Any,
}

/// How many cells can be read only in the first of two forms, and how many only in the second.
#[derive(Debug, Default, Clone, Copy)]
struct Evidence([u64; 2]);

impl Evidence {
    fn add<T>(&mut self, readings: &[Option<T>; 2]) {
        match readings {
            [Some(_), None] => self.0[0] += 1,
            [None, Some(_)] => self.0[1] += 1,
            _ => {}
        }
    }

    /// The form of an ambiguous cell: the only one that the column shows, or the `usual` one if it shows none.
    fn form(self, usual: Option<usize>) -> Option<usize> {
        match self.0 {
            [0, 0] => usual,
            [_, 0] => Some(0),
            [0, _] => Some(1),
            _ => None,
        }
    }
}

pub(crate) struct ColumnReader {
    pub index: usize,
    pub required: bool,
    kind: Kind,
    mark: Option<DecimalMark>,
    order: Option<DateOrder>,
    point_is_usual: bool,
    marks: Evidence,
    orders: Evidence,
    all_numbers: bool,
    all_dates: bool,
}

impl ColumnReader {
    pub fn new(index: usize, kind: Kind, required: bool, options: &Options, point_is_usual: bool) -> Self {
        Self {
            index,
            required,
            kind,
            mark: options.decimal,
            order: options.dates,
            // Money seldom has three decimals, so 250.000 is never taken on trust.
            point_is_usual: point_is_usual && kind != Kind::Amount,
            marks: Evidence::default(),
            orders: Evidence::default(),
            all_numbers: kind == Kind::Any,
            all_dates: kind == Kind::Any,
        }
    }

    /// Learns from a cell what form the column is in.
    pub fn survey(&mut self, raw: &Raw) {
        match raw {
            Raw::Text(text) => {
                if self.all_numbers || matches!(self.kind, Kind::Amount | Kind::Number | Kind::Count) {
                    let readings = numbers(text);
                    self.marks.add(&readings);
                    self.all_numbers &= readings != [None, None] && !looks_like_id(text);
                }
                if self.all_dates || self.kind == Kind::Date {
                    let readings = dates(text);
                    self.orders.add(&readings);
                    self.all_dates &= readings != [None, None];
                }
            }
            Raw::Number(_) => self.all_dates = false,
            Raw::Date(_) => self.all_numbers = false,
            Raw::Empty | Raw::Broken(_) | Raw::OpenQuote => {}
        }
    }

    pub fn read(&self, raw: &Raw) -> Result<Cell, String> {
        match (raw, self.kind) {
            (Raw::Empty, _) if self.required => Err("is empty, but needs a value".into()),
            (Raw::Empty | Raw::OpenQuote, _) => Ok(Cell::Empty),
            (Raw::Broken(why), _) => Err(why.clone()),
            (_, Kind::Amount) => self.amount(raw).map(Cell::Number),
            (_, Kind::Number | Kind::Count) => self.number(raw).map(Cell::Number),
            (_, Kind::Age) => age(&raw.text()).map(Cell::Number),
            (_, Kind::Date) => self.date(raw).map(Cell::Date),
            (_, Kind::Any) if self.all_numbers => self.number(raw).map(Cell::Number),
            (_, Kind::Any) if self.all_dates => self.date(raw).map(Cell::Date),
            (_, Kind::Text | Kind::Any) => text(raw).map(Cell::Text),
        }
    }

    fn amount(&self, raw: &Raw) -> Result<Decimal, String> {
        match raw {
            Raw::Text(text) if ["-", "–", "—"].contains(&text.as_str()) => Ok(Decimal::ZERO),
            Raw::Text(text) if text.contains('%') => Err(format!("{} is a percentage, not an amount", quoted(text))),
            _ => self.number(raw),
        }
    }

    fn number(&self, raw: &Raw) -> Result<Decimal, String> {
        if let Raw::Number(number) = raw {
            return Ok(*number);
        }
        let text = raw.text();
        let readings = numbers(&text);
        let refuse = |why: &str| format!("{} {why}", quoted(&text));
        match (readings, self.mark) {
            ([None, None], _) => Err(refuse("is not a number; write it like 1234.56, 1,234.56 or 1 234,56")),
            ([point, _], Some(DecimalMark::Point)) => point.ok_or_else(|| refuse("goes against --decimal point")),
            ([_, comma], Some(DecimalMark::Comma)) => comma.ok_or_else(|| refuse("goes against --decimal comma")),
            ([Some(point), Some(comma)], None) => {
                let usual = match self.kind {
                    Kind::Count => Some(usize::from(comma > point)),
                    _ => (self.point_is_usual && !text.contains(',')).then_some(0),
                };
                choose(&text, [point, comma], self.marks.form(usual), ["--decimal point", "--decimal comma"])
            }
            ([Some(only), None] | [None, Some(only)], None) => Ok(only),
        }
    }

    fn date(&self, raw: &Raw) -> Result<NaiveDate, String> {
        if let Raw::Date(date) = raw {
            return Ok(*date);
        }
        let text = raw.text();
        let refuse = |why: &str| format!("{} {why}", quoted(&text));
        let [day_first, month_first] = self.orders.0;
        match (dates(&text), self.order) {
            ([None, None], _) => (numbers(&text).into_iter().flatten().find_map(date::from_number))
                .ok_or_else(|| refuse("is not a date; write it like 2025-12-31 or 31.12.2025")),
            ([date, _], Some(DateOrder::DayFirst)) => date.ok_or_else(|| refuse("goes against --dates dmy")),
            ([_, date], Some(DateOrder::MonthFirst)) => date.ok_or_else(|| refuse("goes against --dates mdy")),
            ([Some(one), Some(other)], None) => {
                // Those who write dates with points put the day first.
                let usual = (!text.contains(['/', '-']) && text.contains('.')).then_some(0);
                choose(&text, [one, other], self.orders.form(usual), ["--dates dmy", "--dates mdy"])
            }
            ([Some(date), None], None) if day_first > month_first => Ok(date),
            ([None, Some(date)], None) if month_first > day_first => Ok(date),
            _ => {
                Err(refuse("has day and month the other way round from other rows; mend it, or say which with --dates"))
            }
        }
    }
}

fn numbers(text: &str) -> [Option<Decimal>; 2] {
    [DecimalMark::Point, DecimalMark::Comma].map(|mark| number::parse(text, mark))
}

fn dates(text: &str) -> [Option<NaiveDate>; 2] {
    [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| date::parse(text, order))
}

fn choose<T>(text: &str, readings: [T; 2], form: Option<usize>, flags: [&str; 2]) -> Result<T, String>
where
    T: Copy + PartialEq + Display,
{
    let [one, other] = readings;
    match form {
        _ if one == other => Ok(one),
        Some(form) => Ok(readings[form]),
        None => Err(format!("{} is ambiguous; give {} for {one} or {} for {other}", quoted(text), flags[0], flags[1])),
    }
}

fn age(text: &str) -> Result<Decimal, String> {
    let years = numbers(text.trim_end_matches('+')).into_iter().flatten().next();
    years
        .filter(|years| years.is_integer() && (Decimal::ZERO..=OLDEST.into()).contains(years))
        .map(|years| years.normalize())
        .ok_or_else(|| format!("{} is not an age; write whole years from 0 to {OLDEST}", quoted(text)))
}

fn text(raw: &Raw) -> Result<String, String> {
    let text = raw.text();
    let rounded = match raw {
        Raw::Number(number) => number::digits(number.trunc()) > number::FLOAT_DIGITS,
        _ => text.contains("E+") && raw.is_number(),
    };
    if rounded {
        return Err(format!(
            "{} has lost digits in a spreadsheet; format the column as text and fill it again",
            quoted(&text)
        ));
    }
    Ok(text.into_owned())
}

/// Leading zeros, a sign or letter that a number would lose, or too many digits for a quantity.
fn looks_like_id(text: &str) -> bool {
    matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..] | [b'+', ..])
        || (text.contains(['e', 'E']) && !text.contains(['-', '+']))
        || text.bytes().take_while(u8::is_ascii_digit).count() > number::FLOAT_DIGITS as usize
}
