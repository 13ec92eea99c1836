//! Life tables as actuaries have them. The small ones here are made up.

use std::path::PathBuf;

use cedent_assembly::book::BookFiles;
use cedent_pricing::{Checked, Product, StatedFactors};
use serde_json::{Value, json};

use super::{assert_near, calculated, refusal, terms};
use crate::harness::with;

const AGE: &str = "<AxisDef id=\"Age\"><AxisName>Age</AxisName><Increment>1</Increment></AxisDef>";

fn cells(first: u32, values: &[&str]) -> String {
    (first..)
        .zip(values)
        .map(|(place, value)| format!("<Y t=\"{place}\">{value}</Y>\n"))
        .collect()
}

fn by_age(first_age: u32, values: &[&str]) -> String {
    let about = format!(
        "<ScalingFactor>0</ScalingFactor><TableDescription>From {first_age}</TableDescription>{AGE}"
    );
    format!(
        "<Table><MetaData>{about}</MetaData><Values><Axis>\n{}</Axis></Values></Table>",
        cells(first_age, values)
    )
}

/// Two select years for the ages 59 to 61, of which 59 has a gap.
fn select(first_duration: u32) -> String {
    let rows = (59..).zip([["", "0.09"], ["0.1", "0.2"], ["1.5E-1", "0.25"]]);
    let rows: String = rows
        .map(|(age, row)| {
            format!(
                "<Axis t=\"{age}\"><Axis>{}</Axis></Axis>",
                cells(first_duration, &row)
            )
        })
        .collect();
    let duration = format!(
        "<AxisDef><AxisName>Duration</AxisName><MinScaleValue>{first_duration}</MinScaleValue></AxisDef>"
    );
    format!(
        "<Table><MetaData><TableDescription/>{AGE}{duration}</MetaData><Values>{rows}</Values></Table>"
    )
}

fn ultimate() -> String {
    by_age(61, &["0.3", "0.4", "0.5", "1"])
}

fn xtbml(tables: &str) -> String {
    let content = "<ContentType tc=\"4\">Insured Lives Mortality</ContentType><TableName>A &amp; B</TableName>";
    format!(
        "\u{feff}<?xml version=\"1.0\"?>\n<XTbML><ContentClassification>{content}</ContentClassification>{tables}</XTbML>"
    )
}

/// The chance of surviving by a table file. `part` follows the file's name.
fn survives(file: impl AsRef<[u8]>, part: &str, fields: Value) -> Checked<f64> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table");
    std::fs::write(&path, file).unwrap();
    calculated(
        with(
            json!({"method": "survival", "table": format!("{}{part}", path.display())}),
            fields,
        ),
        "survives",
    )
}

#[test]
fn a_table_by_age_gives_rates_or_survivors() {
    let two_years = || json!({"age": 61, "years": 2});
    assert_near(
        survives(
            xtbml(&by_age(60, &["", "0.3", "0.4", "1", ""])),
            "",
            two_years(),
        )
        .unwrap(),
        0.7 * 0.6,
    );
    let utf_16: Vec<u8> = xtbml(&ultimate())
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert_near(survives(utf_16, "", two_years()).unwrap(), 0.7 * 0.6);
    let survivors = xtbml(&by_age(61, &["1000", "800", "500"]))
        .replace("4\">Insured Lives Mortality", "57\">Life Table");
    assert_near(survives(survivors, "", two_years()).unwrap(), 0.5);
}

#[test]
fn the_age_of_a_request_is_the_age_at_selection() {
    for first_duration in [0, 1] {
        let file = xtbml(&(select(first_duration) + &ultimate()));
        assert_near(
            survives(&file, "", json!({"age": 60, "years": 4})).unwrap(),
            0.9 * 0.8 * 0.6 * 0.5,
        );
        assert_near(
            survives(&file, "", json!({"age": 61, "years": 3})).unwrap(),
            0.85 * 0.75 * 0.5,
        );
        assert_near(
            survives(&file, "#2", json!({"age": 61, "years": 2})).unwrap(),
            0.7 * 0.6,
        );
        let doubled = json!({"age": 60, "years": 3, "mortality_multiple": 2});
        assert_near(survives(&file, "", doubled).unwrap(), 0.8 * 0.6 * 0.2);
        for age in [59, 62] {
            let found = refusal(survives(&file, "", json!({"age": age})));
            assert!(
                found.contains(&format!("gap in the rates of a life selected at age {age}")),
                "{found}"
            );
        }
    }
    let described = "<TableDescription>values of q[x-t]+t</TableDescription>";
    let by_age_reached =
        xtbml(&(select(1).replace("<TableDescription/>", described) + &ultimate()));
    assert_near(
        survives(by_age_reached, "", json!({"age": 60, "years": 3})).unwrap(),
        0.9 * 0.75 * 0.6,
    );
}

