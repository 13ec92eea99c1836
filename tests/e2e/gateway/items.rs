//! A policy with items, a fee and a tax, in the console and in print.

use serde_json::json;

use super::Site;
use super::console::log_in;
use crate::harness::{Sandbox, project, words};

#[test]
fn each_item_and_each_charge_is_shown() {
    let scenario = std::fs::read_to_string(project("tests/scenarios/two-cars.jsonl")).unwrap();
    let up_to_the_quote: Vec<&str> = scenario.lines().take(3).collect();
    let commands = up_to_the_quote.join("\n").replace("2025-", "2099-");
    let sandbox = Sandbox::new();
    sandbox
        .cedent_with(&words("run - --data book"), &commands)
        .ok();
    let site = Site::in_sandbox(sandbox, &[]);
    let auditor = log_in(&site, "auditor");
    let assert_shows = |path: &str, texts: &[&str]| {
        let page = auditor.get(path).ok();
        assert!(!page.contains("cannot be shown"), "{page}");
        for text in texts {
            assert!(page.contains(text), "{text} is not in {page}");
        }
    };
    let charges = ["Policy fee", "Insurance tax, 19%", "250.99", "1,571.99"];
    assert_shows("/quote?id=Q", &["If it is bound: car-2", "1,571.99"]);
    assert_shows("/quote/print?id=Q", &charges);

    let binding = json!({"quote": "Q", "policy": "P"});
    site.api("underwriter")
        .command("bind", "quote.bind", &binding)
        .ok();
    assert_shows("/policy?id=P", &["P/car-1", "P/car-2"]);
    // The surplus treaty takes three quarters of this car's 496.80.
    assert_shows("/policy?id=P%2Fcar-2", &["372.60"]);
    assert_shows("/policy/print?id=P", &charges);
}
