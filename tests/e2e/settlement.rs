//! Closing a quarter from the command line, and what other programs make of the result.

use std::collections::BTreeMap;
use std::process::Command;

use cedent_money::Amount;
use cedent_tabular::{Kind, Options, Sheet};
use serde_json::{Value, json};

use crate::access::sender;
use crate::harness::{Process, Sandbox, json_lines, project, reference, words};
use crate::workload::policies;

/// Markup, a formula, a path and hledger's syntax in one name.
const AWKWARD: &str = "=<b>../Re  5 USD;\n2025-01-01 x:y";

fn commands(list: &[(&str, Value)]) -> String {
    let line = |(n, (kind, data))| {
        format!(
            "{}\n",
            json!({"id": format!("{kind}-{n}"), "type": kind, "data": data})
        )
    };
    list.iter().cloned().enumerate().map(line).collect()
}

/// Half is ceded, at 30% commission, to North Re and to the reinsurer with the awkward name.
fn story() -> String {
    let policy = |id, currency| {
        json!({"policy": id, "line": "property", "currency": currency, "from": "2025-01-01", "to": "2025-12-31",
            "sum_insured": "900000", "premium": "4000"})
    };
    commands(&[
        (
            "chart.publish",
            json!({"company": "Acme & Sons", "names": {"bank": "(1200)  Bank"}}),
        ),
        (
            "treaty.publish",
            json!({"treaty": "QS", "kind": "quota_share", "priority": 1, "currency": "USD", "from": "2025-01-01",
                "to": "2025-12-31", "basis": "risks_attaching", "share": "0.5", "commission": "0.3",
                "panel": [{"reinsurer": "North Re", "share": "0.75"}, {"reinsurer": AWKWARD, "share": "0.25"}],
                "accounts": {"premium_deposit": {"rate": "0.4", "interest": "0.02"}}}),
        ),
        ("policy.import", policy("=1+1\nP", "USD")),
        ("policy.import", policy("Kuwait", "KWD")),
        ("policy.import", policy("Japan", "JPY")),
        (
            "claim.import",
            json!({"claim": "K; date:1999-01-01", "policy": "=1+1\nP", "loss_date": "2025-02-03", "paid": "800",
                "outstanding": "1600"}),
        ),
    ])
}

fn closed_book(sandbox: &Sandbox) -> String {
    sandbox
        .cedent_with(
            &[
                "run",
                "-",
                "--data",
                "book",
                "--time",
                "2025-04-10T09:00:00Z",
            ],
            &story(),
        )
        .ok();
    sandbox.cedent(&["close", "2025-Q1", "--data", "book"]).ok()
}

