//! Prices from flags and from a sheet of risks.

use crate::harness::{Sandbox, json_lines, words};

fn starter_book() -> Sandbox {
    let sandbox = Sandbox::new();
    let day = r#"{"id":"1","type":"policy.import","data":{"policy":"P","line":"home","currency":"EUR","from":"2025-01-01","to":"2025-12-31","sum_insured":"1","premium":"1"}}"#;
    sandbox
        .cedent_with(&["run", "-", "--data", "data"], day)
        .ok();
    sandbox
}

#[test]
fn one_risk_is_priced_from_flags_with_its_working() {
    let sandbox = starter_book();
    let quote = |flags: &[&str]| {
        sandbox.cedent(
            &[
                &["quote", "--data", "data", "--product", "machinery"],
                flags,
            ]
            .concat(),
        )
    };
    // The filed rate for theft is 1.4% a year.
    assert_eq!(
        quote(&["--cover", "theft=3000000", "--format", "json"]).json()["premium"],
        "42000.00"
    );
    let working = quote(&["--cover", "theft=3000000", "--factor", "marketing=0.9"]).ok();
    assert!(
        working.contains("1.4%") && working.ends_with("Premium: 37,800.00 RUB\n"),
        "{working}"
    );
    assert!(quote(&[]).failed().contains("theft, damage"));
    assert!(
        quote(&["--cover", "theft=1", "--factor", "marketing=2"])
            .failed()
            .contains("factors.marketing")
    );
}

#[test]
fn a_sheet_is_priced_row_by_row_and_a_refused_risk_says_why() {
    let sandbox = starter_book();
    sandbox.write(
        "risks.csv",
        "Quote;Product;From;To;Theft;Combined;Age;factors.marketing\n\
         =A;;;;3 000 000;;;0,9\nB;;;;1 000 000;;;2\nC;railway-life;01.01.2026;31.12.2050;;300 000;30;\n",
    );
    let quote = [
        "quote",
        "risks.csv",
        "--data",
        "data",
        "--product",
        "machinery",
    ];
    let priced = sandbox.cedent(&[&quote[..], &["--format", "json"]].concat());
    let rows = json_lines(&priced.stdout);
    assert_eq!(
        [&rows[0]["price"]["premium"], &rows[2]["price"]["premium"]],
        ["37800.00", "504.00"]
    );
    assert_eq!(rows[1]["errors"][0]["column"], "factors.marketing");
    assert!(priced.failed().contains("1 of the 3 risks"));

    sandbox
        .cedent(&[&quote[..], &["--out", "prices.csv"]].concat())
        .failed();
    let written = std::fs::read_to_string(sandbox.path("prices.csv")).unwrap();
    assert!(
        written.contains("\n2,'=A,machinery,") && written.contains(",RUB,3000000.00,37800.00,"),
        "{written}"
    );
    assert!(
        sandbox
            .cedent(&[&quote[..], &["--out", "risks.csv"]].concat())
            .failed()
            .contains("overwrite")
    );
}

#[test]
fn payments_a_year_stand_in_for_a_plan_in_flags_and_in_a_sheet() {
    let sandbox = starter_book();
    let quote = |rest: &str| {
        let terms = "--data data --product life-annuity --cover endowment=100000 --attribute age=40 --attribute sex=male";
        sandbox.cedent(&words(&format!(
            "quote {rest} {terms} --from 2030-01-01 --to 2039-12-31 --format json"
        )))
    };
    let by_flag = quote("--attribute payments_per_year=4");
    assert_eq!(by_flag.stderr, "");
    assert_eq!(by_flag.json()["payments_per_year"], 4);
    sandbox.write("risks.csv", "quote,payments_per_year\nA,12\n");
    assert_eq!(quote("risks.csv").json()["price"]["payments_per_year"], 12);
}
