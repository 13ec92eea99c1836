//! The cells of a table's keys and of a rule: bands of numbers, and codes.

use cedent_contract::fold_name;
use cedent_money::{Decimal, Rate};

/// A place between numbers. They are in order, and `Just` goes by its number and then its side.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Edge {
    Lowest,
    Just(Decimal, Side),
    Highest,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Side {
    Below,
    Above,
}

impl Edge {
    pub fn number(self) -> Option<Decimal> {
        match self {
            Self::Just(number, _) => Some(number),
            Self::Lowest | Self::Highest => None,
        }
    }
}

/// The numbers between two edges.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Band {
    pub from: Edge,
    pub to: Edge,
}

/// What is written before the number at which a band starts, and whether that number is in it.
const BEFORE_START: [(&str, Side); 6] = [
    (">=", Side::Below),
    ("≥", Side::Below),
    ("from", Side::Below),
    (">", Side::Above),
    ("over", Side::Above),
    ("above", Side::Above),
];
const BEFORE_END: [(&str, Side); 6] = [
    ("<=", Side::Above),
    ("≤", Side::Above),
    ("upto", Side::Above),
    ("<", Side::Below),
    ("under", Side::Below),
    ("below", Side::Below),
];
const AFTER_START: [&str; 4] = ["+", "ormore", "andover", "andabove"];
const AFTER_END: [&str; 3] = ["orless", "andunder", "andbelow"];
const BETWEEN: [&str; 5] = ["..", "to", "–", "—", "-"];

impl Band {
    /// Reads `300`, `18-20`, `0-<5000`, `70+`, `<=5000` or `5000 or less`, among others.
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut compact = text.to_lowercase();
        compact.retain(|letter| !letter.is_whitespace() && letter != '_');
        match Self::read(&compact) {
            Some(band) if band.from < band.to => Ok(band),
            Some(_) => Err(format!("the band `{text}` is empty")),
            None => Err(format!(
                "`{text}` is not a number or a band; write it like 300, 18-20, 70+, <21 or <=5000"
            )),
        }
    }

    fn read(text: &str) -> Option<Self> {
        let above = |from| Self {
            from,
            to: Edge::Highest,
        };
        let below = |to| Self {
            from: Edge::Lowest,
            to,
        };
        let before_suffix = |suffixes: &[&str], side| {
            let mut rests = suffixes.iter().filter_map(|end| text.strip_suffix(end));
            rests.find_map(|rest| plain_edge(rest, side))
        };
        let range = || {
            let mut marks = BETWEEN.iter().flat_map(|mark| text.match_indices(mark));
            marks.find_map(|(at, mark)| Self::between(&text[..at], &text[at + mark.len()..]))
        };
        let point = plain_edge(text, Side::Below).zip(plain_edge(text, Side::Above));
        point
            .map(|(from, to)| Self { from, to })
            .or_else(|| prefixed_edge(text, &BEFORE_START).map(above))
            .or_else(|| prefixed_edge(text, &BEFORE_END).map(below))
            .or_else(|| before_suffix(&AFTER_START, Side::Below).map(above))
            .or_else(|| before_suffix(&AFTER_END, Side::Above).map(below))
            .or_else(range)
    }

    fn between(from: &str, to: &str) -> Option<Self> {
        Some(Self {
            from: plain_edge(from, Side::Below).or_else(|| prefixed_edge(from, &BEFORE_START))?,
            to: plain_edge(to, Side::Above).or_else(|| prefixed_edge(to, &BEFORE_END))?,
        })
    }

    /// Whether it holds just one number.
    pub fn is_point(self) -> bool {
        self.from.number().is_some() && self.from.number() == self.to.number()
    }

    pub fn holds(self, number: Decimal) -> bool {
        (self.from..self.to).contains(&Edge::Just(number, Side::Below))
    }
}

fn plain_edge(text: &str, side: Side) -> Option<Edge> {
    let number: Rate = text.parse().ok()?;
    Some(Edge::Just(number.value(), side))
}

fn prefixed_edge(text: &str, prefixes: &[(&str, Side)]) -> Option<Edge> {
    prefixes
        .iter()
        .find_map(|(prefix, side)| plain_edge(text.strip_prefix(prefix)?, *side))
}

/// A code as it is matched: whatever its letter case, and with `300.0` as `300`.
pub(crate) fn code(text: &str) -> String {
    let mut folded = fold_name(text);
    if let Some((whole, decimals)) = folded.split_once('.')
        && !whole.is_empty()
        && whole.bytes().all(|byte| byte.is_ascii_digit())
        && decimals.bytes().all(|byte| byte == b'0')
    {
        folded.truncate(whole.len());
    }
    folded
}

/// A code without what is easily lost on the way: its spaces and leading zeros.
pub(crate) fn loose_code(code: &str) -> String {
    code.trim_start_matches('0').replace(' ', "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bands_hold_what_a_rate_sheet_means() {
        for (band, inside, outside) in [
            ("300", "300.00", "300.01"),
            ("18-20", "20", "21"),
            ("18 – 20", "18", "17"),
            ("18 to 20", "19", "20.5"),
            ("0-<5000", "4999.99", "5000"),
            (">5000-10000", "5000.01", "5000"),
            ("-5--1", "-3", "0"),
            ("70+", "70", "69.9"),
            ("Over 70", "70.1", "70"),
            ("<21", "-4", "21"),
            ("5 000 or less", "5000", "5000.01"),
            ("10%-20%", "0.15", "15"),
        ] {
            let read = Band::parse(band).unwrap();
            assert!(read.holds(inside.parse().unwrap()), "{band}");
            assert!(!read.holds(outside.parse().unwrap()), "{band}");
        }
        for text in ["", "young", "20-18", "1,000", "2026-01-05"] {
            assert!(Band::parse(text).is_err(), "{text}");
        }
    }
}
