//! Stepping from day to day, and reading the dates of internal events.

use chrono::NaiveDate;
use compact_str::CompactString;
use serde::{Deserialize, Deserializer};

/// The day after `date`. `intake` holds dates far inside the calendar, so there always is one.
pub fn day_after(date: NaiveDate) -> NaiveDate {
    date.succ_opt().unwrap_or(date)
}

/// The day before `date`.
pub fn day_before(date: NaiveDate) -> NaiveDate {
    date.pred_opt().unwrap_or(date)
}

/// As chrono reads a date, but `YYYY-MM-DD` skips its general parser: a policy has some twenty on
/// its way through the services.
pub(crate) fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<NaiveDate, D::Error> {
    let text = CompactString::deserialize(deserializer)?;
    usual(&text).map_or_else(|| text.parse().map_err(serde::de::Error::custom), Ok)
}

fn usual(text: &str) -> Option<NaiveDate> {
    let [year @ .., b'-', m1, m2, b'-', d1, d2] = *<&[u8; 10]>::try_from(text.as_bytes()).ok()?
    else {
        return None;
    };
    let number = |digits: &[u8]| {
        digits.iter().try_fold(0, |sum, digit| {
            Some(sum * 10 + char::from(*digit).to_digit(10)?)
        })
    };
    NaiveDate::from_ymd_opt(
        number(&year)? as i32,
        number(&[m1, m2])?,
        number(&[d1, d2])?,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn it_agrees_with_chrono(text in "[-+ 0-9][0-9]{3}-[01+][0-9]-[0-3x]?[0-9]") {
            assert_eq!(read(serde_json::Value::from(&*text)).ok(), text.parse().ok());
        }
    }
}
