//! The importer names the command line's flags. A page names its own fields instead.

pub const AS_AT: &str = "As at";
pub const RENEWALS: &str = "Rows of one number are renewals";
pub const RESTATE: &str = "Rows replace what the book has";
pub const SKIP_BAD: &str = "Leave out rows with faults";
pub const ALL_SHEETS: &str = "Read every sheet";
pub const MOVEMENTS: &str = "Rows are movements";
pub const NUMBER_CLAIMS: &str = "Number the claims";
pub const IGNORE_OTHERS: &str = "Leave out the columns that are not matched";
pub const DATES: &str = "Order of dates";
pub const DECIMAL: &str = "Decimal mark";
pub const SHEET: &str = "Sheet";
pub const ENCODING: &str = "Encoding";
pub const DELIMITER: &str = "Delimiter";
pub const EVERY_ROW: &str = "The same in every row";
pub const COLUMNS: &str = "Columns";

/// Of two flags with the same start, the longer comes first.
const FLAGS: [(&str, &str); 18] = [
    ("--as-at DATE", AS_AT),
    ("--as-at", AS_AT),
    ("--renewals", RENEWALS),
    ("--restate", RESTATE),
    ("--skip-bad", SKIP_BAD),
    ("--all-sheets", ALL_SHEETS),
    ("--movements", MOVEMENTS),
    ("--number-claims", NUMBER_CLAIMS),
    ("--others ignore", IGNORE_OTHERS),
    ("--others attributes", "Keep as an attribute"),
    ("--ignore", "Leave out"),
    ("--dates", DATES),
    ("--decimal", DECIMAL),
    ("--sheet", SHEET),
    ("--encoding", ENCODING),
    ("--delimiter", DELIMITER),
    ("--set", EVERY_ROW),
    ("--column", COLUMNS),
];

pub fn in_labels(message: &str) -> String {
    // The patterns that follow some flags, such as `FIELD=HEADING`.
    let is_pattern = |word: &&str| {
        let word = word.trim_end_matches([',', '.']);
        word.ends_with("HEADING") || word.ends_with("=VALUE")
    };
    let words: Vec<&str> = message
        .split(' ')
        .filter(|word| !is_pattern(word))
        .collect();
    FLAGS.iter().fold(words.join(" "), |text, (flag, label)| {
        text.replace(flag, &format!("“{label}”"))
    })
}
