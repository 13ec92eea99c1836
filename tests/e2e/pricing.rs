//! An actuary's commands: calc, init, check, apply and tariff.

use cedent_tabular::{Kind, Options, Sheet};
use serde_json::json;

use crate::harness::{Sandbox, json_lines, project};

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

fn starter_book() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.cedent(&words("init book")).ok();
    sandbox
}

/// Replaces the first `old` in a file of the book, and gives the number of its line.
fn edit(sandbox: &Sandbox, file: &str, old: &str, new: &str) -> usize {
    let path = format!("book/{file}");
    let text = std::fs::read_to_string(sandbox.path(&path)).unwrap();
    sandbox.write(&path, text.replacen(old, new, 1));
    text[..text.find(old).expect(old)].matches('\n').count() + 1
}

#[test]
fn a_bad_line_of_a_batch_gives_an_error_in_its_place() {
    let good = json!({"method": "income-shortfall", "expected_income": 10, "actual_income": 4, "liability_share": "50%"});
    let no_table = json!({"method": "survival", "table": "absent.csv", "age": 1});
    let finished = Sandbox::new().cedent_with(
        &words("calc -"),
        &format!("{good}\nnot json\n\n{no_table}\n{good}\n"),
    );
    let results = json_lines(&finished.stdout);
    assert_eq!(
        (results.len(), &results[0]["indemnity"], &results[3]),
        (4, &json!("3.00"), &results[0])
    );
    assert_eq!(
        (&results[1]["line"], &results[2]["line"]),
        (&json!(2), &json!(4))
    );
    assert_eq!(results[2]["errors"][0]["field"], "table");
    assert!(finished.failed().contains("2 of 4 requests were refused"));
}

#[test]
fn calc_takes_flags_and_files_and_shows_its_working() {
    let sandbox = Sandbox::new();
    let statistics = "Year;Sum insured;Claims\n1988;2278;410\n1989;2942;765\n1990;2755;799\n1991;3094;1114\n1992;3346;1305\n";
    sandbox.write("years.csv", statistics);
    let shown = sandbox
        .cedent(&words(
            "calc method-2 --years @years.csv --confidence 0.9 --load 30% --round-steps 2",
        ))
        .ok();
    let last = shown
        .lines()
        .find(|line| line.contains("gross_rate"))
        .unwrap();
    assert!(
        last.contains("net / (1 − load)") && last.contains(" 0.69 "),
        "{shown}"
    );

    let shortfall = "calc income-shortfall --expected-income 10000 --actual-income -100000 --liability-share 0.3 --format json";
    assert_eq!(
        sandbox.cedent(&words(shortfall)).json()["indemnity"],
        "33000.00"
    );
    let perils = "calc risk-premium --perils 0.03,0.02,0.01 --severity kind=fixed,amount=20000000 --format json";
    assert_eq!(sandbox.cedent(&words(perils)).json()["premium"], "1178120");
    assert!(
        sandbox
            .cedent(&words("calc credit-life --help"))
            .ok()
            .contains("--loan-rate")
    );
    let refused = sandbox
        .cedent(&words(
            "calc method-2 --years @years.csv --confidence 0.9 --load 100%",
        ))
        .failed();
    assert!(refused.contains("--load: 1 is not allowed"), "{refused}");
}

#[test]
fn a_table_of_several_years_needs_one_named() {
    let sandbox = Sandbox::new();
    let years = [(2018, [100, 50, 10]), (2019, [100, 80, 20])];
    let rows = years.iter().flat_map(|(year, alive)| {
        ["0", "1", "2+"]
            .iter()
            .zip(alive)
            .map(move |(age, lx)| format!("  {year}   {age:>4}   0.5   {lx:>5}   77\n"))
    });
    sandbox.write(
        "hmd.txt",
        format!(
            "Somewhere, Life tables\n\n  Year    Age    qx      lx   Lx\n{}",
            rows.collect::<String>()
        ),
    );
    assert!(
        sandbox
            .cedent(&words("calc survival --table hmd.txt --age 0"))
            .failed()
            .contains("years 2018 to 2019")
    );
    assert_eq!(
        sandbox
            .cedent(&words(
                "calc survival --table hmd.txt#2019 --age 0 --format json"
            ))
            .json()["survives"],
        "0.8"
    );
}

