//! The sign or code of a currency beside an amount.

use std::fmt;

/// Each sign, with the codes of the currencies that are written with it.
const SIGNS: &[(&str, &str)] = &[
    (
        "$",
        "USD ARS AUD BBD BMD BND BRL BSD BZD CAD CLP COP CUC CUP CVE DOP FJD GYD HKD JMD KYD LRD MOP MXN NAD NIO NZD \
         SBD SGD SRD TOP TTD TWD UYU WST XCD ZWD ZWL",
    ),
    ("US$", "USD"),
    ("A$", "AUD"),
    ("AU$", "AUD"),
    ("C$", "CAD NIO"),
    ("CA$", "CAD"),
    ("HK$", "HKD"),
    ("MX$", "MXN"),
    ("NT$", "TWD"),
    ("NZ$", "NZD"),
    ("R$", "BRL"),
    ("S$", "SGD"),
    ("€", "EUR"),
    ("£", "GBP CYP EGP FKP GIP IEP ITL LBP SDG SHP SSP SYP"),
    ("¥", "JPY CNY"),
    ("￥", "JPY CNY"),
    ("₽", "RUB RUR"),
    ("руб", "RUB RUR BYN BYR"),
    ("руб.", "RUB RUR BYN BYR"),
    ("р.", "RUB RUR BYN BYR"),
    ("₹", "INR"),
    ("₩", "KRW KPW"),
    ("₪", "ILS"),
    ("₺", "TRY"),
    ("₴", "UAH"),
    ("₸", "KZT"),
    ("฿", "THB"),
    ("₫", "VND"),
    ("₱", "PHP"),
    ("₦", "NGN"),
    ("zł", "PLN"),
    ("Kč", "CZK"),
    ("kr", "DKK ISK NOK SEK"),
    ("kr.", "DKK ISK NOK SEK"),
];

/// What a cell says of its currency: a sign such as `¥`, or a code such as `USD`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CurrencyMark(String);

impl CurrencyMark {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        if text.len() == 3 && text.bytes().all(|byte| byte.is_ascii_alphabetic()) {
            return Some(Self(text.to_ascii_uppercase()));
        }
        if SIGNS.iter().any(|(sign, _)| *sign == text) {
            return Some(Self(text.to_owned()));
        }
        None
    }

    /// Whether an amount in the currency with this ISO 4217 code could be written so.
    pub fn fits(&self, code: &str) -> bool {
        match SIGNS.iter().find(|(sign, _)| *sign == self.0) {
            Some((_, codes)) => codes.split(' ').any(|listed| listed == code),
            None => self.0 == code,
        }
    }
}

impl fmt::Display for CurrencyMark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// An amount as it is written, parted from its currency.
pub(crate) struct MarkedAmount {
    pub number: String,
    pub mark: CurrencyMark,
}

/// Parts `USD 2300.50` or `(1.200 €)`. Gives nothing unless the text has one mark, before or after
/// its digits.
pub(crate) fn split(text: &str) -> Option<MarkedAmount> {
    let is_digit = |c: char| c.is_ascii_digit();
    let is_sign_or_space = |c: char| c.is_whitespace() || "+-−()".contains(c);
    let before = text[..text.find(is_digit)?].trim_matches(is_sign_or_space);
    let after = text[text.rfind(is_digit)? + 1..].trim_matches(is_sign_or_space);
    let written = match (before, after) {
        (only, "") | ("", only) if !only.is_empty() => only,
        _ => return None,
    };
    // In `$.50` the point belongs to the number.
    [written, written.trim_end_matches(['.', ',', ' '])]
        .into_iter()
        .find_map(|written| {
            let mark = CurrencyMark::parse(written)?;
            Some(MarkedAmount {
                number: text.replacen(written, "", 1),
                mark,
            })
        })
}
