//! The manual's page on moving in, run as it is written. The expected figures are the page's own.

use cedent_money::Amount;

use crate::getting_started::blocks;
use crate::harness::{Sandbox, project, words};
use crate::month_end::run_script;

const FILES: [&str; 6] = [
    "balances.csv",
    "policies.csv",
    "claims-2024-12-31.csv",
    "claims-2025-03-31.csv",
    "book/treaties/QS-2024.toml",
    "book/treaties/XL-2024.toml",
];

fn page() -> String {
    std::fs::read_to_string(project("docs/moving-in.md")).unwrap()
}

fn example(name: &str) -> String {
    std::fs::read_to_string(project("examples/moving-in").join(name)).unwrap()
}

/// The cells of each row of the page's table that has this first heading.
fn table(heading: &str) -> Vec<Vec<String>> {
    let page = page();
    let start = format!("| {heading} |");
    let rows = page
        .lines()
        .skip_while(|line| !line.starts_with(&start))
        .skip(2);
    let cells = |row: &str| {
        let cells = row.trim_matches('|').split('|');
        cells.map(|cell| cell.trim().replace('−', "-")).collect()
    };
    let rows: Vec<_> = rows
        .take_while(|line| !line.is_empty())
        .map(cells)
        .collect();
    assert!(!rows.is_empty(), "the page has no table `{heading}`");
    rows
}

#[test]
fn the_page_gives_its_worked_figures() {
    let sandbox = Sandbox::new();
    for name in FILES {
        sandbox.write(name, example(name));
    }
    let printed = run_script(&sandbox, &blocks(&page(), "sh").concat());
    let printed = printed.replace(['│', '┆'], " ");
    let printed: Vec<String> = printed.lines().map(|line| words(line).join(" ")).collect();
    for row in table("Counterparty") {
        assert!(
            printed.contains(&row.join(" ")),
            "{row:?} is not in {printed:#?}"
        );
    }

    for treaty in ["QS-2024", "XL-2024"] {
        let query = format!(r#"{{"treaty":"{treaty}","from":"2025-01-01"}}"#);
        let answer = sandbox
            .cedent(&["query", "statements", &query, "--data", "moved"])
            .json();
        let [statement] = &answer["items"].as_array().unwrap()[..] else {
            panic!("{answer}");
        };
        let amount = |text: &str| text.replace(',', "").parse::<Amount>().unwrap();
        let lines = statement["lines"].as_array().unwrap().iter();
        let mut issued: Vec<_> = lines
            .map(|it| amount(it["amount"].as_str().unwrap()))
            .collect();
        issued.push(amount(statement["balance"].as_str().unwrap()));
        let worked_out: Vec<_> = table(treaty).iter().map(|row| amount(&row[2])).collect();
        assert_eq!(issued, worked_out, "{treaty}");
    }
    sandbox.cedent(&words("verify --data moved")).ok();
}

#[test]
fn the_page_shows_the_files_as_they_are() {
    assert_eq!(
        blocks(&page(), "csv"),
        FILES[..4]
            .iter()
            .map(|name| example(name))
            .collect::<Vec<_>>()
    );
}

#[test]
fn a_bad_row_is_named_and_nothing_is_booked() {
    let sandbox = Sandbox::new();
    let rows = "counterparty,currency,amount,kind\nA,USD,1.00,\nB,USD,€2.00,\nC,USD,3.00,deposit\n";
    sandbox.write("balances.csv", rows);
    let errors = sandbox
        .cedent(&words("open 2024-12-31 balances.csv --data book"))
        .failed();
    assert!(
        errors.contains("line 3, column `amount`: is marked `€`"),
        "{errors}"
    );
    assert!(errors.contains("line 4, column `kind`"), "{errors}");
    assert!(!sandbox.path("book").exists());
}
