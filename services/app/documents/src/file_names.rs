//! The names of a paper's files.

use cedent_settlement::Statement;

/// What a statement's files are called before their ending, such as `S-000017-QS-2025-Q1`.
pub fn file_stem(statement: &Statement) -> String {
    let business = statement
        .section
        .treaty
        .as_ref()
        .map_or("coinsurance", |treaty| treaty.as_str());
    let when = if statement.cash_call.is_some() {
        "cash call".to_owned()
    } else {
        statement.period.to_string()
    };
    format!(
        "{}-{}-{}",
        statement.statement,
        plain_name(business),
        plain_name(&when)
    )
}

/// A user's text as part of a file's name: only letters, digits and `-`, and never empty.
///
/// ```
/// assert_eq!(cedent_documents::plain_name("../Zürich Re (UK)"), "Zürich-Re-UK");
/// ```
pub fn plain_name(text: &str) -> String {
    let words: Vec<_> = text
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    if words.is_empty() {
        "unnamed".to_owned()
    } else {
        words.join("-")
    }
}
