//! Each treaty template of the starter book passes the check and books a year's business.

use std::fs;

use cedent_assembly::book::BookFiles;
use cedent_assembly::starter::FILES;
use serde_json::{Value, json};

use super::{claim, policy};
use crate::books::total;
use crate::harness::{TestBook, with};

fn template(name: &str) -> &'static str {
    let path = format!("templates/{name}.toml");
    FILES.iter().find(|(file, _)| *file == path).unwrap().1
}

/// A book at the end of 2026 with the treaties of these files, which must draw no warning.
fn book_of(files: &[&str]) -> TestBook {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("treaties")).unwrap();
    for (number, text) in files.iter().enumerate() {
        fs::write(folder.path().join(format!("treaties/{number}.toml")), text).unwrap();
    }
    let findings = BookFiles::Folder(folder.path().into()).check();
    assert!(
        findings.faults.is_empty() && findings.warnings.is_empty(),
        "{findings:?}"
    );
    let mut book = TestBook::new();
    book.on("2026-12-20");
    for publication in findings.publications {
        let outcome = book.accept("treaty.publish", publication.data);
        assert_eq!(outcome.warnings().next(), None);
    }
    book
}

fn policy_of_2027(name: &str, facts: Value) -> Value {
    policy(
        name,
        with(json!({"from": "2027-01-01", "to": "2027-12-31"}), facts),
    )
}

fn loss_of_2027(name: &str, facts: Value) -> Value {
    claim(name, with(json!({"loss_date": "2027-09-01"}), facts))
}

/// Closes up to the end of `year`, and gives what all the statements make due to reinsurers.
fn balance_through(book: &mut TestBook, year: i32) -> String {
    book.on(&format!("{}-01-15", year + 1));
    book.accept("period.close", json!({"to": format!("{year}-12-31")}));
    let statements = book.query("statements", json!({"limit": 1000}));
    format!("{:.2}", total(&statements["items"], json!({}), "balance"))
}

#[test]
fn the_working_quota_share_slides_its_commission() {
    let mut book = book_of(&[template("working-quota-share")]);
    let motor = json!({"line": "motor", "premium": 1_000_000});
    book.on("2027-10-01")
        .accept("policy.import", policy_of_2027("P", motor));
    book.accept("claim.import", loss_of_2027("K", json!({"paid": 600_000})));
    // With IBNR the loss ratio is 65%, for a commission of 27.5%: 400,000 − 110,000 − 240,000.
    assert_eq!(balance_through(&mut book, 2028), "50000.00");
}

#[test]
fn the_tower_pays_a_storm_through_two_layers() {
    let mut book = book_of(&[template("property-catastrophe-tower")]);
    book.on("2027-10-01");
    for name in ["A", "B"] {
        book.accept(
            "policy.import",
            policy_of_2027(name, json!({"premium": 5_000_000})),
        );
        let wind = json!({"policy": name, "paid": 4_000_000, "occurrence": "Ida", "peril": "wind"});
        book.accept("claim.import", loss_of_2027(name, wind));
    }
    // Premium less brokerage, plus reinstatement, less losses:
    //   95% of 360,000 + 400,000 − 3,000,000 is −2,128,000
    //   95% of 540,000 + 180,000 − 3,000,000 is −2,166,000
    //   and the third layer costs 270,000.
    assert_eq!(balance_through(&mut book, 2027), "-4024000.00");
}

#[test]
fn the_casualty_layer_rises_with_its_index() {
    let mut book = book_of(&[template("casualty-layer")]);
    let liability = json!({"line": "liability", "premium": 5_000_000, "sum_insured": 9_000_000});
    book.on("2027-10-01")
        .accept("policy.import", policy_of_2027("P", liability));
    let paid = json!({"paid": 2_500_000, "booked": "2029-03-01"});
    book.on("2029-03-01")
        .accept("claim.import", loss_of_2027("K", paid));
    // At an index of 125 the layer attaches at 1,250,000 and pays as much. It costs 300,000.
    assert_eq!(balance_through(&mut book, 2029), "-950000.00");
}

#[test]
fn the_surplus_hands_its_portfolios_to_its_renewal() {
    let this_year = template("surplus-clean-cut");
    let next_year = this_year.replace("2028", "2029").replace("2027", "2028");
    // A cut into a treaty that is not in the book draws a warning, so the chain ends here.
    let (next_year, _) = next_year.split_once("clean_cut =").unwrap();
    let mut book = book_of(&[next_year, this_year]);
    let fire = json!({
        "line": "fire", "sum_insured": 2_000_000, "premium": 36_600,
        "from": "2027-07-01", "to": "2028-06-30",
    });
    book.on("2027-10-01")
        .accept("policy.import", policy("P", fire));
    book.accept(
        "claim.import",
        loss_of_2027("K", json!({"outstanding": 8_000})),
    );
    // 75% is ceded, and 184 of 366 days are earned: 13,800, less 4,140 commission and a loss
    // portfolio of 5,400. After expenses of 690 the profit is 3,570, of which we get 714.
    assert_eq!(balance_through(&mut book, 2027), "3546.00");
}