#[test]
fn check_reports_every_fault_with_its_file_and_line() {
    let sandbox = starter_book();
    assert_eq!(
        sandbox.cedent(&words("check book")).ok(),
        "No faults in 4 products, 3 treaties and 6 senders.\n"
    );
    assert!(
        sandbox
            .cedent(&words("init book"))
            .failed()
            .contains("nothing was written")
    );

    let mut expected = Vec::new();
    for (file, old, new, fault) in [
        (
            "products/machinery.toml",
            "load = \"56%\"",
            "load = \"100%\"",
            "load: 1 is not allowed",
        ),
        (
            "products/machinery.toml",
            "commission =",
            "comission =",
            "unknown field `comission`",
        ),
        (
            "products/machinery.toml",
            "probability = 0.006",
            "probability = 1.6",
            "1.6 is not allowed",
        ),
        (
            "products/machinery.toml",
            "contracts = 3000",
            "contracts = \"many\"",
            "\"many\"",
        ),
        (
            "products/machinery.toml",
            "from = 3, below = 7",
            "from = 4, below = 7",
            "gap: nothing covers machine_age from 3",
        ),
        (
            "products/machinery.toml",
            "from = 23,",
            "from = 22,",
            "overlaps youngest_driver_age from 16 to below 23",
        ),
        (
            "products/railway-life.toml",
            "retirement_age = 55",
            "retirement_age = ",
            "",
        ),
        (
            "products/credit-life.toml",
            "tables/borrowers-age-mix",
            "tables/absent",
            "cannot read tables/absent.csv",
        ),
        (
            "senders.toml",
            "role = \"claims\"",
            "role = \"clams\"",
            "`clams`",
        ),
        (
            "tables/russia-1989-male.csv",
            "50,81546",
            "50,99999",
            "rises at age 50",
        ),
        (
            "treaties/quota-share.toml",
            "share = \"30%\"",
            "share = \"130%\"",
            "share: 1.30",
        ),
        (
            "treaties/quota-share.toml",
            "commission =",
            "comission =",
            "unknown field `comission`",
        ),
    ] {
        expected.push((
            format!("book/{file}:{}: ", edit(&sandbox, file, old, new)),
            fault,
        ));
    }
    let checked = sandbox.cedent(&words("check book"));
    for (place, fault) in &expected {
        let found = checked
            .stdout
            .lines()
            .any(|line| line.starts_with(place) && line.contains(fault));
        assert!(found, "{place}{fault} is not in\n{}", checked.stdout);
    }
    assert!(
        checked
            .failed()
            .contains(&format!("has {} faults", expected.len()))
    );
    assert!(
        sandbox
            .cedent(&words("apply book --data data"))
            .failed()
            .contains("nothing was published")
    );
    assert!(!sandbox.path("data").exists());
}

#[test]
fn apply_publishes_what_changed_and_a_return_to_earlier_content() {
    let sandbox = starter_book();
    let apply = || sandbox.cedent(&words("apply book --data data")).ok();
    assert!(apply().ends_with("9 published, 4 unchanged.\n"));
    edit(
        &sandbox,
        "treaties/quota-share.toml",
        "\"30%\"",
        "0.3 # the same",
    );
    assert_eq!(apply(), "0 published, 13 unchanged.\n");

    for (version, (old, new)) in (2..).zip([
        ("load = \"56%\"", "load = \"60%\""),
        ("load = \"60%\"", "load = \"56%\""),
    ]) {
        edit(&sandbox, "products/machinery.toml", old, new);
        let (old, new) = if version == 2 {
            ("\"25%\"", "\"20%\"")
        } else {
            ("\"20%\"", "\"25%\"")
        };
        edit(&sandbox, "treaties/quota-share.toml", old, new);
        let changes = format!(
            "changed   product machinery, version {version}\nchanged   treaty quota-share, version {version}\n"
        );
        assert_eq!(apply(), changes + "2 published, 11 unchanged.\n");
    }
    let theft = |version| {
        sandbox
            .cedent(&words(&format!(
                "tariff machinery --data data --cover theft --format csv --version {version}"
            )))
            .ok()
    };
    assert!(
        theft(2).trim_end().ends_with(",1.54") && theft(3).trim_end().ends_with(",1.40"),
        "{}",
        theft(2)
    );
}

