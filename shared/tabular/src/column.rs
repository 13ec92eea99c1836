//! Turning a column's cells into values, in the form that the column as a whole shows.

use std::fmt::Display;

use chrono::{NaiveDate, NaiveTime};
use rust_decimal::Decimal;

use crate::date::Epoch;
use crate::error::quoted;
use crate::evidence::{Evidence, Form, Readings, TableEvidence};
use crate::record::Raw;
use crate::{Cell, CurrencyMark, DateOrder, DecimalMark, Options, currency, date, number, time};

/// What databases and scripts write where there is no value, in any letter case.
const NULLS: [&str; 5] = ["NULL", "(null)", "N/A", "N.A.", "\\N"];
const DASHES: [&str; 4] = ["-", "–", "—", "--"];
const OLDEST_AGE: u8 = 150;

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Text or ids, kept as written.
    Text,
    /// Text that is matched with another file's. `123.0` is `123`, as it was before a script made a
    /// float of it.
    Code,
    /// Money. A dash is zero, and a percentage is refused.
    Amount,
    /// An amount that may name its currency. The caller checks
    /// [`Row::currency_mark`](crate::Row::currency_mark).
    Money,
    /// Rates and other numbers. `2.5%` is 0.025.
    Number,
    /// Numbers of people or things. Unless the column shows otherwise, `97,953` and `97.953` are
    /// thousands.
    Count,
    /// Whole years, where the last may be open, as in `110+`.
    Age,
    /// A day. Any time of day in the cell is dropped.
    Date,
    /// A time of day, given as the text `14:30:00`.
    Time,
    /// Numbers if every cell is one and none looks like an id, dates if every cell is one, and
    /// otherwise text.
    Any,
}

impl Kind {
    fn is_amount(self) -> bool {
        matches!(self, Self::Amount | Self::Money)
    }
}

/// What the kind of file says of the cells in it.
#[derive(Clone, Copy)]
pub(crate) struct Conventions {
    /// Whether a number that could have either decimal mark may be taken to have a point.
    pub point_is_usual: bool,
    pub epoch: Epoch,
}

/// Reads one column. It must have surveyed every cell before it reads any.
pub(crate) struct ColumnReader {
    pub index: usize,
    pub required: bool,
    kind: Kind,
    /// The decimal mark and the order of dates that the user has given.
    mark: Option<DecimalMark>,
    order: Option<DateOrder>,
    conventions: Conventions,
    /// What the cells show of the same two.
    marks: Evidence,
    orders: Evidence,
    /// For [`Kind::Any`]: whether every cell so far is a number, and whether a date.
    all_numbers: bool,
    all_dates: bool,
    /// Among countries or other codes of two letters, `NA` is one of them.
    na_is_a_code: bool,
}

impl ColumnReader {
    pub fn new(
        index: usize,
        heading: &str,
        kind: Kind,
        required: bool,
        options: &Options,
        conventions: Conventions,
    ) -> Self {
        Self {
            index,
            required,
            kind,
            mark: options.decimal,
            order: options.dates,
            conventions,
            marks: Evidence::default(),
            orders: Evidence::default(),
            all_numbers: kind == Kind::Any,
            all_dates: kind == Kind::Any,
            na_is_a_code: heading.to_lowercase().contains("country"),
        }
    }

    /// Learns from a cell what form the column and its table are in.
    pub fn survey(&mut self, raw: &Raw, table: &mut TableEvidence) {
        match raw {
            Raw::Text(text) if self.means_no_value(text) => {}
            Raw::Text(text) => {
                self.survey_number(text, table);
                self.survey_date(text, table);
                let is_two_capitals =
                    text.len() == 2 && text.bytes().all(|byte| byte.is_ascii_uppercase());
                self.na_is_a_code |= is_two_capitals && matches!(self.kind, Kind::Any | Kind::Code);
            }
            Raw::Number(_) | Raw::Percent(_) | Raw::Money(..) => self.all_dates = false,
            Raw::Date(_) => self.all_numbers = false,
            Raw::Empty | Raw::Broken(_) | Raw::OpenQuote | Raw::Merged(_) => {}
        }
    }

