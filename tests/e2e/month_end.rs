//! The manual's worked year, run as it is written. The expected figures are the page's own tables.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use cedent_money::Amount;
use serde_json::Value;

use crate::getting_started::blocks;
use crate::harness::{CEDENT, Sandbox, project};

const QUARTER_ENDS: [&str; 4] = ["2025-03-31", "2025-06-30", "2025-09-30", "2025-12-31"];

/// By the name of a statement line, its amount in each quarter.
type Table = BTreeMap<String, [Amount; 4]>;

fn page() -> String {
    std::fs::read_to_string(project("docs/month-end.md")).unwrap()
}

/// The page's table that is headed by the treaty's name.
fn worked_out(treaty: &str) -> Table {
    let page = page();
    let heading = format!("| {treaty} |");
    let rows = page
        .lines()
        .skip_while(|line| !line.starts_with(&heading))
        .skip(2);
    let mut table = Table::new();
    for row in rows.take_while(|line| !line.is_empty()) {
        let cells: Vec<&str> = row.trim_matches('|').split('|').map(str::trim).collect();
        let amounts = [1, 2, 3, 4].map(|quarter| {
            cells[quarter]
                .replace(',', "")
                .replace('−', "-")
                .parse()
                .unwrap()
        });
        table.insert(cells[0].to_lowercase().replace(' ', "_"), amounts);
    }
    table
}

fn issued(sandbox: &Sandbox, data: &str, treaty: &str) -> Table {
    let answer = sandbox
        .cedent(&[
            "query",
            "statements",
            &format!(r#"{{"treaty":"{treaty}"}}"#),
            "--data",
            data,
        ])
        .json();
    let statements = answer["items"].as_array().unwrap();
    assert_eq!(
        statements
            .iter()
            .map(|statement| &statement["period"]["to"])
            .collect::<Vec<_>>(),
        QUARTER_ENDS
    );
    let mut table = Table::new();
    for (quarter, statement) in statements.iter().enumerate() {
        assert_eq!(statement["late"], Value::Null);
        let mut enter = |name: &str, amount: &Value| {
            table.entry(name.to_owned()).or_default()[quarter] +=
                amount.as_str().unwrap().parse::<Amount>().unwrap();
        };
        for line in statement["lines"].as_array().unwrap() {
            enter(line["item"].as_str().unwrap(), &line["amount"]);
        }
        enter("balance", &statement["balance"]);
        enter("outstanding_losses", &statement["outstanding_losses"]);
    }
    table
}

/// Runs a script of the manual, which must give no warning, and gives what it prints.
pub fn run_script(sandbox: &Sandbox, script: &str) -> String {
    let path = format!(
        "{}:{}",
        Path::new(CEDENT).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let mut shell = Command::new("sh");
    shell
        .args(["-e", "-c", script])
        .current_dir(sandbox.path(""))
        .env_clear()
        .env("PATH", path);
    let output = shell
        .env("XDG_CACHE_HOME", sandbox.path("cache"))
        .output()
        .unwrap();
    let messages = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success() && !messages.contains("warning"),
        "{messages}"
    );
    String::from_utf8(output.stdout).unwrap()
}

/// Runs the page's script that books into this folder, in a copy of the example.
fn assert_script_gives_the_worked_figures(data: &str) {
    let sandbox = Sandbox::new();
    for folder in ["book/treaties", "policies", "claims"] {
        for file in std::fs::read_dir(project("examples/month-end").join(folder))
            .unwrap()
            .map(Result::unwrap)
        {
            sandbox.write(
                &format!("{folder}/{}", file.file_name().display()),
                std::fs::read(file.path()).unwrap(),
            );
        }
    }
    let script = blocks(&page(), "sh")
        .into_iter()
        .find(|script| script.contains(&format!("--data {data}")))
        .unwrap();
    run_script(&sandbox, &script);

    for treaty in ["QS-2025", "XL-2025"] {
        assert_eq!(
            issued(&sandbox, data, treaty),
            worked_out(treaty),
            "{treaty}"
        );
    }
}

#[test]
fn listings_loaded_month_by_month_give_the_worked_statements() {
    assert_script_gives_the_worked_figures("monthly");
}

#[test]
fn listings_loaded_in_the_next_january_give_the_worked_statements() {
    assert_script_gives_the_worked_figures("january");
}

#[test]
fn the_page_shows_the_listings_as_they_are() {
    let listing = |kind| {
        std::fs::read_to_string(project(&format!(
            "examples/month-end/{kind}/2025-07-31.csv"
        )))
        .unwrap()
    };
    assert_eq!(blocks(&page(), "csv"), ["policies", "claims"].map(listing));
}
