//! Dates as spreadsheets print them.

use chrono::{Days, Month, NaiveDate};
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use crate::DateOrder;

/// Day numbers from 1927 to 2173. A smaller number is more likely a year or a mistake.
pub(crate) const DAY_NUMBERS: std::ops::Range<u64> = 10_000..100_000;

/// From the first day of one count of day numbers to that of the other.
const DAYS_FROM_1900_TO_1904: u64 = 1462;

/// The year that a spreadsheet's day numbers count from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Epoch {
    Of1900,
    Of1904,
}

/// Reads `text` assuming that a date which does not show its order is in `order`. A time of day is
/// dropped.
pub(crate) fn parse(text: &str, order: DateOrder) -> Option<NaiveDate> {
    let [first, second, third] = parts(text)?;
    let named = |part: &str| part.starts_with(char::is_alphabetic);
    let year_is_first = first.len() == 4 || (order == DateOrder::YearFirst && third.len() < 4);
    let [year, month, day] = if named(first) {
        [third, first, second]
    } else if year_is_first {
        [first, second, third]
    } else if named(second) {
        [third, second, first]
    } else {
        match order {
            DateOrder::DayFirst => [third, second, first],
            DateOrder::MonthFirst => [third, first, second],
            DateOrder::YearFirst => return None,
        }
    };
    let month = if named(month) {
        month_number(month)?
    } else {
        digits(month, 2)?
    };
    let day = ["st", "nd", "rd", "th"]
        .iter()
        .find_map(|ending| day.strip_suffix(ending))
        .unwrap_or(day);
    NaiveDate::from_ymd_opt(full_year(year)?, month, digits(day, 2)?)
}

/// Whether the date is three numbers of up to two digits, so that nothing shows which is the year.
pub(crate) fn has_short_parts_only(text: &str) -> bool {
    parts(text).is_some_and(|parts| parts.iter().all(|part| digits(part, 2).is_some()))
}

fn parts(text: &str) -> Option<[&str; 3]> {
    let date = without_time(text);
    let separators = ['-', '/', '.', ',', ' ', '\u{a0}', '年', '月', '日'];
    let mut parts = date.split(separators).filter(|part| !part.is_empty());
    match [parts.next(), parts.next(), parts.next(), parts.next()] {
        [Some(first), Some(second), Some(third), None] => Some([first, second, third]),
        [Some(joined), None, ..] => around_month_name(joined),
        _ => None,
    }
}

/// The parts of `01JUN2024`, as SAS writes a date.
fn around_month_name(text: &str) -> Option<[&str; 3]> {
    let (day, rest) = text.split_at(text.find(char::is_alphabetic)?);
    let (month, year) = rest.split_at(rest.find(|c: char| c.is_ascii_digit())?);
    Some([day, month, year])
}

fn month_number(name: &str) -> Option<u32> {
    let name = if name.eq_ignore_ascii_case("sept") {
        "sep"
    } else {
        name
    };
    name.parse::<Month>()
        .ok()
        .map(|month| month.number_from_month())
}

/// A spreadsheet's day number, or a date written as 20251231.
pub(crate) fn from_number(number: Decimal, epoch: Epoch) -> Option<NaiveDate> {
    match number.trunc().to_u32()? {
        days if DAY_NUMBERS.contains(&days.into()) => {
            let offset = if epoch == Epoch::Of1904 {
                DAYS_FROM_1900_TO_1904
            } else {
                0
            };
            // Day 0. It is not 31 December, because spreadsheets count a 29 February 1900.
            NaiveDate::from_ymd_opt(1899, 12, 30)?
                .checked_add_days(Days::new(u64::from(days) + offset))
        }
        packed @ 19_000_101..=29_991_231 => NaiveDate::from_ymd_opt(
            (packed / 10_000).cast_signed(),
            packed / 100 % 100,
            packed % 100,
        ),
        _ => None,
    }
}

pub(crate) fn without_time(text: &str) -> &str {
    let Some((before, _)) = text.split_once(':') else {
        return text;
    };
    // SAS puts a colon between the date and the time.
    if !before.contains([' ', '-', '/', '.']) && around_month_name(before).is_some() {
        return before;
    }
    before
        .trim_end_matches(|c: char| c.is_ascii_digit())
        .strip_suffix(['T', ' '])
        .unwrap_or(text)
}

fn digits(part: &str, most: usize) -> Option<u32> {
    if part.len() > most || part.starts_with('+') {
        return None;
    }
    part.parse().ok()
}

/// Years 50 to 69 could be a birth or the end of a life policy, so they must be written in full.
fn full_year(part: &str) -> Option<i32> {
    match (part.len(), digits(part, 4)?.cast_signed()) {
        (4, year @ 1000..) => Some(year),
        (2, year @ ..50) => Some(2000 + year),
        (2, year @ 70..) => Some(1900 + year),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::DateOrder::{DayFirst, MonthFirst};
    use super::*;

    #[test]
    fn each_form_is_read_in_the_orders_it_allows() {
        for (text, day_first, month_first) in [
            ("2025-03-04", "2025-03-04", "2025-03-04"),
            ("2025/3/4 0:00", "2025-03-04", "2025-03-04"),
            ("2025-03-04T00:00:00Z", "2025-03-04", "2025-03-04"),
            ("03/04/2025", "2025-04-03", "2025-03-04"),
            ("31.12.25", "2025-12-31", ""),
            ("12/31/2025 12:00:00 AM", "", "2025-12-31"),
            ("4-Mar-25", "2025-03-04", "2025-03-04"),
            ("June 4, 2025", "2025-06-04", "2025-06-04"),
            ("01JUN2024", "2024-06-01", "2024-06-01"),
            ("1jun24:14:30:00", "2024-06-01", "2024-06-01"),
            ("3rd Sept 2025", "2025-09-03", "2025-09-03"),
            ("2025年3月4日", "2025-03-04", "2025-03-04"),
            ("29.02.2025", "", ""),
            ("1.1.55", "", ""),
            ("2025-12", "", ""),
        ] {
            let read = |order| {
                parse(text, order)
                    .map(|date| date.to_string())
                    .unwrap_or_default()
            };
            assert_eq!(
                (read(DayFirst).as_str(), read(MonthFirst).as_str()),
                (day_first, month_first),
                "{text}"
            );
        }
    }

    #[test]
    fn day_numbers_are_dates_and_years_are_not() {
        let read =
            |number: i64| from_number(number.into(), Epoch::Of1900).map(|date| date.to_string());
        assert_eq!(read(45658).as_deref(), Some("2025-01-01"));
        assert_eq!(read(20251231).as_deref(), Some("2025-12-31"));
        assert_eq!(
            (read(2025), read(-45658), read(20251331)),
            (None, None, None)
        );
    }

    proptest! {
        #[test]
        fn any_text_is_survived(text in "[-0-9./:T +a-yé]{0,24}|.{0,12}") {
            let _ = (parse(&text, DayFirst), parse(&text, MonthFirst));
        }

        #[test]
        fn a_printed_date_comes_back(serial in DAY_NUMBERS, style in 0..5_usize) {
            let date = from_number(serial.into(), Epoch::Of1900).unwrap();
            let (format, order) = [
                ("%d.%m.%Y", DayFirst), ("%-m/%-d/%Y", MonthFirst), ("%F 00:00:00", DayFirst),
                ("%d %B %Y", MonthFirst), ("%b %-d, %Y", DayFirst),
            ][style];
            prop_assert_eq!(parse(&date.format(format).to_string(), order), Some(date));
        }
    }
}