    fn survey_number(&mut self, text: &str, table: &mut TableEvidence) {
        if !self.all_numbers
            && !matches!(
                self.kind,
                Kind::Amount | Kind::Money | Kind::Number | Kind::Count
            )
        {
            return;
        }
        let readings = self.numbers(text);
        self.marks.add(&readings);
        self.all_numbers = self.all_numbers && readings != [None, None] && !looks_like_id(text);
        if self.kind.is_amount() {
            table.marks.add(&readings);
        }
    }

    fn survey_date(&mut self, text: &str, table: &mut TableEvidence) {
        if !self.all_dates && self.kind != Kind::Date {
            return;
        }
        let readings = dates(text);
        self.orders.add(&readings);
        self.all_dates &= readings != [None, None];
        if self.kind == Kind::Date {
            table.orders.add(&readings);
            let [day_first, month_first] = readings;
            if let Some(year_last) = day_first.or(month_first) {
                table.short_dates.add(text, year_last);
            }
        }
    }

    /// The cell's value, or what is wrong with it, worded to follow the column's name.
    pub fn read(&self, raw: &Raw, table: &TableEvidence) -> Result<Cell, String> {
        match (raw, self.kind) {
            (Raw::Empty, _) if self.required => Err("is empty, but needs a value".into()),
            (Raw::Empty | Raw::OpenQuote, _) => Ok(Cell::Empty),
            (Raw::Broken(why), _) => Err(why.clone()),
            (Raw::Merged(above), Kind::Amount | Kind::Money) => Err(format!(
                "{} is merged over several rows, so each row's amount is unclear; unmerge it and fill in each",
                quoted(&above.text())
            )),
            (Raw::Merged(above), _) => self.read(above, table),
            (Raw::Text(text), _) if !self.required && self.means_no_value(text) => Ok(Cell::Empty),
            (Raw::Text(text), Kind::Text | Kind::Code) if is_null(text) => Err(format!(
                "{} stands for no value, but one is needed",
                quoted(text)
            )),
            (_, Kind::Amount | Kind::Money) => self.amount(raw, table).map(Cell::Number),
            (_, Kind::Number | Kind::Count) => self.number(raw, table).map(Cell::Number),
            (_, Kind::Age) => age(&raw.text()).map(Cell::Number),
            (_, Kind::Date) => self.date(raw, table).map(Cell::Date),
            (_, Kind::Time) => time_of_day(raw).map(|time| Cell::Text(time.to_string())),
            (_, Kind::Any) if self.all_numbers => self.number(raw, table).map(Cell::Number),
            (_, Kind::Any) if self.all_dates => self.date(raw, table).map(Cell::Date),
            (_, Kind::Code) => text(raw).map(without_zero_decimals).map(Cell::Text),
            (_, Kind::Text | Kind::Any) => text(raw).map(Cell::Text),
        }
    }

    /// The currency that a cell of money names.
    pub fn currency_mark(&self, raw: &Raw) -> Option<CurrencyMark> {
        match (raw, self.kind) {
            (Raw::Money(_, mark), Kind::Money) => Some(mark.clone()),
            (Raw::Text(text), Kind::Money) => currency::split(text).map(|amount| amount.mark),
            _ => None,
        }
    }

    fn means_no_value(&self, text: &str) -> bool {
        let is = |word: &str| text.eq_ignore_ascii_case(word);
        if DASHES.contains(&text) {
            // An empty share may mean the whole, and an accountant's dash means none of it.
            return self.kind != Kind::Number;
        }
        if is("NA") {
            return !self.na_is_a_code;
        }
        // `None` is a real answer to a question such as "sprinklers".
        is_null(text) || is("NaN") || is("NaT") || (is("None") && self.kind != Kind::Any)
    }

