//! Imports that say when money moved: dated listings, movements, renewals and bordereaux.

use cedent_money::Decimal;
use serde_json::json;

use crate::harness::project;
use crate::import_files::{TestBook, assert_says};

const CLAIMS: &str = "claim,policy,loss_date,booked,paid";
const POLICIES: &str = "policy,line,currency,sum_insured,from,to,premium";

impl TestBook {
    fn import(&self, what_and_flags: &str, content: impl AsRef<[u8]>) -> crate::harness::Finished {
        self.sandbox.write("file.csv", content);
        self.run(&format!("import {what_and_flags} file.csv"))
    }

    /// What was paid on the claim C1 up to a date.
    fn paid_as_at(&self, date: &str) -> String {
        let claim = self
            .run(&format!("query claim {}", json!({"claim": "C1"})))
            .json();
        let days = claim["movements"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|day| day["booked"].as_str().unwrap() <= date);
        days.map(|day| day["paid"].as_str().unwrap().parse::<Decimal>().unwrap())
            .sum::<Decimal>()
            .to_string()
    }
}

/// The summary's rows, with single spaces.
fn summary(text: &str) -> Vec<String> {
    text.lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect()
}

#[test]
fn a_listing_is_booked_in_date_order_even_back_to_an_earlier_figure() {
    let book = TestBook::with("qs");
    let file = format!(
        "{CLAIMS}\nC1,P1,2024-02-01,2024-09-30,100\nC1,P1,2024-02-01,2024-03-31,100\nC1,P1,2024-02-01,2024-06-30,700\n"
    );
    assert!(
        book.import("claims", &file)
            .ok()
            .ends_with("Claims: 1 new, 2 changed, 0 unchanged\n")
    );
    let paid = ["2024-03-31", "2024-06-30", "2024-09-30"].map(|date| book.paid_as_at(date));
    assert_eq!(paid, ["100.00", "700.00", "100.00"]);
    assert!(
        book.import("claims", &file)
            .ok()
            .ends_with("Claims: 0 new, 0 changed, 3 unchanged\n")
    );
}

#[test]
fn a_movement_is_booked_once_however_its_file_is_saved() {
    let book = TestBook::with_claim();
    book.import(
        "claims --movements",
        "claim,booked,paid\nC1,2024-07-01,1000\nC1,2024-07-01,1000\n",
    )
    .ok();
    let overlapping = "Paid;Outstanding;Policy;Booked;Claim\n1.000,00;0;P1;01.07.2024;C1\n5;;P1;15.06.2024;C1\n\
                       1000;;P1;01.07.2024;C1\n1000;-;P1;01.07.2024;C1\n";
    let utf16: Vec<u8> = overlapping
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert!(
        book.import("claims --movements", utf16)
            .ok()
            .ends_with("Claim movements: 2 new, 0 changed, 2 unchanged\n")
    );
    assert_eq!(
        [book.paid_as_at("2024-06-30"), book.paid_as_at("2024-07-31")],
        ["40005.00", "43005.00"]
    );
}

