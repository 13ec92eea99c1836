//! Writes and reads a date just as chrono does, but takes `YYYY-MM-DD` past its general formatter
//! and parser. It is for the `serialize_with` and `deserialize_with` of dates that every booking
//! has.

use chrono::{Datelike, NaiveDate};
use compact_str::CompactString;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A date that is written and read in this way.
#[derive(Clone, Copy)]
pub(crate) struct DateText(pub NaiveDate);

impl Serialize for DateText {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        write(&self.0, serializer)
    }
}

impl<'de> Deserialize<'de> for DateText {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        read(deserializer).map(Self)
    }
}

/// For `serialize_with`.
pub fn write<S: Serializer>(date: &NaiveDate, serializer: S) -> Result<S::Ok, S::Error> {
    let Ok(year @ 0..=9999) = u32::try_from(date.year()) else {
        return date.serialize(serializer);
    };
    let [y1, y2] = two_digits(year / 100);
    let [y3, y4] = two_digits(year % 100);
    let [m1, m2] = two_digits(date.month());
    let [d1, d2] = two_digits(date.day());
    let text = [y1, y2, y3, y4, b'-', m1, m2, b'-', d1, d2];
    serializer.serialize_str(str::from_utf8(&text).map_err(serde::ser::Error::custom)?)
}

/// The same for a date that may be absent.
pub fn write_optional<S: Serializer>(
    date: &Option<NaiveDate>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    date.map(DateText).serialize(serializer)
}

/// For `deserialize_with`.
pub fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<NaiveDate, D::Error> {
    let text = CompactString::deserialize(deserializer)?;
    match parse_usual(&text) {
        Some(date) => Ok(date),
        None => text.parse().map_err(serde::de::Error::custom),
    }
}

/// The same for a date that may be absent.
pub fn read_optional<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<NaiveDate>, D::Error> {
    Ok(Option::deserialize(deserializer)?.map(|DateText(date)| date))
}

fn two_digits(number: u32) -> [u8; 2] {
    [b'0' + (number / 10) as u8, b'0' + (number % 10) as u8]
}

fn parse_usual(text: &str) -> Option<NaiveDate> {
    let &[y1, y2, y3, y4, b'-', m1, m2, b'-', d1, d2] = text.as_bytes() else {
        return None;
    };
    let number = |tens: u8, ones: u8| {
        Some(char::from(tens).to_digit(10)? * 10 + char::from(ones).to_digit(10)?)
    };
    let year = number(y1, y2)? * 100 + number(y3, y4)?;
    NaiveDate::from_ymd_opt(year as i32, number(m1, m2)?, number(d1, d2)?)
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    proptest::proptest! {
        #[test]
        fn it_reads_as_chrono_does(text in "[-+ 0-9][0-9]{3}-[01+][0-9]-[0-3x]?[0-9]") {
            assert_eq!(read(Value::from(&*text)).ok(), text.parse().ok());
        }

        #[test]
        fn it_writes_as_chrono_does(days in -400_000..4_000_000) {
            let date = NaiveDate::from_num_days_from_ce_opt(days).unwrap();
            assert_eq!(json!(DateText(date)), json!(date));
        }
    }
}
