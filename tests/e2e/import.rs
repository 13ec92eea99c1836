//! Policies and claims from spreadsheets.

use cedent_tabular::{Cell, Format, Writer};
use serde_json::{Value, json};

use crate::harness::{Finished, Sandbox, json_lines};

const POLICIES: &str = "policy,line,currency,from,to,sum_insured,premium
001,property,EUR,2025-01-01,2025-12-31,1000000,1200.50
002,property,EUR,2025-02-01,2026-01-31,500000,800
";

fn import(sandbox: &Sandbox, what: &str, content: impl AsRef<[u8]>, flags: &[&str]) -> Finished {
    sandbox.write("file", content);
    sandbox.cedent(&[&["import", what, "file", "--data", "data"], flags].concat())
}

/// The last line of an import that must succeed.
fn counts(import: Finished) -> String {
    import.ok().lines().last().unwrap().to_owned()
}

fn dry_run(sandbox: &Sandbox, what: &str, content: impl AsRef<[u8]>, flags: &[&str]) -> Vec<Value> {
    let commands =
        json_lines(&import(sandbox, what, content, &[flags, &["--dry-run"]].concat()).ok());
    commands
        .into_iter()
        .map(|mut command| command["data"].take())
        .collect()
}

fn gross(sandbox: &Sandbox, figure: &str) -> Value {
    let rows = sandbox
        .cedent(&["query", "position", "--data", "data"])
        .json();
    rows.as_array()
        .unwrap()
        .iter()
        .find(|row| row["scope"] == "gross")
        .map_or(Value::Null, |row| row[figure].clone())
}

#[test]
fn the_record_grows_only_by_the_rows_that_change_a_figure_or_a_date() {
    let sandbox = Sandbox::new();
    let recorded = || {
        let backup = sandbox.cedent(&["backup", "-", "--data", "data"]).ok();
        backup.matches("policy.import").count()
    };
    let corrected = POLICIES.replace(",800", ",900");
    let march = ["--as-at", "2025-03-31"];
    for (file, flags, tally, in_record) in [
        (POLICIES, &[][..], "2 new, 0 changed, 0 unchanged", 2),
        (POLICIES, &[], "0 new, 0 changed, 2 unchanged", 2),
        (&corrected, &[], "0 new, 1 changed, 1 unchanged", 3),
        (&corrected, &march, "0 new, 0 changed, 2 unchanged", 5),
        (&corrected, &march, "0 new, 0 changed, 2 unchanged", 5),
    ] {
        let summary = counts(import(&sandbox, "policies", file, flags));
        assert_eq!(summary, format!("Policies: {tally}"));
        assert_eq!(recorded(), in_record);
    }
    // The unchanged listing of March still stands against an older one.
    let refusal = import(&sandbox, "policies", POLICIES, &["--as-at", "2025-02-28"]).failed();
    assert!(refusal.contains("2025-03-31"), "{refusal}");
    assert_eq!(dry_run(&sandbox, "policies", &corrected, &[]).len(), 2);
}

#[test]
fn the_same_file_changes_nothing_and_a_correction_is_booked_even_back_to_what_was() {
    let sandbox = Sandbox::new();
    let events = || {
        sandbox
            .cedent(&["events", "--data", "data"])
            .ok()
            .matches("\"001\"")
            .count()
    };
    assert_eq!(
        counts(import(&sandbox, "policies", POLICIES, &[])),
        "Policies: 2 new, 0 changed, 0 unchanged"
    );
    let first = events();
    assert_eq!(
        counts(import(&sandbox, "policies", POLICIES, &[])),
        "Policies: 0 new, 0 changed, 2 unchanged"
    );
    for (file, premium) in [
        (&*POLICIES.replace(",800", ",900"), "2100.50"),
        (POLICIES, "2000.50"),
    ] {
        assert_eq!(
            counts(import(&sandbox, "policies", file, &[])),
            "Policies: 0 new, 1 changed, 1 unchanged"
        );
        assert_eq!(gross(&sandbox, "premium"), premium);
    }
    assert!(first > 0);
    assert_eq!(events(), first);
}

#[test]
fn all_bad_rows_are_listed_and_nothing_is_sent_unless_asked() {
    let sandbox = Sandbox::new();
    let file = format!(
        "{POLICIES}003,property,EUR,2025-01-01,2024-12-31,1,-5\n004,property,EURO,2025-01-01,2025-12-31,1,1\n\
         005,property,EUR,soon,2025-12-31,n/a,1\n001,property,EUR,2025-01-01,2025-12-31,1,1\n\
         006,Property.,EUR,2025-01-01,2025-12-31,1,1\n"
    );
    let errors = import(&sandbox, "policies", &file, &[]).failed();
    let places: Vec<_> = errors
        .lines()
        .filter_map(|line| line.split_once("`: "))
        .map(|(location, _)| location)
        .collect();
    let expected = [
        (4, "to"),
        (4, "premium"),
        (5, "currency"),
        (6, "from"),
        (6, "sum_insured"),
        (7, "policy"),
        (8, "line"),
    ];
    assert_eq!(
        places,
        expected.map(|(line, column)| format!("line {line}, column `{column}"))
    );
    assert_eq!(gross(&sandbox, "premium"), Value::Null);

    assert!(
        import(&sandbox, "policies", &file, &["--skip-bad"])
            .failed()
            .contains("6 of the 7 rows")
    );
    assert_eq!(gross(&sandbox, "premium"), "800.00");
}