    /// The number that the text is with a decimal point, and with a decimal comma.
    fn numbers(&self, text: &str) -> Readings<Decimal> {
        if self.kind == Kind::Money
            && let Some(amount) = currency::split(text)
        {
            return numbers(&amount.number);
        }
        numbers(text)
    }

    fn amount(&self, raw: &Raw, table: &TableEvidence) -> Result<Decimal, String> {
        let percentage = |shown: &str| {
            format!(
                "{} is a percentage, not an amount; write the amount",
                quoted(shown)
            )
        };
        match raw {
            Raw::Text(text) if DASHES.contains(&text.as_str()) => Ok(Decimal::ZERO),
            Raw::Text(text) if text.contains('%') => Err(percentage(text)),
            Raw::Percent(fraction) => Err(percentage(&format!(
                "{}%",
                fraction.saturating_mul(Decimal::ONE_HUNDRED).normalize()
            ))),
            _ => self.number(raw, table),
        }
    }

    fn number(&self, raw: &Raw, table: &TableEvidence) -> Result<Decimal, String> {
        if let Raw::Number(number) | Raw::Percent(number) | Raw::Money(number, _) = raw {
            return Ok(*number);
        }
        let text = raw.text();
        let refuse = |why: &str| format!("{} {why}", quoted(&text));
        match (self.numbers(&text), self.mark) {
            ([None, None], _) => Err(refuse(
                "is not a number; write it like 1234.56, 1,234.56 or 1 234,56",
            )),
            ([point, _], Some(DecimalMark::Point)) => {
                point.ok_or_else(|| refuse("goes against --decimal point"))
            }
            ([_, comma], Some(DecimalMark::Comma)) => {
                comma.ok_or_else(|| refuse("goes against --decimal comma"))
            }
            ([Some(point), Some(comma)], None) => {
                let usual = self.usual_mark(&text, point, comma, table);
                let flags = ["--decimal point", "--decimal comma"];
                choose(&text, [point, comma], self.marks.form(usual), flags)
            }
            ([Some(only), None] | [None, Some(only)], None) => Ok(only),
        }
    }

    /// The decimal mark to assume for a text that is a number with either, if its own column shows
    /// neither.
    fn usual_mark(
        &self,
        text: &str,
        point: Decimal,
        comma: Decimal,
        table: &TableEvidence,
    ) -> Option<Form> {
        // The form in which the text's one mark parts thousands gives the larger number.
        let as_thousands = if comma.abs() > point.abs() {
            Form::DECIMAL_COMMA
        } else {
            Form::DECIMAL_POINT
        };
        match self.kind {
            Kind::Count => Some(as_thousands),
            // Money seldom has three decimals, so 250.000 is never taken for 250 on trust.
            Kind::Amount | Kind::Money if table.marks.form(None) == Some(as_thousands) => {
                Some(as_thousands)
            }
            Kind::Amount | Kind::Money => None,
            _ if self.conventions.point_is_usual && !text.contains(',') => {
                Some(Form::DECIMAL_POINT)
            }
            _ => None,
        }
    }