#[test]
fn one_command_closes_a_quarter_and_writes_what_is_sent_out() {
    let sandbox = Sandbox::new();
    let printed = closed_book(&sandbox);
    // 1,500 premium, less 450 commission, 300 losses and 600 deposit.
    assert!(
        printed.lines().any(|line| ["North Re", "by us", " 150.00"]
            .iter()
            .all(|it| line.contains(it))),
        "{printed}"
    );
    let north =
        |ending: &str| sandbox.path(&format!("statements/North-Re/S-000002-QS-2025-Q1{ending}"));
    let page = std::fs::read_to_string(north(".html")).unwrap();
    assert!(
        page.contains("Balance due to North Re:") && page.contains("USD 150.00"),
        "{page}"
    );
    assert_eq!(
        std::fs::read_to_string(north("-premium.csv"))
            .unwrap()
            .split_once('\n')
            .unwrap()
            .1,
        "S-000002,North Re,QS,2025,2025-Q1,USD,\"'=1+1\nP\",Premium,2025-01-01,2025-12-31,,337500.00,1500.00,450.00,New,900000.00,4000.00,1,0.375\n"
    );

    let mut claims = Sheet::open(north("-claims.xlsx"), &Options::default(), &["Claim"]).unwrap();
    let date = claims.optional("Loss date", Kind::Date).unwrap().unwrap();
    let figures = [
        "Paid this period",
        "Paid before",
        "Reserve",
        "Total incurred",
    ];
    let figures = figures.map(|heading| claims.required(heading, Kind::Amount).unwrap());
    let [row, total] = &claims.load().unwrap()[..] else {
        panic!("the bordereau should have one claim and a total")
    };
    assert_eq!(total.number(figures[3]), Some(900.into()));
    assert_eq!(row.date(date), "2025-02-03".parse().ok());
    assert_eq!(
        figures.map(|column| row.number(column).unwrap()),
        [300, 0, 600, 900].map(Into::into)
    );

    assert!(
        sandbox
            .cedent(&["close", "2025-Q1", "--data", "book"])
            .failed()
            .contains("closed already")
    );
    sandbox
        .cedent(&[
            "export",
            "statements",
            "--period",
            "2025",
            "--out",
            "again",
            "--data",
            "book",
        ])
        .ok();
    for ending in [".html", "-claims.xlsx"] {
        let again = sandbox.path(&format!("again/North-Re/S-000002-QS-2025-Q1{ending}"));
        assert_eq!(
            std::fs::read(again).unwrap(),
            std::fs::read(north(ending)).unwrap()
        );
    }
}

