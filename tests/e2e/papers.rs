//! The papers that go to a reinsurer, and the year-end reports, as files.

use std::process::Command;

use crate::harness::{Sandbox, words};

const PARTIES: &str = r#"
[[parties]]
party = "Страховое общество Нева"
us = true
bank = "Neva Bank, IBAN XX00 1234"

[[parties]]
party = "North Re"
address = "Οδός Αιόλου 5\nΑθήνα"
reference = "CED-42"
"#;

const TREATY: &str = r#"
treaty = "XL"
kind = "risk_xl"
priority = 1
currency = "USD"
from = "2025-01-01"
to = "2025-12-31"
basis = "losses_occurring"
risk_attachment = 60000
risk_limit = 90000
premium = 9000
notification_level = 50000
panel = [{ reinsurer = "North Re", share = "50%" }]
accounts = { cash_call_limit = 20000 }
"#;

/// A fire of 130,000, of which 100,000 is paid. The layer has 40,000 paid and 30,000 in reserve.
fn book(parties: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("book/parties.toml", parties);
    sandbox.write("book/treaties/xl.toml", TREATY);
    sandbox.write(
        "policies.csv",
        "policy,line,currency,from,to,sum_insured,premium\nP,property,USD,2025-01-01,2025-12-31,500000,4000\n",
    );
    sandbox.write(
        "claims.csv",
        "claim,policy,loss_date,peril,paid,outstanding\nK,P,2025-02-03,fire,100000,30000\n",
    );
    cedent(&sandbox, "apply book");
    cedent(&sandbox, "import policies policies.csv");
    cedent(&sandbox, "import claims claims.csv --as-at 2025-03-01");
    sandbox
}

#[track_caller]
fn cedent(sandbox: &Sandbox, command: &str) -> String {
    sandbox
        .cedent(&words(&format!("{command} --data data")))
        .ok()
}

fn read(sandbox: &Sandbox, file: &str) -> String {
    std::fs::read_to_string(sandbox.path(file)).unwrap()
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in {text}");
    }
}

#[test]
fn a_reinsurer_gets_a_notice_a_call_and_a_statement_that_it_can_check() {
    let sandbox = book(PARTIES);
    assert_has(
        &cedent(&sandbox, "apply book"),
        &["0 published, 3 unchanged"],
    );
    cedent(&sandbox, "export notices");
    cedent(&sandbox, "close 2025-Q1");
    cedent(&sandbox, "export statements --bordereaux csv,html");
    let loss = [
        "2025-02-03",
        "fire",
        "130,000.00",
        "70,000.00",
        "35,000.00",
        "60,000",
        "CED-42",
    ];
    assert_has(
        &read(&sandbox, "notices/North-Re/N-000001-XL-K.html"),
        &loss,
    );
    let call = read(&sandbox, "statements/North-Re/S-000001-XL-cash-call.html");
    assert_has(&call, &loss);
    assert_has(&call, &["USD 20,000.00", "IBAN XX00 1234"]);

    let statement = |ending| {
        read(
            &sandbox,
            &format!("statements/North-Re/S-000002-XL-2025-Q1{ending}"),
        )
    };
    assert_has(
        &statement(".html"),
        &["50%", "<td>9,000.00</td><td>4,500.00</td>", "Αθήνα"],
    );
    let claims = statement("-claims.csv");
    assert_eq!(claims.lines().count(), 2);
    assert_has(&claims, &[",100000.00,30000.00,1,0.2692308,fire,,Open\n"]);
    assert_has(&statement("-claims.html"), &["Total USD"]);

    let triangles = cedent(&sandbox, "report triangles --as-at 2025-12-31 --format csv");
    assert_has(&triangles, &["2025-12-31,USD,Net,Incurred,2025,95000.00\n"]);
    cedent(
        &sandbox,
        "report recoverables --as-at 2025-12-31 --out recoverables.csv",
    );
    // It owes the call and its reserve, and we owe the premium.
    assert_has(
        &read(&sandbox, "recoverables.csv"),
        &[",4500.00,0.00,15000.00,0.00,0.00,0.00,30500.00"],
    );
    cedent(&sandbox, "report technical-result --out result.xlsx");
}

