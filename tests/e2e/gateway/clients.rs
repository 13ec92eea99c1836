//! Clients that other people's tools generate from the OpenAPI document.

use std::process::Command;

use super::story::this_year;
use super::{Http, Site};
use crate::harness::project;

/// A running book, with its description and one of `tests/clients` in the sandbox.
fn site_with(program: &str) -> Site {
    let site = Site::start(&[]);
    let description = Http::new(&site.url).get("/v1/openapi.json").ok();
    site.sandbox.write("openapi.json", description);
    let source = std::fs::read(project("tests/clients").join(program)).unwrap();
    site.sandbox.write(program, source);
    site
}

#[track_caller]
fn run_in(site: &Site, command: &str) -> String {
    let mut words = command.split_whitespace();
    let output = Command::new(words.next().unwrap())
        .args(words)
        .current_dir(site.sandbox.path(""))
        .output()
        .expect(command);
    let printed = String::from_utf8_lossy(&output.stdout).into_owned();
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{printed:.4000}{complaints:.4000}");
    printed
}

/// The client prints the figures that the book has.
fn assert_quotes_and_binds(site: &Site, program: &str) {
    let year = this_year() + 1;
    let token = site.token("admin");
    let printed = run_in(site, &format!("{program} {} {token} {year}", site.url));
    let policy = site
        .api("admin")
        .get("/v1/queries/policy?policy=P-1")
        .json();
    let premium = policy["premium"].as_str().unwrap();
    assert_eq!(
        printed,
        format!("offered {premium}\nrefused 409\nbound P-1 {year}-12-31 {premium}\n")
    );
}

#[test]
#[ignore = "needs openapi-python-client"]
fn needs_openapi_python_client_to_quote_bind_and_read_a_typed_event() {
    let site = site_with("quote_and_bind.py");
    // The default hooks only format the code.
    site.sandbox.write("generator.yaml", "post_hooks: []\n");
    run_in(
        &site,
        "openapi-python-client generate --path openapi.json --config generator.yaml --meta none \
         --output-path client --fail-on-warning",
    );
    assert_quotes_and_binds(&site, "python3 quote_and_bind.py");
}

#[test]
#[ignore = "needs the packages of tests/clients/package.json"]
fn needs_openapi_typescript_to_quote_bind_and_read_a_typed_event() {
    let site = site_with("quote_and_bind.ts");
    let path = std::env::var_os("PATH").unwrap();
    let programs = std::env::split_paths(&path)
        .find(|folder| folder.join("openapi-typescript").exists())
        .expect("node_modules/.bin is on PATH");
    let packages = programs.parent().unwrap();
    std::os::unix::fs::symlink(packages, site.sandbox.path("node_modules")).unwrap();
    site.sandbox.write("package.json", r#"{"type": "module"}"#);
    // Without the flag, a request would have to give every field that has a default.
    run_in(
        &site,
        "openapi-typescript openapi.json --output api.ts --default-non-nullable=false",
    );
    run_in(
        &site,
        "tsc --strict --skipLibCheck --target es2022 --module nodenext quote_and_bind.ts",
    );
    assert_quotes_and_binds(&site, "node quote_and_bind.js");
}
