//! A manual's tables and test quotes, as files.

use cedent_assembly::book::{BookFiles, Findings};
use cedent_tabular::{Cell, Format, Writer};
use serde_json::{Value, json};

use super::texts;

const PRODUCT: &str = r#"product = "p"
name = "P"
line = "motor"
currency = "EUR"
attributes.power = { type = "number", label = "Power" }
[[covers]]
cover = "c"
name = "C"
tariff.amount-lookup = { file = "t.csv", FIELDS }
"#;

fn check(fields: &str, table: impl AsRef<[u8]>, tests: &str) -> Findings {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("products")).unwrap();
    let product = PRODUCT.replace("FIELDS", fields) + tests;
    std::fs::write(folder.path().join("products/p.toml"), product).unwrap();
    std::fs::write(folder.path().join("t.csv"), table).unwrap();
    BookFiles::Folder(folder.path().to_owned()).check()
}

#[track_caller]
fn rows(fields: &str, table: impl AsRef<[u8]>) -> Value {
    let findings = check(fields, table, "");
    assert_eq!(findings.faults, []);
    findings.publications[0].data["covers"][0]["tariff"]["amount-lookup"]["rows"].clone()
}

#[test]
fn sheets_are_read_as_people_save_them() {
    assert_eq!(
        rows(
            r#"keys = ["postcode"]"#,
            "Zones 2025\n\nPostcode;Factor\n01010;1,18\n99999;2\n"
        ),
        json!([["01010", "1.18"], ["99999", "2"]])
    );
    assert_eq!(
        rows(
            r#"keys = ["power"], across = "fuel""#,
            "power,petrol,diesel\n<50,1,\n50+,2,3\n"
        ),
        json!([
            ["<50", "petrol", "1"],
            ["50+", "petrol", "2"],
            ["50+", "diesel", "3"]
        ])
    );
    assert_eq!(
        rows(
            r#"keys = ["power"], column = "new", decimal = "comma""#,
            "power;old;new\n0-1.500;1;2,5\n1.501+;3;4\n"
        ),
        json!([["0-1500", "2.5"], ["1501+", "4"]])
    );
    let mut workbook = Writer::new(Format::Xlsx, Vec::new(), &["postcode", "factor"]).unwrap();
    let factor = Cell::Number("1.18".parse().unwrap());
    workbook.row(&["01010".into(), factor]).unwrap();
    assert_eq!(
        rows(r#"keys = ["postcode"]"#, workbook.finish().unwrap()),
        json!([["01010", "1.18"]])
    );
}

#[test]
fn an_empty_cell_does_not_take_the_default_unnoticed() {
    let fields = r#"keys = ["power"], across = "fuel", otherwise = 9"#;
    let findings = check(fields, "power,petrol,diesel\n<50,1,n/a\n50+,2,3\n", "");
    let warnings = texts(findings.warnings).concat();
    assert!(
        warnings.contains("the first of 1 is on line 2"),
        "{warnings}"
    );
}

#[test]
fn a_fault_in_a_sheet_is_given_at_its_line() {
    for (keys, table, fault) in [
        (
            "power",
            "power,f\n0-50,1\n50-99,2\n",
            "t.csv:3: power 50-99 overlaps power 0-50",
        ),
        (
            "power",
            "power;f\n0-1.500;1\n",
            "t.csv:2: `0-1.500` is ambiguous; give `decimal = ",
        ),
        (
            "zone",
            "zone,f\nA,1\nB,2\na,3\n",
            "t.csv:4: zone a overlaps zone A",
        ),
        ("zone", "zone,f\nA,1\nB,\n", "t.csv:3: f: is empty"),
        (
            "seats",
            "seats,f\n1-4,1\n",
            "t.csv:2: `1-4` may be a band or a code",
        ),
        (
            "zone",
            "zone,old,new\nA,1,2\n",
            "t.csv: the results could be in any of old, new",
        ),
    ] {
        let faults = texts(check(&format!(r#"keys = ["{keys}"]"#), table, "").faults);
        assert!(
            faults.len() == 1 && faults[0].starts_with(fault),
            "{faults:?}"
        );
    }
}

#[test]
fn test_quotes_are_run_and_not_published() {
    let test = |power: u32, expected: &str| {
        format!(
            "[[tests]]\nname = \"T\"\nattributes.power = {power}\n\
             covers = [{{ cover = \"c\", sum_insured = 1 }}]\n{expected}\n"
        )
    };
    let run = |tests: &str| check(r#"keys = ["power"]"#, "power,f\n0-50,100\n", tests);
    let passing = run(&(test(50, "premium = 100") + &test(51, "outcome = \"declined\"")));
    assert_eq!(passing.faults, []);
    assert_eq!(passing.passed_tests, 2);
    assert_eq!(passing.publications, run("").publications);
    for (tests, fault) in [
        (
            test(50, "premium = 99"),
            ":14: tests[0].premium: `T` comes to 100.00, not 99",
        ),
        (
            test(50, "outcome = \"declined\""),
            "`T` is offered, at 100.00",
        ),
        (test(51, "premium = 100"), "`T` is declined"),
        (test(50, ""), "`T` gives no `premium`"),
        (test(50, "premum = 100"), "unknown field `premum`"),
    ] {
        let faults = texts(run(&tests).faults);
        assert!(faults.len() == 1 && faults[0].contains(fault), "{faults:?}");
    }
}
