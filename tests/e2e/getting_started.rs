//! The getting started page, run as it is written.

use crate::harness::{Sandbox, project, words};

const FILES: [&str; 5] = [
    "book/products/shop.toml",
    "book/treaties/surplus.toml",
    "policies.csv",
    "claims.csv",
    "sale.jsonl",
];

fn read(path: &str) -> String {
    std::fs::read_to_string(project(path)).unwrap()
}

/// The content of the page's fenced blocks in one language.
pub fn blocks(page: &str, language: &str) -> Vec<String> {
    let opening = format!("{language}\n");
    page.split("```")
        .filter_map(|block| block.strip_prefix(opening.as_str()))
        .map(String::from)
        .collect()
}

#[test]
fn the_commands_of_the_page_print_what_it_shows() {
    let page = read("docs/getting-started.md");
    let sandbox = Sandbox::new();
    for name in FILES {
        let content = read(&format!("examples/getting-started/{name}"));
        assert!(
            page.contains(content.as_str()),
            "the page does not show {name} as it is"
        );
        sandbox.write(name, content);
    }

    let script = blocks(&page, "sh").concat().replace("\\\n", " ");
    let mut commands = script.lines();
    assert_eq!(commands.next(), Some("cedent up --data my-data"));
    let _up = sandbox.up(&["--data", "my-data"]);
    let mut printed = String::new();
    for command in commands {
        let arguments = words(command.strip_prefix("cedent ").unwrap());
        printed.push_str(&sandbox.cedent(&arguments).ok());
    }

    let shown = blocks(&page, "text");
    assert!(!shown.is_empty());
    for block in shown {
        assert!(
            printed.contains(block.as_str()),
            "{block}\nis not in\n{printed}"
        );
    }
    for ending in [
        ".html",
        ".pdf",
        "-premium.xlsx",
        "-premium.csv",
        "-claims.xlsx",
        "-claims.csv",
    ] {
        let file = format!("statements/North-Re/S-000002-SURPLUS-2025-2025-Q1{ending}");
        assert!(sandbox.path(&file).is_file(), "{file}");
    }
}