#[test]
fn a_notice_shows_earlier_treaties_and_no_recovery_in_a_currency_that_is_not_billed() {
    let sandbox = book(PARTIES);
    let layer = TREATY.replace("priority = 1", "priority = 2");
    let in_euros = layer.replace("\"USD\"", "\"EUR\"\nexchange = \"booking_day\"");
    sandbox.write(
        "book/treaties/euro.toml",
        in_euros.replace("\"XL\"", "\"EURO\""),
    );
    sandbox.write("rates.csv", "date,USD\n2025-01-01,0.9\n");
    cedent(&sandbox, "import rates rates.csv --in EUR");
    cedent(&sandbox, "apply book");
    cedent(&sandbox, "export notices");
    // XL has half of 70,000. That leaves 95,000, which is 85,500 in euros.
    let notice = read(&sandbox, "notices/North-Re/N-000002-EURO-K.html");
    assert_has(
        &notice,
        &[
            "earlier treaties, USD",
            "35,000.00",
            "settles in EUR",
            "85,500.00",
        ],
    );
    assert!(!notice.contains("Your part"), "{notice}");
}

#[test]
fn a_letter_that_no_font_has_is_named_and_no_pdf_is_written() {
    // Unicode has given this code point to no letter.
    let sandbox = book(&PARTIES.replace("CED-42", "CED-\u{378}"));
    let closed = sandbox.cedent(&words("close 2025-Q1 --data data"));
    assert_has(
        &closed.stderr,
        &["S-000002-XL-2025-Q1.pdf is not written", "U+0378"],
    );
    closed.ok();
    assert!(
        sandbox
            .path("statements/North-Re/S-000002-XL-2025-Q1.html")
            .exists()
    );
    assert!(
        !sandbox
            .path("statements/North-Re/S-000002-XL-2025-Q1.pdf")
            .exists()
    );
}

#[test]
fn check_warns_of_a_mistyped_reinsurer() {
    let sandbox = Sandbox::new();
    sandbox.write("book/parties.toml", PARTIES);
    sandbox.write("book/treaties/xl.toml", TREATY.replace("North", "Nroth"));
    let checked = sandbox.cedent(&["check", "book"]);
    assert_has(
        &checked.stderr,
        &[
            "xl.toml",
            "`Nroth Re` is close to the known party `North Re`",
        ],
    );
    assert_has(&checked.ok(), &["2 parties"]);
}

#[test]
#[ignore = "needs pdftotext"]
fn needs_pdftotext_to_read_the_names_back() {
    let sandbox = book(PARTIES);
    cedent(&sandbox, "close 2025-Q1");
    let pdf = sandbox.path("statements/North-Re/S-000002-XL-2025-Q1.pdf");
    let read = Command::new("pdftotext")
        .arg(pdf)
        .arg("-")
        .output()
        .unwrap();
    let text = String::from_utf8(read.stdout).unwrap();
    assert_has(
        &text,
        &["Страховое общество Нева", "Οδός Αιόλου 5", "4,500.00"],
    );
}

#[test]
fn a_notice_for_a_window_of_hours_gives_its_storm_from_gross_to_recovery() {
    let sandbox = book(PARTIES);
    let cover = TREATY
        .replace("risk_", "event_")
        .replace("XL", "CAT")
        .replace("priority = 1", "priority = 2");
    sandbox.write(
        "book/treaties/cat.toml",
        format!("{cover}hours_clause = [{{ hours = 72 }}]\n"),
    );
    sandbox.write(
        "storm.csv",
        "claim,policy,loss_date,peril,occurrence,paid,outstanding\n\
         A,P,2025-06-06,wind,Ada,31000,0\nB,P,2025-06-07,wind,Ada,22000,0\n",
    );
    cedent(&sandbox, "apply book");
    cedent(&sandbox, "import claims storm.csv --as-at 2025-06-10");
    cedent(&sandbox, "export notices --treaty CAT --no-pdf");
    // The fire and the storm each bring a notice under both treaties.
    let notice = read(&sandbox, "notices/North-Re/N-000004-CAT-Ada.html");
    assert_has(
        &notice,
        &[
            "2025-06-06 to 2025-06-07",
            "wind",
            "Gross loss, USD</th><td>53,000.00",
        ],
    );
}
