//! Numbers as spreadsheets print them.

use std::str::FromStr;

use rust_decimal::Decimal;

use crate::DecimalMark;

/// A spreadsheet's numbers are good to this many digits.
pub(crate) const FLOAT_DIGITS: u32 = 15;
/// No currency has more decimals, so a number with as few is never taken for noise.
const MONEY_DECIMALS: u32 = 3;
const CURRENCY_SIGNS: [char; 5] = ['$', '€', '£', '¥', '₽'];

/// Reads `text` assuming that `mark` is its decimal mark.
pub(crate) fn parse(text: &str, mark: DecimalMark) -> Option<Decimal> {
    let (negative, text) = split_sign(without_padding(text));
    let (text, percent_places) = match text.strip_suffix('%') {
        Some(rest) => (rest, 2),
        None => (text, 0),
    };
    let (digits, exponent) = match without_padding(text).split_once(['e', 'E']) {
        Some((digits, exponent)) => (digits, exponent.parse::<i8>().ok()?),
        None => (without_padding(text), 0),
    };
    let (point, other) = if mark == DecimalMark::Point {
        ('.', ',')
    } else {
        (',', '.')
    };
    let (whole, fraction) = digits.split_once(point).unwrap_or((digits, ""));
    if !all_digits(fraction)
        || !is_grouped(whole, other)
        || (whole.is_empty() && fraction.is_empty())
    {
        return None;
    }
    let mut mantissa = 0_i128;
    for digit in whole
        .bytes()
        .filter(u8::is_ascii_digit)
        .chain(fraction.bytes())
    {
        mantissa = mantissa
            .checked_mul(10)?
            .checked_add((digit - b'0').into())?;
    }
    let scale = i32::try_from(fraction.len()).ok()? - i32::from(exponent) + percent_places;
    let mantissa = mantissa.checked_mul(10_i128.checked_pow(scale.min(0).unsigned_abs())?)?;
    let signed = if negative { -mantissa } else { mantissa };
    Decimal::try_from_i128_with_scale(signed, scale.max(0).unsigned_abs())
        .ok()
        .map(without_noise)
}

/// The decimal that a workbook shows for a float.
pub(crate) fn from_float(value: f64) -> Option<Decimal> {
    Decimal::from_str(&value.to_string())
        .ok()
        .map(|number| without_noise(number).normalize())
}

/// How many digits it has, without leading zeros.
pub(crate) fn digits(number: Decimal) -> u32 {
    number
        .mantissa()
        .unsigned_abs()
        .checked_ilog10()
        .map_or(0, |log| log + 1)
}

/// 7.0000000000000009 is 7.
fn without_noise(number: Decimal) -> Decimal {
    let excess = digits(number).saturating_sub(FLOAT_DIGITS);
    if excess == 0 || number.scale() <= MONEY_DECIMALS {
        return number;
    }
    number
        .round_dp(number.scale().saturating_sub(excess).max(MONEY_DECIMALS))
        .normalize()
}

/// Takes off the spaces and currency signs at either end.
fn without_padding(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || CURRENCY_SIGNS.contains(&c))
}

/// Whether the number is negative, and the rest of it. Accounts also write `(5)` and `5-`.
fn split_sign(text: &str) -> (bool, &str) {
    let bracketed = || text.strip_prefix('(')?.strip_suffix(')');
    match text
        .strip_prefix(['-', '−'])
        .or_else(|| text.strip_suffix('-'))
        .or_else(bracketed)
    {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Plain digits, or thousands set apart by one kind of separator. Lakhs (12,34,567) count too.
fn is_grouped(whole: &str, other_mark: char) -> bool {
    let Some(separator) = whole.chars().find(|c| !c.is_ascii_digit()) else {
        return true;
    };
    if separator != other_mark
        && ![' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'].contains(&separator)
    {
        return false;
    }
    let mut groups = whole.split(separator);
    let (Some(first), Some(last)) = (groups.next(), groups.next_back()) else {
        return false;
    };
    let middle_is = |length| groups.clone().all(|group| group.len() == length);
    whole.split(separator).all(all_digits)
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && last.len() == 3
        && (middle_is(3) || (separator == ',' && first.len() < 3 && middle_is(2)))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::DecimalMark::{Comma, Point};
    use super::*;

    #[test]
    fn each_form_is_read_under_the_marks_it_allows() {
        for (text, point, comma) in [
            ("1 234,56", "", "1234.56"),
            ("1\u{a0}234\u{a0}567", "1234567", "1234567"),
            ("1,234.56", "1234.56", ""),
            ("1.234.567", "", "1234567"),
            ("12,34,567", "1234567", ""),
            ("1'234.50", "1234.50", ""),
            ("1,234", "1234", "1.234"),
            ("0,234", "", "0.234"),
            ("1 234,567", "", "1234.567"),
            ("($1,200.00)", "-1200.00", ""),
            ("−5,5 €", "", "-5.5"),
            ("2,28 %", "", "0.0228"),
            ("7.1E-05", "0.000071", ""),
            ("7.0000000000000009", "7", ""),
            ("0.30000000000000004", "0.3", ""),
            ("1234.5599999999999", "1234.56", ""),
            ("999999999999999.99", "999999999999999.99", ""),
            ("12 34", "", ""),
            ("31.12.2025", "", ""),
            ("--1", "", ""),
            ("1e99", "", ""),
            (".", "", ""),
        ] {
            let read = |mark| {
                parse(text, mark)
                    .map(|number| number.to_string())
                    .unwrap_or_default()
            };
            assert_eq!(
                (read(Point).as_str(), read(Comma).as_str()),
                (point, comma),
                "{text}"
            );
        }
    }

    proptest! {
        #[test]
        fn any_text_is_survived(text in "[-+0-9.,eE%() \u{a0}'€−]{0,45}|.{0,12}") {
            if let (Some(point), Some(comma)) = (parse(&text, Point), parse(&text, Comma)) {
                prop_assert!(point == comma || text.contains(['.', ',']));
            }
        }

        #[test]
        fn a_grouped_amount_comes_back(cents in 0..10_i64.pow(17), style in 0..4_usize) {
            let (group, point, mark) = [(",", '.', Point), ("'", '.', Point), (".", ',', Comma), ("\u{202f}", ',', Comma)][style];
            let mut whole = (cents / 100).to_string();
            for at in (1..whole.len()).rev().skip(2).step_by(3) {
                whole.insert_str(at, group);
            }
            prop_assert_eq!(parse(&format!("{whole}{point}{:02}", cents % 100), mark), Some(Decimal::new(cents, 2)));
        }

        #[test]
        fn a_float_printed_in_full_comes_back(cents in 0..10_i64.pow(13)) {
            let float = cents as f64 / 100.0;
            prop_assert_eq!(parse(&format!("{float:.16e}"), Point), Some(Decimal::new(cents, 2)));
            prop_assert_eq!(from_float(float), Some(Decimal::new(cents, 2)));
        }
    }
}
