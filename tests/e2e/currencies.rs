//! Loading rates of exchange, and the reports in one currency.

use cedent_money::Amount;
use serde_json::{Value, json};

use crate::harness::{Sandbox, json_lines, project, words};

fn commands(sandbox: &Sandbox, flags: &str, file: &str) -> Vec<Value> {
    sandbox.write("rates.csv", file);
    let printed = sandbox
        .cedent(&words(&format!("import rates rates.csv --dry-run {flags}")))
        .ok();
    json_lines(&printed)
        .into_iter()
        .map(|command| command["data"].clone())
        .collect()
}

#[test]
fn rates_are_read_by_row_or_by_column_and_either_way_round() {
    let sandbox = Sandbox::new();
    let expected = [
        json!({"date": "2025-01-01", "currency": "USD", "rates": {"EUR": "1.25", "JPY": "0.008"}}),
        json!({"date": "2025-01-31", "currency": "USD", "rates": {"EUR": "1.6"}}),
    ];
    let by_row = "Date;Currency;Rate\n31.01.2025;eur;1,60\n01.01.2025;EUR;1,25\n01.01.2025;JPY;0,008\n01.01.2025;USD;1\n";
    assert_eq!(commands(&sandbox, "--in USD", by_row), expected);
    let by_column = "Date,EUR,JPY,Source\n2025-01-01,0.8,125,bank\n2025-01-31,0.625,N/A,bank\n";
    assert_eq!(
        commands(&sandbox, "--in USD --inverse --ignore source", by_column),
        expected
    );
}

#[test]
fn a_faulty_file_of_rates_is_refused_whole_with_each_line() {
    let sandbox = Sandbox::new();
    let rows = [
        ("2025-01-01,EUR,0,", "line 2, column `rate`: rates.EUR: 0"),
        ("2025-01-02,EUR,,", "line 3, column `rate`: is empty"),
        ("2025-01-03,EURO,1.1,", "line 4, column `currency`"),
        (
            "2025-01-04,USD,0.9,",
            "line 5, column `rate`: one USD is worth 1 USD",
        ),
        ("2025-01-05,GBP,1.3,100", "line 6, column `per`"),
        (
            "2025-01-05,GBP,1.4,100",
            "line 7, column `rate`: line 6 has another rate",
        ),
    ];
    sandbox.write(
        "rates.csv",
        format!(
            "date,currency,rate,per\n{}\n",
            rows.map(|(row, _)| row).join("\n")
        ),
    );
    let said = sandbox
        .cedent(&words("import rates rates.csv --in USD --data data"))
        .failed();
    for (_, fault) in rows {
        assert!(said.contains(fault), "{fault}: {said}");
    }
    assert!(said.contains("nothing was sent"), "{said}");
}

#[test]
fn the_position_and_the_trial_balance_are_shown_in_one_currency() {
    let sandbox = Sandbox::new();
    let business = project("examples/currencies/business.jsonl");
    sandbox
        .cedent(&["run", business.to_str().unwrap(), "--data", "data"])
        .ok();
    let position = words("report position --in USD --as-at 2025-06-30 --format json --data data");
    let said = sandbox.cedent(&position).failed();
    assert!(said.contains("no rate in USD for EUR"), "{said}");

    let rates = project("examples/currencies/rates.csv");
    let import = [
        "import",
        "rates",
        rates.to_str().unwrap(),
        "--in",
        "USD",
        "--data",
        "data",
    ];
    assert!(sandbox.cedent(&import).ok().contains("3 new"));
    assert!(sandbox.cedent(&import).ok().contains("3 unchanged"));
    // 250,000 euros at June's last rate of 1.25, and 110,000 + 180,000 − 100,000 dollars.
    let rows = sandbox.cedent(&position).json();
    let paid: Vec<_> = rows
        .as_array()
        .unwrap()
        .iter()
        .map(|row| &row["paid"])
        .collect();
    assert_eq!(paid, ["312500.00", "190000.00", "122500.00"]);

    let in_pounds =
        words("report trial-balance --in GBP --to 2025-06-30 --format json --data data");
    let balances = sandbox.cedent(&in_pounds).json();
    let balances = balances.as_array().unwrap();
    let amount = |row: &Value| row["balance"].as_str().unwrap().parse::<Amount>().unwrap();
    assert!(balances.iter().map(amount).sum::<Amount>().is_zero());
    let claims = balances
        .iter()
        .find(|row| row["account"] == "gross_claims")
        .unwrap();
    // 312,500 / 1.37
    assert!((amount(claims) - "228102.19".parse().unwrap()).abs() <= "0.01".parse().unwrap());
}
