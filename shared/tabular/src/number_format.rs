//! What a workbook's number format adds to the meaning of a number.

use calamine::NumberFormat;

use crate::CurrencyMark;

/// Formats below this id are built in, and show the currency of whoever opens the workbook.
const FIRST_CUSTOM_FORMAT: u32 = 164;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Shown {
    Plain,
    /// A format such as 000000 is how a number is made to look like an id with leading zeros.
    Padded(usize),
    Percent,
    Money(CurrencyMark),
}

impl Shown {
    pub fn of(format: &NumberFormat) -> Self {
        let code = &format.format_code;
        if code.len() > 1 && code.bytes().all(|byte| byte == b'0') {
            return Self::Padded(code.len());
        }
        let mut literal = String::new();
        let mut chars = code.chars();
        while let Some(c) = chars.next() {
            match c {
                // The sections for negative numbers and zero follow.
                ';' => break,
                '%' => return Self::Percent,
                '"' => literal.extend(chars.by_ref().take_while(|c| *c != '"')),
                '\\' => literal.extend(chars.next()),
                // The next character only gives a width or a filling.
                '_' | '*' => {
                    chars.next();
                }
                '[' => {
                    let bracketed: String = chars.by_ref().take_while(|c| *c != ']').collect();
                    literal.extend(
                        bracketed
                            .strip_prefix('$')
                            .and_then(|rest| rest.split('-').next()),
                    );
                }
                '#' | '0' | '?' | ',' | '.' | '-' | '(' | ')' => {}
                other => literal.push(other),
            }
        }
        let is_built_in = format.format_id.is_some_and(|id| id < FIRST_CUSTOM_FORMAT);
        match CurrencyMark::parse(literal.trim()) {
            Some(mark) if !is_built_in => Self::Money(mark),
            _ => Self::Plain,
        }
    }
}
