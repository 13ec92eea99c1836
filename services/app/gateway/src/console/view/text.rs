//! Addresses, words, dates and figures as the console writes them.

use std::fmt::Display;

use cedent_money::{Amount, Currency, Decimal};
use chrono::NaiveDate;
use serde::Serialize;

/// A path with those of its parameters that are not empty. Ids are any text, so they never go in
/// the path itself.
pub fn link(path: &str, parameters: &[(&str, &str)]) -> String {
    let given = parameters.iter().filter(|(_, value)| !value.is_empty());
    let query = form_urlencoded::Serializer::new(String::new())
        .extend_pairs(given)
        .finish();
    if query.is_empty() {
        path.to_owned()
    } else {
        format!("{path}?{query}")
    }
}

/// The page of a quote, policy, claim, treaty or statement.
pub fn link_to(noun: &str, id: impl Display) -> String {
    link(&format!("/{noun}"), &[("id", &id.to_string())])
}

/// The name that a unit variant has in JSON.
pub fn key(variant: impl Serialize) -> String {
    let name = serde_json::to_value(variant).expect("a unit variant can be written");
    name.as_str().unwrap_or_default().to_owned()
}

/// A key for people: `in_force` is "In force".
pub fn words(key: &str) -> String {
    capital(&key.replace(['_', '.', '-'], " "))
}

/// One of the book's messages, which start small and put names in `backticks`.
pub fn sentence(message: impl Display) -> String {
    let mut marks = ['“', '”'].into_iter().cycle();
    capital(&String::from_iter(message.to_string().chars().map(|c| {
        if c == '`' {
            marks.next().unwrap_or(c)
        } else {
            c
        }
    })))
}

fn capital(text: &str) -> String {
    let mut letters = text.chars();
    letters
        .next()
        .into_iter()
        .flat_map(char::to_uppercase)
        .chain(letters)
        .collect()
}

pub fn date(date: NaiveDate) -> String {
    date.format("%-d\u{a0}%b\u{a0}%Y").to_string()
}

pub fn period(from: NaiveDate, to: NaiveDate) -> String {
    format!("{} – {}", date(from), date(to))
}

pub fn money(currency: Currency, amount: Amount) -> String {
    currency.exact(amount).grouped()
}

/// With its thousands set apart.
pub fn count(number: usize) -> String {
    Amount::new(number.into()).grouped()
}

/// To three figures, for charts: `12.5M`.
pub fn brief(amount: Amount) -> String {
    let value = amount.value().round_sf(3).unwrap_or(amount.value());
    let units = [
        (1_000_000_000_000_i64, "tn"),
        (1_000_000_000, "bn"),
        (1_000_000, "M"),
        (1_000, "k"),
    ];
    let (unit, name) = units
        .into_iter()
        .find(|(unit, _)| value.abs() >= (*unit).into())
        .unwrap_or((1, ""));
    format!("{}{name}", (value / Decimal::from(unit)).normalize())
}

/// `part` as a percentage of `whole`, if that is above zero.
pub fn percent(part: Decimal, whole: Decimal) -> Option<Decimal> {
    if whole.is_sign_negative() {
        return None;
    }
    let ratio = part.checked_div(whole)?;
    Some(ratio.checked_mul(Decimal::ONE_HUNDRED)?.round_dp(1))
}

/// How much of a chart's length `part` takes, from 0 to 100.
pub fn extent(part: Decimal, whole: Decimal) -> Decimal {
    percent(part, whole)
        .unwrap_or_default()
        .clamp(Decimal::ZERO, Decimal::ONE_HUNDRED)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brief_amounts_keep_three_figures() {
        let amounts = ["0.00", "950.00", "999999.99", "12549000", "-2500000000"];
        assert_eq!(
            amounts.map(|amount| brief(amount.parse().unwrap())),
            ["0", "950", "1M", "12.5M", "-2.5bn"]
        );
    }
}
