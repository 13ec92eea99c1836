//! Command files whose positions come from a separate implementation.

use std::fs;
use std::path::{Path, PathBuf};

use cedent_contract::Status;
use serde_json::{Value, json};

use crate::books::{amount, total};
use crate::harness::TestBook;

/// The treaties first, last, and where the file has them.
const ORDERS: [fn(&str) -> i8; 3] = [
    |line| -i8::from(is_treaty(line)),
    |line| is_treaty(line).into(),
    |_| 0,
];

fn is_treaty(line: &str) -> bool {
    line.contains("treaty.publish")
}

fn check(commands: &Path, order: fn(&str) -> i8) {
    let text = fs::read_to_string(commands).unwrap();
    let mut book = TestBook::new();
    let mut lines: Vec<_> = text.lines().collect();
    lines.sort_by_key(|line| order(line));
    for line in lines {
        assert_eq!(book.send_text(line).status, Status::Accepted, "{line}");
    }
    let expected: Value =
        serde_json::from_slice(&fs::read(commands.with_extension("position.json")).unwrap())
            .unwrap();
    let position = book.position();
    for row in expected["rows"].as_array().unwrap() {
        for (field, figure) in row
            .as_object()
            .unwrap()
            .iter()
            .filter(|(key, _)| !["scope", "name"].contains(&key.as_str()))
        {
            let found = total(
                &position,
                json!({"scope": row["scope"], "name": row["name"]}),
                field,
            );
            let close = (found - amount(figure)).abs() <= amount(&expected["tolerance"]);
            assert!(close, "{}: {field} is {found} in {row}", commands.display());
        }
    }
    book.assert_books_agree();
}

#[test]
fn small_cases_end_in_their_position_whenever_the_treaties_come() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../tests/cases/ledger");
    let files = fs::read_dir(folder)
        .unwrap()
        .map(|file| file.unwrap().path());
    let cases: Vec<_> = files
        .filter(|path| {
            path.extension()
                .is_some_and(|extension| extension == "jsonl")
        })
        .collect();
    assert_eq!(cases.len(), 15);
    for case in cases {
        ORDERS.into_iter().for_each(|order| check(&case, order));
    }
}

#[test]
#[ignore = "reads CEDENT_REFERENCE_DATA"]
fn reference_portfolios_end_in_their_position_whenever_the_treaties_come() {
    let folder = PathBuf::from(
        std::env::var_os("CEDENT_REFERENCE_DATA").expect("CEDENT_REFERENCE_DATA is set"),
    );
    for case in ["wisconsin", "danish-fires"] {
        ORDERS[..2]
            .iter()
            .for_each(|order| check(&folder.join(format!("cases/ledger/{case}.jsonl")), *order));
    }
}