    fn date(&self, raw: &Raw, table: &TableEvidence) -> Result<NaiveDate, String> {
        if let Raw::Date(time) = raw {
            return Ok(time.date());
        }
        let text = raw.text();
        let refuse = |why: &str| format!("{} {why}", quoted(&text));
        if let Some(date) = self.order.and_then(|order| date::parse(&text, order)) {
            return Ok(date);
        }
        let readings = dates(&text);
        if self.order.is_none()
            && (readings == [None, None] || table.short_dates.suggest_year_first())
            && date::has_short_parts_only(&text)
            && let Some(date) = date::parse(&text, DateOrder::YearFirst)
        {
            return Err(refuse(&format!(
                "may begin with its year; give --dates ymd for {date}, or else dmy or mdy"
            )));
        }
        let day_first = self.orders.only_first;
        let month_first = self.orders.only_second;
        match (readings, self.order) {
            ([None, None], _) => (numbers(&text).into_iter().flatten())
                .find_map(|number| date::from_number(number, self.conventions.epoch))
                .ok_or_else(|| refuse("is not a date; write it like 2025-12-31 or 31.12.2025")),
            (_, Some(DateOrder::DayFirst)) => Err(refuse("goes against --dates dmy")),
            (_, Some(DateOrder::MonthFirst)) => Err(refuse("goes against --dates mdy")),
            (_, Some(DateOrder::YearFirst)) => Err(refuse("goes against --dates ymd")),
            ([Some(one), Some(other)], None) => {
                // Those who write dates with points put the day first.
                let has_points = !text.contains(['/', '-']) && text.contains('.');
                let by_custom = if has_points {
                    Some(Form::DAY_FIRST)
                } else {
                    None
                };
                let usual = table.orders.form(by_custom);
                choose(
                    &text,
                    [one, other],
                    self.orders.form(usual),
                    ["--dates dmy", "--dates mdy"],
                )
            }
            ([Some(date), None], None) if day_first > month_first => Ok(date),
            ([None, Some(date)], None) if month_first > day_first => Ok(date),
            _ => Err(refuse(
                "has day and month the other way round from other rows; mend it, or say which with --dates",
            )),
        }
    }
}

fn is_null(text: &str) -> bool {
    NULLS.iter().any(|null| text.eq_ignore_ascii_case(null))
}

fn time_of_day(raw: &Raw) -> Result<NaiveTime, String> {
    let text = raw.text();
    let time = match raw {
        Raw::Date(time) => Some(time.time()),
        Raw::Number(number) => time::from_number(*number).or_else(|| time::parse(&text)),
        // `0.50` may be ten to one or noon.
        _ if text.len() == "0.50".len() => time::parse(&text),
        _ => time::parse(&text).or_else(|| {
            numbers(&text)
                .into_iter()
                .flatten()
                .find_map(time::from_number)
        }),
    };
    time.ok_or_else(|| {
        format!(
            "{} is not a time of day; write it like 14:30 or 2:30 PM",
            quoted(&text)
        )
    })
}

fn without_zero_decimals(code: String) -> String {
    let Some((whole, decimals)) = code.split_once('.') else {
        return code;
    };
    let is_made_of =
        |part: &str, digits: &str| !part.is_empty() && part.chars().all(|c| digits.contains(c));
    if is_made_of(whole, "0123456789") && is_made_of(decimals, "0") {
        whole.to_owned()
    } else {
        code
    }
}

fn numbers(text: &str) -> Readings<Decimal> {
    [DecimalMark::Point, DecimalMark::Comma].map(|mark| number::parse(text, mark))
}

fn dates(text: &str) -> Readings<NaiveDate> {
    [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| date::parse(text, order))
}

/// The reading in `form`. Without one, the refusal names the flag that gives each.
fn choose<T>(
    text: &str,
    readings: [T; 2],
    form: Option<Form>,
    flags: [&str; 2],
) -> Result<T, String>
where
    T: Copy + PartialEq + Display,
{
    let [one, other] = readings;
    let [one_flag, other_flag] = flags;
    match form {
        _ if one == other => Ok(one),
        Some(Form::First) => Ok(one),
        Some(Form::Second) => Ok(other),
        None => Err(format!(
            "{} is ambiguous; give {one_flag} for {one} or {other_flag} for {other}",
            quoted(text)
        )),
    }
}

fn age(text: &str) -> Result<Decimal, String> {
    let years = numbers(text.trim_end_matches('+'))
        .into_iter()
        .flatten()
        .next();
    years
        .filter(|years| years.is_integer() && (Decimal::ZERO..=OLDEST_AGE.into()).contains(years))
        .map(|years| years.normalize())
        .ok_or_else(|| {
            format!(
                "{} is not an age; write whole years from 0 to {OLDEST_AGE}",
                quoted(text)
            )
        })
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
