//! The published descriptions, against the types and against the running API.

use std::process::Command;

use serde_json::{Value, json};

use super::story::{self, this_year};
use super::{Http, Site};
use crate::harness::{Sandbox, project};

#[test]
fn the_committed_descriptions_are_those_of_the_types() {
    let sandbox = Sandbox::new();
    sandbox.cedent(&["spec", "api"]).ok();
    for file in ["openapi.json", "asyncapi.json", "schemas.json"] {
        let [fresh, committed] = [sandbox.path("api"), project("docs/api")]
            .map(|it| std::fs::read(it.join(file)).unwrap());
        assert!(
            fresh == committed,
            "docs/api/{file} is out of date; run `cargo run -p cedent -- spec docs/api`"
        );
    }
}

/// `CEDENT_FUZZ_EXAMPLES` sets how many cases each operation gets.
#[test]
#[ignore = "needs schemathesis"]
fn needs_schemathesis_to_find_no_server_error_and_no_undescribed_answer() {
    let site = story::site();
    let published = Http::new(&site.url).get("/v1/openapi.json").json();
    let mut narrowed = published.clone();
    narrow(&mut narrowed["paths"]);
    narrow(&mut narrowed["components"]["schemas"]);
    schemathesis(
        &site,
        &narrowed,
        &["--mode=positive", "--checks=not_a_server_error"],
    );
    // Answers are held against the schemas as published, so only the URLs stay narrowed.
    narrowed["components"] = published["components"].clone();
    schemathesis(
        &site,
        &narrowed,
        &["--mode=positive", "--include-method=GET", CONFORMANCE],
    );
    schemathesis(&site, &published, &[CONFORMANCE]);
    assert!(!site.up.log().contains("ERROR"), "{}", site.up.log());
}

const CONFORMANCE: &str = "--checks=not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance";

/// Random text is refused at admission. These values get past it: things that exist, and the ends
/// of what is allowed.
fn plausible(name: &str, schema: &Value) -> Option<Value> {
    let year = this_year();
    Some(match name {
        _ if schema["format"] == "date" => {
            json!([
                "1900-01-01",
                format!("{year}-01-01"),
                format!("{year}-12-31"),
                format!("{}-06-30", year + 1)
            ])
        }
        "Amount" => json!(["0", "0.01", "250000", "1000000000000000"]),
        "Rate" => json!(["0", "0.0000000001", "0.3", "1", "1000000"]),
        "Currency" => json!(["EUR"]),
        "Party" => json!(["Harbour Mutual", "Northgate Re"]),
        "policy" => json!(["P-MILL", "P-COAST-1", "P-NEW"]),
        "claim" => json!(["C-FIRE", "C-STORM-1", "C-NEW"]),
        "quote" => json!(["Q-1041", "Q-1042", "Q-1043", "Q-NEW"]),
        "treaty" => json!([format!("Cat-1-{year}"), format!("Surplus-1-{year}"), "NEW"]),
        "statement" => json!(["S-000001", "S-000020"]),
        "product" => json!(["machinery"]),
        "cover" => json!(["theft", "liability"]),
        _ => return None,
    })
}

fn narrow(spec: &mut Value) {
    if let Some(values) = spec["name"]
        .as_str()
        .and_then(|name| plausible(name, &spec["schema"]))
    {
        spec["schema"] = json!({"enum": values});
    }
    match spec {
        Value::Array(items) => items.iter_mut().for_each(narrow),
        Value::Object(fields) => {
            fields
                .iter_mut()
                .for_each(|(name, value)| match plausible(name, value) {
                    Some(values) => *value = json!({"enum": values}),
                    None => narrow(value),
                })
        }
        _ => {}
    }
}

fn schemathesis(site: &Site, spec: &Value, flags: &[&str]) {
    let examples = std::env::var("CEDENT_FUZZ_EXAMPLES").unwrap_or("5".to_owned());
    site.sandbox.write("openapi.json", spec.to_string());
    let run = Command::new("schemathesis")
        .current_dir(site.sandbox.path(""))
        .args([
            "run",
            "openapi.json",
            "--url",
            &site.url,
            "--phases=fuzzing",
            "--seed=1",
            "--max-examples",
            &examples,
        ])
        .args([
            "--header",
            &format!("Authorization: Bearer {}", site.token("admin")),
        ])
        .args([
            "--suppress-health-check=all",
            "--warnings=off",
            "--request-timeout=120",
            "--rate-limit=150/s",
        ])
        // A stream has no end for it to wait for.
        .arg("--exclude-tag=streams")
        .args(flags)
        .output()
        .expect("schemathesis is on PATH");
    println!("{}", String::from_utf8_lossy(&run.stdout));
    assert!(
        run.status.success(),
        "{}",
        String::from_utf8_lossy(&run.stderr)
    );
}
