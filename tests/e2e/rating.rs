//! The actuary's tools, and a motor policy in the accounts.

use std::fmt::Write;
use std::process::Command;

use serde_json::{Value, json};

use crate::getting_started::blocks;
use crate::harness::{Sandbox, project, words};
use crate::settlement::assert_hledger_agrees;

fn run(sandbox: &Sandbox, command: &str) -> String {
    sandbox.cedent(&words(command)).ok()
}

/// A book's files with the template `motor` on sale.
fn motor_files() -> Sandbox {
    let sandbox = Sandbox::new();
    run(&sandbox, "init files --empty");
    let template = sandbox.path("files/templates/motor.toml");
    std::fs::rename(template, sandbox.path("files/products/motor.toml")).unwrap();
    sandbox
}

fn edit(sandbox: &Sandbox, file: &str, old: &str, new: &str) {
    let text = std::fs::read_to_string(sandbox.path(file)).unwrap();
    assert!(text.contains(old), "{old}");
    sandbox.write(file, text.replace(old, new));
}

#[test]
fn the_page_leads_from_a_rate_sheet_to_a_quote() {
    let page = std::fs::read_to_string(project("docs/rate-sheet.md")).unwrap();
    let script = blocks(&page, "sh").concat().replace("\\\n", " ");
    let mut commands = script
        .lines()
        .map(|line| line.strip_prefix("cedent ").unwrap());
    let sandbox = Sandbox::new();
    run(&sandbox, commands.next().unwrap());
    sandbox.write("my-book/tables/bicycle.csv", blocks(&page, "csv").concat());
    sandbox.write(
        "my-book/products/bicycle.toml",
        blocks(&page, "toml").concat(),
    );
    let printed: String = commands.map(|command| run(&sandbox, command)).collect();
    let shown = blocks(&page, "text");
    assert!(!shown.is_empty());
    for block in shown {
        assert!(printed.contains(&block), "{block}\nis not in\n{printed}");
    }
}

#[test]
fn an_empty_book_sells_only_its_own_products() {
    let sandbox = motor_files();
    let template = sandbox.path("files/templates/home.toml");
    std::fs::rename(template, sandbox.path("files/products/home.toml")).unwrap();
    assert!(run(&sandbox, "check files").starts_with("4 test quotes passed."));
    run(&sandbox, "apply files --data book");
    let starter = "quote --product machinery --cover theft=3000000";
    let refusal = |source| {
        sandbox
            .cedent(&words(&format!("{starter} {source}")))
            .failed()
    };
    assert!(refusal("--data book").contains("withdrawn"));
    assert!(refusal("--files files").contains("there are home, motor"));
    assert!(run(&sandbox, "apply files --data book").starts_with("0 published"));
}

#[test]
fn fifty_thousand_postcodes_are_published_through_a_broker() {
    let sandbox = motor_files();
    let mut table = "postcode,factor\n".to_owned();
    for number in 0..50_000 {
        writeln!(table, "DE-{number:05},1.{:03}", number % 1000).unwrap();
    }
    sandbox.write("files/tables/motor-territory.csv", table);
    let up = sandbox.up(&["--data", "book"]);
    assert!(run(&sandbox, "apply files --data book").contains("product motor, version 1"));
    assert!(run(&sandbox, "apply files --data book").starts_with("0 published"));
    let quote = "quote --data book --product motor --cover liability=1000000 \
        --attribute driver_age=40 --attribute vehicle_group=B --attribute claim_free_years=0 \
        --attribute postcode=de-49875";
    // 320 × 1.875.
    assert!(run(&sandbox, quote).contains("Premium: 600.00 EUR"));
    up.stop();
    assert!(run(&sandbox, quote).contains("Premium: 600.00 EUR"));
}