#[test]
fn the_reference_made_for_a_movement_never_changes() {
    // The start of the SHA-256 of "C1\n2024-07-01\n\n1000.5\n0\n0\n0", by sha256sum.
    let printed = TestBook::empty().import(
        "claims --movements --dry-run",
        "claim,booked,paid\nC1,2024-07-01,1000.50\n",
    );
    assert_says(
        &printed.ok(),
        &[r#""reference":"row-e8bc10ce55c5e54727847f3e-1""#],
    );
}

#[test]
fn a_reference_names_one_movement() {
    let book = TestBook::with_claim();
    let import = |rows: &str| {
        book.import(
            "claims --movements --as-at 2024-07-01",
            format!("claim,reference,paid\n{rows}"),
        )
    };
    import("C1,A,10\nC1,B,10\n").ok();
    assert_says(
        &import("C1,C,1\nC1,B,11\n").failed(),
        &["line 3, column `reference`", "nothing was sent"],
    );
    import("C1,C,1\nC1,B,10\n").ok();
    assert_eq!(book.figure("gross", "paid"), "40021.00");
}

#[test]
fn a_row_that_the_book_would_refuse_holds_back_its_file() {
    let good_term = "P1,property,USD,1,2025-01-01,2025-12-31,5";
    let good_claim = "C2,P1,2024-06-01,2024-06-30,5";
    let cases = [
        (
            "claims",
            format!("{CLAIMS}\n{good_claim}\nC3,P1,2024-06-01,2024-05-31,5\n"),
            "`booked`: 2024-05-31 is before",
        ),
        (
            "claims",
            format!("{CLAIMS}\n{good_claim}\nC3,P1,2024-06-01,2199-01-01,5\n"),
            "`booked`: 2199-01-01 is in",
        ),
        (
            "claims --movements",
            format!("{CLAIMS}\n{good_claim}\nC3,,,2024-06-30,5\n"),
            "`claim`: claim `C3` is not in",
        ),
        (
            "policies --renewals",
            format!("{POLICIES}\n{good_term}\nP1,property,USD,1,2025-12-01,2026-11-30,5\n"),
            "`from`",
        ),
    ];
    let book = TestBook::with_claim();
    let refuses_all = |sender: &str| {
        for (flags, file, cause) in &cases {
            assert_says(
                &book
                    .import(&format!("{flags} --sender {sender}"), file)
                    .failed(),
                &[&format!("line 3, column {cause}"), "nothing was sent"],
            );
        }
        assert_eq!(
            [
                book.figure("gross", "premium"),
                book.figure("gross", "paid")
            ],
            ["1000.00", "40000.00"]
        );
    };
    let clerk = json!({"id": "s", "type": "sender.publish", "data": {"sender": "clerk", "role": "reinsurance"}});
    book.sandbox.write("clerk.jsonl", clerk.to_string());
    book.run("run clerk.jsonl").ok();
    refuses_all("clerk");
    let _up = book.sandbox.up(&["--data", "data"]);
    refuses_all("admin");
    refuses_all("clerk");
}

#[test]
fn skipping_a_bad_listing_leaves_its_claim_loadable() {
    let book = TestBook::with("qs");
    let file = |march: &str| {
        format!(
            "{CLAIMS}\nC1,P1,2024-02-01,2024-03-31,{march}\nC1,P1,2024-02-01,2024-06-30,700\n\
             C2,P1,2024-02-01,2024-06-30,1\n"
        )
    };
    assert_says(
        &book.import("claims --skip-bad", file("x")).failed(),
        &["line 3: left out with line 2"],
    );
    assert_eq!(book.figure("gross", "paid"), "1.00");
    book.import("claims", file("100")).ok();
    assert_eq!(
        [book.paid_as_at("2024-03-31"), book.paid_as_at("2024-06-30")],
        ["100.00", "700.00"]
    );
}

#[test]
fn a_period_that_shares_only_the_anniversary_is_ambiguous_too() {
    let book = TestBook::with("qs");
    let next = format!("{POLICIES}\nP1,property,USD,1,2024-12-31,2025-12-31,7\n");
    assert_says(
        &book.import("policies", &next).failed(),
        &["--renewals", "--restate"],
    );
    book.import("policies --restate", &next).ok();
    assert_eq!(book.figure("gross", "premium"), "7.00");
}

#[test]
fn a_dry_run_foretells_the_summary_and_books_nothing() {
    let book = TestBook::empty();
    let policy = json!({
        "policy": "P1", "line": "property", "currency": "USD", "from": "2024-01-01", "to": "2024-12-31",
        "sum_insured": "100000", "premium": "1000",
    });
    let claim = json!({"claim": "C1", "policy": "P1", "loss_date": "2024-06-01", "paid": "100", "outstanding": "900"});
    let time = "2024-07-01T12:00:00Z";
    let policy = json!({"id": "p", "type": "policy.import", "time": time, "data": policy});
    let claim = json!({"id": "c", "type": "claim.import", "time": time, "data": claim});
    book.sandbox
        .write("start.jsonl", format!("{policy}\n{claim}\n"));
    book.run("run start.jsonl").ok();

    let file = "claim,policy,loss_date,paid,outstanding\nC1,P1,2024-06-01,600,300\nC2,P1,2025-02-01,2000,\n";
    let expected = [
        "Gross Before After Change",
        "USD premium 1,000.00 1,000.00 0.00",
        "USD paid 100.00 2,600.00 2,500.00",
        "USD outstanding 900.00 300.00 -600.00",
    ];
    let warning = "line 3: warning: the loss of claim `C2` on 2025-02-01 is outside";
    let foretells = || {
        let dry_run = book.import("claims --as-at 2025-03-31 --dry-run", file);
        assert!(dry_run.stderr.starts_with(warning), "{}", dry_run.stderr);
        assert_eq!(summary(&dry_run.stderr)[1..5], expected);
        assert_eq!(dry_run.ok().lines().count(), 2);
    };
    let progress = book.run("query progress").ok();
    foretells();
    assert_eq!(book.run("query progress").ok(), progress);

    let _up = book.sandbox.up(&["--data", "data"]);
    foretells();
    let booked = book.import("claims --as-at 2025-03-31", file);
    assert!(booked.stderr.starts_with(warning), "{}", booked.stderr);
    assert_eq!(
        summary(&booked.ok()),
        [&expected[..], &["Claims: 1 new, 1 changed, 0 unchanged"]].concat()
    );
}

#[test]
fn claims_without_a_date_draw_a_warning_once_a_period_is_closed() {
    let book = TestBook::with_claim();
    let file = "claim,policy,loss_date,paid\nC1,P1,2024-06-01,41000\n";
    assert_eq!(book.import("claims", file).stderr, "");
    book.run("close 2024-Q2").ok();
    assert_says(&book.import("claims", file).stderr, &["warning", "--as-at"]);
    assert_eq!(book.import("claims --as-at 2024-09-30", file).stderr, "");
}

#[test]
fn claims_without_ids_are_numbered_so_that_a_second_load_changes_nothing() {
    let book = TestBook::with("qs");
    let file = "policy,loss_date,paid\nP1,2024-06-01,100\nP1,2024-06-01,100\nP1,2024-07-01,5\n";
    assert_says(&book.import("claims", file).failed(), &["--number-claims"]);
    assert!(
        book.import("claims --number-claims", file)
            .ok()
            .ends_with("3 new, 0 changed, 0 unchanged\n")
    );
    assert!(
        book.import("claims --number-claims", file)
            .ok()
            .ends_with("0 new, 0 changed, 3 unchanged\n")
    );

    let other = "policy,loss_date,paid\nP1,2024-07-01,30\n";
    assert_says(
        &book.import("claims --number-claims", other).failed(),
        &["`P1-2024-07-01-1`", "--restate"],
    );
    book.import("claims --number-claims=B-", other).ok();
    assert_eq!(book.figure("gross", "paid"), "235.00");
    book.import("claims --number-claims --restate", other).ok();
    assert_eq!(book.figure("gross", "paid"), "260.00");
}

#[test]
fn a_lloyds_bordereau_loads_through_the_example_mapping() {
    let book = TestBook::with("qs");
    book.sandbox.write(
        "lloyds.toml",
        std::fs::read(project("examples/mappings/lloyds-claims.toml")).unwrap(),
    );
    let import = |rows: &str| {
        let headings = "Reporting Period (End Date),Certificate Reference,Claim Reference / Number,Insured,\
                        Date of Loss (From),Original Currency,Paid this month - Indemnity,Paid this month - Fees,\
                        Previously Paid - Indemnity,Previously Paid - Fees,Reserve - Indemnity";
        book.import(
            "claims --mapping lloyds.toml",
            format!("{headings}\n{rows}"),
        )
    };
    import("31/03/2024,P1,C1,A. Person,02/03/2024,USD,1000,50,,,9000\n").ok();
    let april = "30/04/2024,P1,C1,A. Person,02/03/2024,USD,2500,,1000,50,6500\n\
                 30/04/2024,P1,C1,A. Person,02/03/2024,USD,-500,20,3500,50,6000\n";
    assert_eq!(import(april).stderr, "");
    assert!(
        import(april)
            .ok()
            .ends_with("0 new, 0 changed, 1 unchanged\n")
    );
    assert_eq!(
        [book.paid_as_at("2024-03-31"), book.paid_as_at("2024-04-30")],
        ["1000.00", "3000.00"]
    );
    let claim = book
        .run(&format!("query claim {}", json!({"claim": "C1"})))
        .json();
    assert_eq!(
        [&claim["outstanding"], &claim["expenses"]],
        ["6000.00", "70.00"]
    );

    let june = import("30/06/2024,P1,C1,A. Person,02/03/2024,USD,,,4000,70,5000\n");
    assert_says(
        &june.stderr,
        &["line 2: warning: claim `C1` has 4000 as previously paid, but 3000.00 stood"],
    );
}