#[test]
fn a_name_stays_text_in_pages_and_paths() {
    let sandbox = Sandbox::new();
    closed_book(&sandbox);
    let folders = std::fs::read_dir(sandbox.path("statements"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let [folder] = &folders
        .filter(|path| !path.ends_with("North-Re"))
        .collect::<Vec<_>>()[..]
    else {
        panic!()
    };
    assert!(
        folder
            .file_name()
            .unwrap()
            .to_str()
            .unwrap()
            .starts_with("b-Re-5-USD-2025-01-01-x-y_"),
        "{folder:?}"
    );
    let page = std::fs::read_to_string(folder.join("S-000001-QS-2025-Q1.html")).unwrap();
    assert!(
        page.contains("=&#60;b&#62;../Re")
            && page.contains("Acme &#38; Sons")
            && !page.contains("<b>"),
        "{page}"
    );
}

#[test]
fn a_folder_that_cannot_be_written_stops_the_close_before_it_starts() {
    let sandbox = Sandbox::new();
    sandbox
        .cedent_with(&["run", "-", "--data", "book"], &story())
        .ok();
    sandbox.write("taken", "a file");
    assert!(
        sandbox
            .cedent(&["close", "2025-Q1", "--out", "taken", "--data", "book"])
            .failed()
            .contains("taken")
    );
    assert_eq!(
        sandbox
            .cedent(&["report", "statements", "--format", "json", "--data", "book"])
            .json(),
        json!([])
    );
}

#[test]
fn an_export_ends_quietly_when_its_reader_has_left() {
    let sandbox = Sandbox::new();
    closed_book(&sandbox);
    for export in ["bordereau S-000001 premium", "journal"] {
        let (_, pipe) = std::io::pipe().unwrap();
        let ended = sandbox
            .command(&words(&format!("export {export} --data book")))
            .stdout(pipe)
            .output()
            .unwrap();
        assert!(
            ended.status.success(),
            "{export}: {}",
            String::from_utf8_lossy(&ended.stderr)
        );
    }
}

#[test]
fn reports_print_tables_and_json() {
    let sandbox = Sandbox::new();
    closed_book(&sandbox);
    let report = |args: &[&str]| sandbox.cedent(&[&["report"], args, &["--data", "book"]].concat());
    for (args, row) in [
        (&["position"][..], ["Treaty QS", "2,000.00"]),
        (
            &["position", "--by", "reinsurer,year"],
            ["Reinsurer North Re", "1,500.00"],
        ),
        (
            &["earned-premium", "--to", "2025-03-14"],
            ["Treaty QS", "400.00"],
        ),
        (
            &["trial-balance", "--to", "2025-03-31"],
            ["deposits:premium", "600.00"],
        ),
        (
            &["statements", "--counterparty", "North Re"],
            ["S-000002", "150.00"],
        ),
        (&["aged-balances"], ["North Re", "150.00"]),
    ] {
        let table = report(args).ok();
        assert!(
            table
                .lines()
                .any(|line| row.iter().all(|cell| line.contains(cell))),
            "{table}"
        );
    }
    assert_eq!(
        report(&["position", "--as-of", "2025-04-09", "--format", "json"]).json(),
        json!([])
    );
    assert_eq!(
        report(&["position", "--as-of", "2025-04-10", "--format", "json"]).json()[0]["premium"],
        "4000"
    );
}

#[track_caller]
fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// hledger reads the export strictly, checks its assertions, and finds the balances of our trial
/// balance.
pub fn assert_hledger_agrees(sandbox: &Sandbox) {
    sandbox
        .cedent(&[
            "export",
            "journal",
            "--out",
            "books.journal",
            "--data",
            "book",
        ])
        .ok();
    let mut hledger = Command::new("hledger");
    hledger
        .env("LC_ALL", "C.UTF-8")
        .arg("-f")
        .arg(sandbox.path("books.journal"));
    let report: Value = serde_json::from_str(&output_of(
        hledger.args(["balance", "--strict", "-O", "json"]),
    ))
    .unwrap();
    let mut theirs = BTreeMap::new();
    for row in report[0].as_array().unwrap() {
        for amount in row[3].as_array().unwrap() {
            let digits = &amount["aquantity"]["decimalMantissa"];
            let places = &amount["aquantity"]["decimalPlaces"];
            let key = (
                row[0].as_str().unwrap().to_owned(),
                amount["acommodity"].to_string(),
            );
            theirs.insert(
                key,
                format!("{digits}e-{places}").parse::<Amount>().unwrap(),
            );
        }
    }
    let ours = sandbox
        .cedent(&[
            "report",
            "trial-balance",
            "--format",
            "json",
            "--data",
            "book",
        ])
        .json();
    let ours = ours.as_array().unwrap().iter().map(|row| {
        let name = [&row["name"], &row["party"]]
            .into_iter()
            .filter_map(Value::as_str)
            .collect::<Vec<_>>()
            .join(":");
        let name = name
            .replace(AWKWARD, "=<b>../Re %205 USD%3B%0A2025-01-01 x%3Ay")
            .replace("(1200)  ", "%281200) %20");
        (
            (name, row["currency"].to_string()),
            row["balance"].as_str().unwrap().parse::<Amount>().unwrap(),
        )
    });
    let not_zero = |balances: BTreeMap<_, Amount>| {
        balances
            .into_iter()
            .filter(|it| !it.1.is_zero())
            .collect::<Vec<_>>()
    };
    assert!(theirs.len() > 5);
    assert_eq!(not_zero(theirs), not_zero(ours.collect()));
}

#[test]
#[ignore = "needs hledger"]
fn needs_hledger_to_accept_the_journal_and_to_notice_a_lost_entry() {
    let sandbox = Sandbox::new();
    closed_book(&sandbox);
    let overpaid =
        json!({"statement": "S-000001", "currency": "USD", "amount": "60", "date": "2025-05-01"});
    sandbox
        .cedent_with(
            &["run", "-", "--data", "book"],
            &(commands(&[("statement.pay", overpaid)]) + &policies(0..400)),
        )
        .ok();
    assert_hledger_agrees(&sandbox);

    let journal = std::fs::read_to_string(sandbox.path("books.journal")).unwrap();
    sandbox.write(
        "short.journal",
        journal
            .split("\n\n")
            .filter(|it| !it.contains("P399"))
            .collect::<Vec<_>>()
            .join("\n\n"),
    );
    let checked = Command::new("hledger")
        .arg("-f")
        .arg(sandbox.path("short.journal"))
        .arg("check")
        .output()
        .unwrap();
    assert!(
        String::from_utf8_lossy(&checked.stderr)
            .to_lowercase()
            .contains("balance assertion")
    );
}

#[test]
#[ignore = "needs the reference data and hledger"]
fn hledger_agrees_with_the_reference_wisconsin_books() {
    let sandbox = Sandbox::new();
    sandbox
        .cedent(&[
            "run",
            reference("cases/ledger/wisconsin.jsonl").to_str().unwrap(),
            "--data",
            "book",
        ])
        .ok();
    sandbox
        .cedent(&["close", "2010-Q2", "--bordereaux", "csv", "--data", "book"])
        .ok();
    assert_hledger_agrees(&sandbox);
}

#[test]
#[ignore = "needs nats-py"]
fn needs_nats_py_for_a_back_office_that_resumes_and_posts_each_event_once() {
    let sandbox = Sandbox::new();
    let mut up = sandbox.up(&["--data", "book"]);
    let url = up.broker_url();
    sandbox
        .cedent_with(&["send", "-"], &sender("ledger", "auditor", false))
        .ok();
    sandbox
        .cedent(&["query", "whoami", "--sender", "ledger"])
        .ok();
    let back_office = |flags: &[&str]| {
        let mut python = Command::new("python3");
        python
            .arg(project("examples/back_office.py"))
            .arg(sandbox.path("ledger.db"));
        python
            .args(["--nats", &url, "--sender", "ledger"])
            .args(flags);
        python
            .arg("--password-file")
            .arg(sandbox.path("book/main/broker/passwords/ledger"));
        python
    };
    sandbox
        .cedent_with(&["send", "-"], &(story() + &policies(0..150)))
        .ok();
    let mut first_run = Process::start(back_office(&[]));
    first_run.wait_for_log("\"P10\"");
    first_run.kill();
    sandbox.cedent(&["close", "2025-Q1"]).ok();
    sandbox
        .cedent_with(
            &["send", "-"],
            &commands(&[(
                "statement.pay",
                json!({"statement": "2", "currency": "USD"}),
            )]),
        )
        .ok();
    Process::start(back_office(&[])).wait_for_log("statement.paid");
    assert_eq!(output_of(&mut back_office(&["--once"])), "");

    let select = |sql: &str| {
        let script = "import json, sqlite3, sys; print(json.dumps(list(sqlite3.connect(sys.argv[1]).execute(sys.argv[2]))))";
        let rows = output_of(
            Command::new("python3")
                .args(["-c", script])
                .arg(sandbox.path("ledger.db"))
                .arg(sql),
        );
        serde_json::from_str::<Vec<Value>>(&rows).unwrap()
    };
    let events = json_lines(&sandbox.cedent(&["events"]).ok());
    let events = events
        .iter()
        .filter(|event| event["source"] == "/cedent/main/settlement");
    let expected: Vec<_> = events
        .map(|event| json!([event["sequence"], event["type"]]))
        .collect();
    assert_eq!(
        select("select sequence, type from events order by sequence"),
        expected
    );
    let amount = |value: &Value| value.as_str().unwrap().parse::<Amount>().unwrap();
    let postings = select("select account, party, currency, amount from postings");
    for row in sandbox
        .cedent(&["report", "trial-balance", "--format", "json"])
        .json()
        .as_array()
        .unwrap()
    {
        let own = |it: &&Value| {
            (it[0] == row["account"] || it[0] == row["name"])
                && it[1] == row["party"]
                && it[2] == row["currency"]
        };
        assert_eq!(
            postings
                .iter()
                .filter(own)
                .map(|it| amount(&it[3]))
                .sum::<Amount>(),
            amount(&row["balance"]),
            "{row}"
        );
    }
}

#[test]
fn reports_and_the_claims_bordereau_are_had_as_at_an_accounting_date() {
    let sandbox = Sandbox::new();
    let movement = |booked: &str, paid: &str, outstanding: &str| {
        let data = json!({"claim": "K", "policy": "P", "loss_date": "2025-02-03", "booked": booked, "reference": booked,
            "paid": paid, "outstanding": outstanding});
        ("claim.movement", data)
    };
    let year = commands(&[
        (
            "treaty.publish",
            json!({"treaty": "XL", "kind": "risk_xl", "priority": 1, "currency": "USD", "from": "2025-01-01",
                "to": "2025-12-31", "basis": "losses_occurring", "risk_attachment": "100", "risk_limit": "900",
                "aggregate_limit": "2000", "premium": "50",
                "panel": [{"reinsurer": "North Re", "share": "0.75"}, {"reinsurer": "South Re", "share": "0.25"}]}),
        ),
        (
            "policy.import",
            json!({"policy": "P", "line": "property", "currency": "USD", "from": "2025-01-01", "to": "2025-12-31",
                "sum_insured": "9000", "premium": "400"}),
        ),
        movement("2025-02-10", "300", "600"),
        movement("2025-05-20", "400", "-400"),
        movement("2025-08-01", "200", "-200"),
        ("period.close", json!({"to": "2025-03-31"})),
    ]);
    sandbox
        .cedent_with(&words("run - --data book --time 2025-09-01"), &year)
        .ok();
    let cedent = |line: &str| sandbox.cedent(&words(&format!("{line} --data book")));

    // By the end of May 700 is paid and 200 reserved. The layer has all above 100.
    let position = cedent("report position --as-at 2025-05-31 --format json");
    assert_eq!(position.stderr, "");
    let figures = |row: &Value| {
        format!(
            "{} {}",
            row["paid"].as_str().unwrap(),
            row["outstanding"].as_str().unwrap()
        )
    };
    let rows: Vec<String> = position
        .json()
        .as_array()
        .unwrap()
        .iter()
        .map(figures)
        .collect();
    assert_eq!(rows, ["700.00 200.00", "600.00 200.00", "100.00 0.00"]);
    let treaty = &cedent("report treaties --as-at 2025-05-31 --format json").json()[0];
    assert_eq!(figures(&treaty["held"][0]["amounts"]), "450.00 150.00");
    assert_eq!(treaty["aggregate"]["used"]["paid"], "600.00");

    let north = ",North Re,XL,2025,2025-Q2 as at 2025-05-31,USD,K,P,2025-02-03,,300.00,0.00,150.00,150.00,600.00,0.00,700.00,200.00,1,0.66667,,,Open";
    let south = ",South Re,XL,2025,2025-Q2 as at 2025-05-31,USD,K,P,2025-02-03,,100.00,0.00,50.00,50.00,200.00,0.00,700.00,200.00,1,0.22222,,,Open";
    let rows = |line: &str| {
        cedent(line)
            .ok()
            .lines()
            .skip(1)
            .map(str::to_owned)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        rows("export bordereau claims --treaty XL --as-at 2025-05-31"),
        [north, south]
    );
    assert_eq!(
        rows("export bordereau S-000001 claims --as-at 2025-05-31"),
        [north]
    );
    assert_eq!(
        rows("export bordereau S-000001 claims --as-at 2025-03-31"),
        rows("export bordereau S-000001 claims")
    );

    assert!(
        cedent("report position --as-at 2025-05-19")
            .stderr
            .contains("exact only at months' ends")
    );
    assert!(
        cedent("export bordereau S-000001 premium --as-at 2025-05-31")
            .failed()
            .contains("claims bordereau")
    );
    assert!(
        cedent("export bordereau claims --treaty QS --as-at 2025-05-31")
            .failed()
            .contains("`QS` is not in the book")
    );
}