#[test]
fn impact_prices_the_policies_in_force_by_the_edited_files() {
    let sandbox = motor_files();
    let mut commands = String::new();
    for (policy, age, from) in [
        ("YOUNG", 18, "2040-01-01"),
        ("MIDDLE", 40, "2040-01-01"),
        ("OLD", 80, "2040-01-01"),
        ("LATER", 18, "2040-07-01"),
    ] {
        let request = json!({
            "quote": policy, "product": "motor", "currency": "EUR", "from": from,
            "to": "2040-12-31", "attributes": {"postcode": "99999", "claim_free_years": 0},
            "items": [{
                "item": "car", "attributes": {"driver_age": age, "vehicle_group": "B"},
                "covers": [{"cover": "liability", "sum_insured": 1_000_000}],
            }],
        });
        let binding = json!({"quote": policy, "policy": policy});
        for (kind, data) in [("quote.request", request), ("quote.bind", binding)] {
            let command = json!({"id": format!("{kind} {policy}"), "type": kind, "data": data});
            writeln!(commands, "{command}").unwrap();
        }
    }
    run(&sandbox, "apply files --data book");
    sandbox
        .cedent_with(&words("run - --data book"), &commands)
        .ok();
    let table = "files/tables/motor-driver.csv";
    edit(&sandbox, table, "18-20,1.90,2.10", "18-20,1.90,2.31");
    edit(&sandbox, table, "35-69,0.90,1.00", "35-69,0.90,0.98");
    edit(&sandbox, table, "70-99", "70-79");
    assert!(
        sandbox
            .cedent(&words("apply files --data book"))
            .failed()
            .contains("not 1197.6")
    );

    let command = "impact files --data book --as-of 2040-02-01";
    let impact: Value = sandbox
        .cedent(&words(&format!("{command} --format json")))
        .json();
    let motor = &impact["products"][0];
    // 480 × 2.1 and 480 become 480 × 2.31 and 480 × 0.98.
    assert_eq!(motor["current"], "1488.00");
    assert_eq!(motor["proposed"], "1579.20");
    let bands = motor["bands"].as_array().unwrap().iter();
    let filled: Vec<&Value> = bands
        .filter(|it| it["policies"] == 1)
        .map(|it| &it["band"])
        .collect();
    assert_eq!(filled, ["up to 5% less", "5% to 10% more"]);
    assert_eq!(motor["movers"][0]["policy"], "YOUNG");
    assert_eq!(motor["unpriced"][0]["policy"], "OLD");
    let printed = run(&sandbox, command);
    assert!(
        printed.contains("+6.1%") && printed.contains("driver_age 80"),
        "{printed}"
    );
}

#[test]
#[ignore = "needs hledger"]
fn needs_hledger_to_find_the_fee_and_tax_of_the_two_car_scenario() {
    let sandbox = Sandbox::new();
    let scenario = std::fs::read_to_string(project("tests/scenarios/two-cars.jsonl")).unwrap();
    let dated = scenario.replacen('{', r#"{"time":"2025-01-01T09:00:00Z","#, 1);
    let accepted = dated.lines().filter(|line| !line.contains("which-car"));
    let mut time = Value::Null;
    let mut commands = String::new();
    for line in accepted {
        let mut command: Value = serde_json::from_str(line).unwrap();
        time = command.get("time").cloned().unwrap_or(time);
        command["time"] = time.clone();
        writeln!(commands, "{command}").unwrap();
    }
    sandbox
        .cedent_with(&words("run - --data book"), &commands)
        .ok();
    run(&sandbox, "verify --data book");
    assert_hledger_agrees(&sandbox);
    // The scenario's expectations have the working.
    for (until, account, balance) in [
        (
            "2025-03-15",
            "liabilities:premium tax payable:insurance",
            "-250.99",
        ),
        (
            "2025-05-27",
            "liabilities:premium tax payable:insurance",
            "-346.20",
        ),
        (
            "2026-01-01",
            "liabilities:premium tax payable:insurance",
            "-127.05",
        ),
        ("2026-01-01", "income:fees:policy", "-25.00"),
    ] {
        let mut hledger = Command::new("hledger");
        hledger.arg("-f").arg(sandbox.path("books.journal"));
        let report = hledger
            .args(["balance", "-N", "-e", until, account])
            .output()
            .unwrap();
        let report = String::from_utf8(report.stdout).unwrap();
        assert_eq!(report.trim(), format!("{balance} EUR  {account}"));
    }
}

#[test]
fn a_listing_gives_the_item_of_each_claim() {
    let sandbox = motor_files();
    run(&sandbox, "apply files --data book");
    let car = |item: &str| {
        json!({
            "item": item, "attributes": {"driver_age": 40, "vehicle_group": "B"},
            "covers": [{"cover": "liability", "sum_insured": 1_000_000}],
        })
    };
    let request = json!({
        "quote": "Q", "product": "motor", "currency": "EUR", "from": "2024-01-01",
        "to": "2024-12-31", "attributes": {"postcode": "99999", "claim_free_years": 0},
        "items": [car("a"), car("b")],
    });
    let commands = format!(
        "{}\n{}\n",
        json!({"id": "1", "type": "quote.request", "data": request}),
        json!({"id": "2", "type": "quote.bind", "data": {"quote": "Q", "policy": "P"}})
    );
    sandbox
        .cedent_with(&words("run - --data book"), &commands)
        .ok();
    let listing = "Claim,Policy,Item,Loss date,Paid\n\
        K,P,a,2024-03-01,100\n\
        L,P/b,,2024-03-01,EUR 200\n";
    sandbox.write("claims.csv", format!("{listing}M,P,,2024-03-01,300\n"));
    let import = "import claims claims.csv --data book";
    let refusal = sandbox.cedent(&words(import)).failed();
    assert!(refusal.contains("name one of a, b"), "{refusal}");

    sandbox.write("claims.csv", listing);
    run(&sandbox, import);
    for (claim, item) in [("K", "a"), ("L", "b")] {
        let shown = run(&sandbox, &format!("show claim {claim} --data book"));
        assert!(
            shown.contains(&format!("{:<16}{item}\n", "Item")),
            "{shown}"
        );
    }
}