#[test]
fn tariff_writes_the_filed_table_as_a_workbook() {
    let sandbox = starter_book();
    sandbox
        .cedent(&words(
            "tariff railway-life --files book --output filing.xlsx",
        ))
        .ok();
    let rates = |path, column| {
        let mut sheet = Sheet::open(path, &Options::default(), &["age"]).unwrap();
        let columns = ["age", column].map(|name| sheet.required(name, Kind::Number).unwrap());
        sheet
            .load()
            .unwrap()
            .iter()
            .map(|row| columns.map(|column| row.number(column)))
            .collect::<Vec<_>>()
    };
    let filed = rates(
        project("tests/data/pricing/railway-filed-rates.csv"),
        "combined_percent",
    );
    assert_eq!(rates(sandbox.path("filing.xlsx"), "gross_percent"), filed);

    let shown = sandbox
        .cedent(&words(
            "tariff credit-life --cover death --load 49% --term 5 --age 40 --sex male",
        ))
        .ok();
    assert!(
        ["1.138", "0.375", "0.032"]
            .iter()
            .all(|rate| shown.contains(rate)),
        "{shown}"
    );
    assert!(
        sandbox
            .cedent(&words("tariff cargo"))
            .failed()
            .contains("credit-life, life-annuity, machinery")
    );
}

#[test]
fn experience_gives_the_inputs_of_both_methods() {
    // 200 policies of 1,000,000 in each of three years, which is more than one page of the query.
    let mut commands = String::new();
    let mut command = |id: &str, kind, data| {
        commands += &format!(
            "{}\n",
            json!({"id": format!("{kind}-{id}"), "type": kind, "data": data})
        )
    };
    for (year, claims) in [(2021, 2), (2022, 4), (2023, 6)] {
        for number in 0..200 {
            let id = format!("{year}-{number}");
            let from = format!("{year}-01-01");
            let to = format!("{year}-12-31");
            let policy = json!({
                "policy": id, "line": "machinery", "currency": "RUB", "from": from, "to": to,
                "sum_insured": 1_000_000, "premium": 1,
            });
            command(&id, "policy.import", policy);
            if number < claims {
                let claim = json!({"claim": id, "policy": id, "loss_date": to, "paid": 400_000, "outstanding": 100_000});
                command(&id, "claim.import", claim);
            }
        }
    }
    let sandbox = Sandbox::new();
    sandbox
        .cedent_with(&words("run - --data data --time 2024-03-01"), &commands)
        .ok();
    let table = sandbox
        .cedent(&words(
            "tariff machinery --from-experience --data data --format csv",
        ))
        .ok();
    // Method I: (0.01 + 0.01 × 1.645 × √(0.98/12)) / 0.44. Method II: the line 0.005, 0.01, 0.015
    // leads to 0.02.
    for row in [
        "method-1,contracts,600",
        "method-1,probability,0.02",
        "method-1,mean_sum_insured,1000000",
        "method-1,mean_claim,500000",
        "method-1,gross_rate,0.0334113",
        "method-2,\"loss_rate, 2023\",0.015",
        "method-2,gross_rate,0.0454545",
    ] {
        assert!(
            table.contains(&format!("(imported),{row},")),
            "{row} is not in\n{table}"
        );
    }
}

#[test]
fn calc_reserves_occupational_cover_from_flags() {
    let request = "calc reserve --cover occupational-life --table book/tables/russia-1987-male.csv --age 30 \
        --disability-table book/tables/locomotive-crew-disability.csv --retirement-age 55 --interest 4% --load 15% \
        --payments-per-year 12 --sum-insured 300000 --duration-years 10 --factor 0.1 --format json";
    let results = starter_book().cedent(&words(request)).json();
    // A tenth of 39,593.836, which was worked separately.
    assert!(
        results["reserve"]
            .as_str()
            .unwrap()
            .starts_with("3959.3836"),
        "{results}"
    );
}

#[test]
fn every_template_can_be_copied_in_and_filed() {
    let sandbox = starter_book();
    for template in ["credit-default", "income-shortfall", "savings", "workshop"] {
        let path = |folder: &str| sandbox.path(&format!("book/{folder}/{template}.toml"));
        std::fs::copy(path("templates"), path("products")).unwrap();
    }
    assert!(
        sandbox
            .cedent(&words("check book"))
            .ok()
            .contains("No faults in 8 products")
    );
    let workshop = sandbox.cedent(&words("tariff workshop --files book")).ok();
    assert!(
        workshop.contains("2.2803") && workshop.contains("on a sum insured of 2000000"),
        "{workshop}"
    );
    let savings = sandbox
        .cedent(&words(
            "tariff savings --files book --age 40 --term 10 --sex male",
        ))
        .ok();
    assert!(savings.contains("7.6980"), "{savings}");
}