#[test]
fn a_claim_without_its_policy_holds_back_the_file_of_a_running_book() {
    let sandbox = Sandbox::new();
    let _up = sandbox.up(&["--data", "data"]);
    import(&sandbox, "policies", POLICIES, &[]).ok();
    let claims = "Claim;Policy;Loss date;Paid;Outstanding\nC1;001;03.04.2025;1 000,50;-\nC2;003;05.04.2025;200;50\n";
    let errors = import(&sandbox, "claims", claims, &[]).failed();
    assert!(
        errors.contains("line 3, column `Policy`: policy `003` is not in the book"),
        "{errors}"
    );
    assert_eq!(gross(&sandbox, "paid"), "0.00");

    import(&sandbox, "policies", POLICIES.replace("002", "003"), &[]).ok();
    assert_eq!(
        counts(import(&sandbox, "claims", claims, &[])),
        "Claims: 2 new, 0 changed, 0 unchanged"
    );
    assert_eq!(
        [gross(&sandbox, "paid"), gross(&sandbox, "outstanding")],
        ["1200.50", "50.00"]
    );
}

#[test]
fn a_saved_mapping_reads_the_next_file_alike() {
    let sandbox = Sandbox::new();
    let file = "Broker's list\nPolicy no,Insured,Start,End,Sum Insured,Premium,Year built\n\
                007,A. Person,03/04/2025,02/04/2026,\"1,000,000\",1200.5,1998.0\nTotal,,,,\"1,000,000\",1200.5\n";
    let flags = "--column policy=Policy_no --column from=Start --column to=End --set line=home --set currency=eur \
                 --ignore Insured --dates dmy --save-mapping broker.toml";
    let flags: Vec<_> = flags.split_whitespace().collect();
    assert!(
        import(&sandbox, "policies", file, &[])
            .failed()
            .contains("no column `policy`, `line`, `currency`")
    );
    assert!(
        import(&sandbox, "policies", file, &flags)
            .failed()
            .contains("no field: `Year built`")
    );

    let expected = [json!({
        "policy": "007", "line": "home", "currency": "EUR", "from": "2025-04-03", "to": "2026-04-02",
        "sum_insured": "1000000", "premium": "1200.5", "attributes": {"year_built": "1998"},
    })];
    assert_eq!(
        dry_run(
            &sandbox,
            "policies",
            file,
            &[&flags[..], &["--others", "attributes"]].concat()
        ),
        expected
    );
    assert_eq!(
        dry_run(&sandbox, "policies", file, &["--mapping", "broker.toml"]),
        expected
    );
    assert!(!sandbox.path("data").exists());
}

#[test]
fn coinsurers_come_from_numbered_columns() {
    let sandbox = Sandbox::new();
    let file = |share: &str| {
        let mut lines = POLICIES.lines();
        let added = [
            "Co-insurance role,Co-insurer 1,Co-insurer 1 share,Co-insurer 2,Co-insurer 2 share",
            &format!("Lead,,,South,{share}"),
            ",,,,",
        ];
        added
            .map(|cells| format!("{},{cells}\n", lines.next().unwrap()))
            .concat()
    };
    let data = dry_run(&sandbox, "policies", file("25%"), &[]);
    assert_eq!(
        data[0]["coinsurance"],
        json!({"role": "lead", "others": [{"insurer": "South", "share": "0.25"}]})
    );
    assert_eq!(data[1]["coinsurance"], Value::Null);
    let errors = import(&sandbox, "policies", file("25"), &["--dry-run"]).failed();
    assert!(
        errors.contains("line 2, column `Co-insurer 2 share`: 25 is outside"),
        "{errors}"
    );
}

#[test]
fn a_workbook_gives_the_commands_that_its_csv_does() {
    let mut rows = POLICIES
        .lines()
        .map(|line| line.split(',').collect::<Vec<_>>());
    let mut book = Writer::new(Format::Xlsx, Vec::new(), &rows.next().unwrap()).unwrap();
    for row in rows {
        let cell = |(column, text): (usize, &&str)| match column {
            0..3 => Cell::from(*text),
            3..5 => Cell::Date(text.parse().unwrap()),
            _ => Cell::Number(text.parse().unwrap()),
        };
        book.row(&row.iter().enumerate().map(cell).collect::<Vec<_>>())
            .unwrap();
    }
    let sandbox = Sandbox::new();
    let from_workbook = dry_run(&sandbox, "policies", book.finish().unwrap(), &[]);
    assert_eq!(
        (from_workbook.len(), &from_workbook),
        (2, &dry_run(&sandbox, "policies", POLICIES, &[]))
    );
}