#[test]
fn what_is_not_mortality_by_age_is_refused_with_the_reason() {
    let plain = xtbml(&ultimate());
    for (file, part, fault) in [
        (
            plain.replace("4\">Insured Lives Mortality", "22\">Projection Scale"),
            "",
            ":2: `A & B` is a table of `Projection",
        ),
        (
            plain.replace("A &amp; B", "Adjustment Factors"),
            "",
            "a table of factors",
        ),
        (
            plain.replace("<AxisName>Age", "<AxisName>Duration"),
            "",
            "goes by `duration`",
        ),
        (
            plain.replace("<Increment>1", "<Increment>5"),
            "",
            "in steps of 5",
        ),
        (
            plain.replace("<ScalingFactor>0", "<ScalingFactor>3"),
            "",
            "ScalingFactor 3",
        ),
        (
            plain.replace("0.4", ""),
            "",
            ":5: the table has a gap: there is no figure for age 62",
        ),
        (plain.replace("0.4", "NaN"), "", ":4: `NaN` at age 62"),
        (plain.replace("0.4", "4"), "", "qx 4 at age 62"),
        (
            plain.replace("t=\"62\"", "t=\"61\""),
            "",
            "age 61 is given twice",
        ),
        (plain.replace("</XTbML>", ""), "", "the XML is damaged"),
        (plain.replace("XTbML", "Workbook"), "", "not XTbML"),
        (plain.clone(), "#2", "there is no table #2; the file has 1"),
        (xtbml(&select(1)), "", "no ultimate rates"),
        (
            xtbml(&(by_age(20, &["0.1"]) + &ultimate())),
            "",
            "#1 From 20; #2 From 61",
        ),
    ] {
        let found = refusal(survives(file, part, json!({"age": 61})));
        assert!(found.contains(fault), "{found}");
    }
}

#[test]
fn a_sheet_may_have_rates_for_each_sex() {
    for headings in [
        "qx male,qx female",
        "Male qx,Female qx",
        "qx_m,qx_f",
        "qx (men),qx (women)",
        "male,female",
    ] {
        let file = format!("age,{headings}\n60,0.125,0.1\n61,0.25,0.2\n62,1,1\n");
        assert_near(
            survives(&file, "", json!({"age": 60, "years": 2, "sex": "male"})).unwrap(),
            0.875 * 0.75,
        );
        assert_near(
            survives(&file, "", json!({"age": 60, "years": 2, "sex": "female"})).unwrap(),
            0.9 * 0.8,
        );
        assert!(refusal(survives(&file, "", json!({"age": 60}))).contains("a sex to choose"));
    }
    let tabs = "age\tqx male\tqx female\n60\t0.125\t0.1\n61\t1\t1\n";
    assert_near(
        survives(tabs, "", json!({"age": 60, "sex": "female"})).unwrap(),
        0.9,
    );
    let man = || json!({"age": 60, "sex": "male"});
    assert_near(
        survives("age,male,female\n60,1,1\n61,0.75,0.9\n", "", man()).unwrap(),
        0.75,
    );
    assert!(
        refusal(survives("age,qx male,qx m\n60,0.1,0.1\n", "", man()))
            .contains("both the male `qx`")
    );
}

#[test]
fn a_product_is_priced_and_reserved_on_them() {
    let folder = tempfile::tempdir().unwrap();
    let product = r#"
        product = "term"
        name = "Term"
        line = "life"
        currency = "RUB"
        load = 0
        rate_digits = 6
        payment_plans = [{ plan = "single", payments_per_year = 0 }]
        [[covers]]
        cover = "term"
        name = "Term"
        claims = { basis = "fixed-benefit" }
        tariff.life = { kind = "term", interest = 0, table = { male = "select.xml", female = "both.csv" } }
    "#;
    std::fs::write(folder.path().join("term.toml"), product).unwrap();
    std::fs::write(
        folder.path().join("select.xml"),
        xtbml(&(select(1) + &ultimate())),
    )
    .unwrap();
    std::fs::write(
        folder.path().join("both.csv"),
        "age,male,female\n60,0.2,0.1\n61,0.3,0.1\n62,0.6,0.5\n",
    )
    .unwrap();
    let published = json!(
        BookFiles::Folder(folder.path().into())
            .product("term.toml")
            .unwrap()
    );
    let product = Product::compile_current(serde_json::from_value(published).unwrap(), 1).unwrap();

    // With no interest or load, the premium and the reserve are the chances of dying in the years
    // left.
    for (sex, premium, reserve) in [("male", "568.00", "520.00"), ("female", "595.00", "550.00")] {
        let terms = terms("term", 3, &[("term", 1000)], json!({"age": 60, "sex": sex}));
        let price = product
            .rate_and_price(&terms, &StatedFactors::new())
            .unwrap();
        assert_eq!(price.premium.to_string(), premium);
        let cover = product.life_cover(&terms, &price, "term").unwrap();
        assert_eq!(
            cover
                .policy_reserve("2026-01-01".parse().unwrap())
                .to_string(),
            reserve
        );
    }
    let found = refusal(product.rate(&terms(
        "term",
        1,
        &[("term", 1000)],
        json!({"age": 59, "sex": "male"}),
    )));
    assert!(
        found.starts_with("attributes.age: the table has a gap"),
        "{found}"
    );
}

#[test]
#[ignore = "reads CEDENT_REFERENCE_DATA"]
fn reference_tables_of_the_society_of_actuaries_are_read() {
    let folder = PathBuf::from(
        std::env::var_os("CEDENT_REFERENCE_DATA").expect("CEDENT_REFERENCE_DATA is set"),
    );
    let survives = |table: &str, age: u32, years: u32| {
        let table = folder.join("data/public/xtbml").join(table);
        calculated(
            json!({"method": "survival", "table": table, "age": age, "years": years}),
            "survives",
        )
    };
    // The products of 1 − q, worked separately from the files.
    for (table, expected) in [
        ("t42.xml", 0.669085020633),
        ("t1137.xml", 0.808054797622),
        ("t2360.xml", 0.817374758510),
        ("t2585.xml", 0.885218829622),
    ] {
        assert_near(survives(table, 40, 30).unwrap(), expected);
    }
    assert!(refusal(survives("t1137.xml", 10, 1)).contains("a life selected at age 10"));
}
