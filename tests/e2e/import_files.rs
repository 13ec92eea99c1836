//! Users' files that are easily misread, each against the figures that it should give.

use serde_json::Value;

use crate::harness::{Finished, Sandbox, json_lines, project, words};

/// A stopped book, and the files of `tests/data/files` to give it.
pub struct TestBook {
    pub sandbox: Sandbox,
}

impl TestBook {
    pub fn empty() -> Self {
        Self {
            sandbox: Sandbox::new(),
        }
    }

    /// With the policy P1, and one treaty: `qs` or `cat`.
    pub fn with(treaty: &str) -> Self {
        let book = Self::empty();
        book.run(&format!("run @book/{treaty}.jsonl")).ok();
        book.run("import policies @book/policy.csv").ok();
        book
    }

    /// With the quota share, P1 and its claim C1 of 40,000.
    pub fn with_claim() -> Self {
        let book = Self::with("qs");
        book.run("import claims @book/claim.csv").ok();
        book
    }

    /// Runs a command line on the book. `@name` is a file of `tests/data/files`.
    pub fn run(&self, arguments: &str) -> Finished {
        let path = |word: &str| match word.strip_prefix('@') {
            Some(name) => project("tests/data/files").join(name).display().to_string(),
            None => word.to_owned(),
        };
        let args: Vec<String> = words(arguments)
            .into_iter()
            .chain(["--data", "data"])
            .map(path)
            .collect();
        self.sandbox
            .cedent(&args.iter().map(String::as_str).collect::<Vec<_>>())
    }

    /// The figure of the first row of the position in this scope; zero if there is none.
    pub fn figure(&self, scope: &str, figure: &str) -> String {
        let rows = self.run("query position").json();
        let row = rows
            .as_array()
            .unwrap()
            .iter()
            .find(|row| row["scope"] == scope);
        row.map_or("0.00", |row| row[figure].as_str().unwrap())
            .to_owned()
    }

    /// One field of each command that a dry run prints.
    fn field(&self, arguments: &str, field: &str) -> Vec<Value> {
        let commands = json_lines(&self.run(&format!("{arguments} --dry-run")).ok());
        commands
            .into_iter()
            .map(|mut command| command["data"][field].take())
            .collect()
    }
}

#[track_caller]
pub fn assert_says(message: &str, parts: &[&str]) {
    for part in parts {
        assert!(message.contains(part), "{part:?} is not in:\n{message}");
    }
}

#[test]
fn next_years_row_is_ambiguous_until_it_is_called_a_renewal() {
    let book = TestBook::with_claim();
    let import = "import policies @renewal-same-number.csv";
    assert_says(
        &book.run(import).failed(),
        &["line 2, column `from`", "--renewals", "--restate"],
    );
    assert_says(
        &book.run(&format!("{import} --restate")).failed(),
        &["claim `C1`"],
    );
    book.run(&format!("{import} --renewals")).ok();
    assert_eq!(
        [
            book.figure("gross", "premium"),
            book.figure("treaty", "paid")
        ],
        ["2100.00", "20000.00"]
    );
}

#[test]
fn null_names_no_occurrence_and_a_merged_cell_names_one_for_all_its_rows() {
    for (file, recovery) in [
        ("null-occurrence.csv", "0.00"),
        ("merged-occurrence.xlsx", "1400.00"),
    ] {
        let book = TestBook::with("cat");
        book.run(&format!("import claims @{file}")).ok();
        assert_eq!(
            [book.figure("gross", "paid"), book.figure("treaty", "paid")],
            ["2400.00", recovery]
        );
    }
}

#[test]
fn what_would_be_a_wrong_figure_is_refused_with_the_way_out() {
    let book = TestBook::with_claim();
    book.sandbox.write(
        "yen.csv",
        "claim,policy,loss_date,paid\nC2,P1,2024-06-01,¥1500000\nC3,P1,2024-06-01,$5\n",
    );
    book.sandbox.write(
        "storm.csv",
        "claim,policy,loss_date,paid,occurrence\nC2,P1,2024-06-01,1,Storm\nC3,P1,2024-06-01,1,storm.\n",
    );
    book.sandbox
        .write("blank.csv", "claim,booked,paid\nC1,2024-07-01,n/a\n");
    for (arguments, cause) in [
        (
            "claims storm.csv",
            "line 3, column `occurrence`: `storm.` is spelt `Storm` above",
        ),
        (
            "claims blank.csv --movements",
            "line 2: the movement has no amount",
        ),
        (
            "policies @uncalculated-formula.xlsx",
            "open the workbook in a spreadsheet and save it",
        ),
        ("policies @percent-commission.xlsx", "`15%` is a percentage"),
        (
            "policies @policy-currency-restated.csv",
            "its currency cannot change",
        ),
        ("policies @return-premium.csv", "--movements"),
        ("claims @negative-paid.csv", "--as-at"),
        ("claims @one-row-a-payment.csv", "--movements"),
        (
            "claims @one-row-a-payment.csv --skip-bad",
            "2 of the 2 rows",
        ),
        ("claims @claim-currency.csv", "column `currency`: JPY"),
        (
            "claims yen.csv",
            "line 2, column `paid`: is marked `¥`, but the policy is in USD",
        ),
        ("claims @second-sheet.xlsx", "--all-sheets"),
        ("claims @year-first.csv", "--dates ymd"),
    ] {
        assert_says(&book.run(&format!("import {arguments}")).failed(), &[cause]);
    }
    assert_eq!(
        [
            book.figure("gross", "premium"),
            book.figure("gross", "paid")
        ],
        ["1000.00", "40000.00"]
    );
}

#[test]
fn all_sheets_are_read_on_request() {
    let book = TestBook::with("qs");
    book.run("import claims @second-sheet.xlsx --all-sheets")
        .ok();
    assert_eq!(book.figure("gross", "paid"), "9400.00");
}

#[test]
fn cells_give_the_values_that_they_show() {
    let book = TestBook::empty();
    for (arguments, field, expected) in [
        (
            "claims @day-number-1904.xlsx",
            "loss_date",
            &["2024-06-01", "2024-06-01"][..],
        ),
        (
            "claims @year-first.csv --dates ymd",
            "loss_date",
            &["2024-06-01", "2024-07-15"],
        ),
        ("policies @date-order.csv", "from", &["2024-03-01"]),
        ("claims @loss-time.csv", "loss_time", &["14:30:00"]),
        (
            "claims @loss-time.xlsx",
            "loss_time",
            &["22:30:00", "22:30:00"],
        ),
        ("claims @cell-forms.csv", "paid", &["2300.5", "100", "100"]),
        ("claims @cell-forms.csv", "loss_date", &["2024-06-01"; 3]),
        ("policies @withdrawn-currency.csv", "currency", &["ANG"]),
    ] {
        assert_eq!(
            book.field(&format!("import {arguments}"), field),
            expected,
            "{arguments}"
        );
    }
    assert_eq!(
        book.field("import claims @cell-forms.csv", "outstanding")[1],
        Value::Null
    );
}

#[test]
fn movements_of_either_sign_add_to_what_stands() {
    for (arguments, figure, expected) in [
        ("claims @one-row-a-payment.csv", "paid", "49100.00"),
        ("claims @negative-paid.csv", "paid", "39315.83"),
        ("policies @return-premium.csv", "premium", "750.00"),
    ] {
        let book = TestBook::with_claim();
        for _ in 0..2 {
            book.run(&format!(
                "import {arguments} --movements --as-at 2024-06-30"
            ))
            .ok();
            assert_eq!(book.figure("gross", figure), expected, "{arguments}");
        }
    }
}
