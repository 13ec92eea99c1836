//! Real portfolios from the reference data, against positions that a separate implementation worked
//! out.

use cedent_contract::ServiceName;
use cedent_money::Amount;
use serde_json::Value;

use crate::harness::{Broker, Process, Sandbox, eventually, reference};

fn commands(case: &str) -> String {
    reference(&format!("cases/ledger/{case}.jsonl"))
        .to_str()
        .unwrap()
        .to_owned()
}

fn assert_position(case: &str, sandbox: &Sandbox, book: [&str; 2]) {
    let expected = std::fs::read(reference(&format!("cases/ledger/{case}.position.json"))).unwrap();
    let expected: Value = serde_json::from_slice(&expected).unwrap();
    let rows = sandbox
        .cedent(&["report", "position", "--format", "json", book[0], book[1]])
        .json();
    let amount = |value: &Value| value.as_str().unwrap_or("0").parse::<Amount>().unwrap();
    for wanted in expected["rows"].as_array().unwrap() {
        let same_holder =
            |row: &&Value| row["scope"] == wanted["scope"] && row["name"] == wanted["name"];
        let row = rows
            .as_array()
            .unwrap()
            .iter()
            .find(same_holder)
            .unwrap_or(&Value::Null);
        for (field, figure) in wanted
            .as_object()
            .unwrap()
            .iter()
            .filter(|(field, _)| !["scope", "name"].contains(&field.as_str()))
        {
            assert!(
                (amount(&row[field]) - amount(figure)).abs() <= amount(&expected["tolerance"]),
                "{field}: {row} is not {wanted}"
            );
        }
    }
}

#[test]
#[ignore = "reads the reference data"]
fn reference_portfolios_end_in_their_positions() {
    for case in ["wisconsin", "danish-fires"] {
        let sandbox = Sandbox::new();
        sandbox
            .cedent(&["run", &commands(case), "--data", "book"])
            .ok();
        assert_position(case, &sandbox, ["--data", "book"]);
    }
}

#[test]
#[ignore = "reads the reference data"]
fn reference_portfolio_goes_through_seven_processes_with_one_killed_half_way() {
    let sandbox = Sandbox::new();
    let broker = Broker::start();
    let serve = |service: ServiceName| {
        sandbox.start(&[
            "serve",
            service.as_str(),
            "--data",
            "book",
            "--nats",
            &broker.url,
        ])
    };
    let mut services: Vec<Process> = ServiceName::ALL.map(serve).into();
    let mut send = sandbox.start(&["send", &commands("wisconsin"), "--nats", &broker.url]);
    eventually("half of the outcomes", || {
        (send.log().lines().count() > 6000).then_some(())
    });

    let victim = ServiceName::ReinsuranceSplitter;
    services[victim.index()].kill();
    services[victim.index()] = serve(victim);
    assert_eq!(send.wait(), Some(0));
    assert_position("wisconsin", &sandbox, ["--nats", &broker.url]);
    services.into_iter().for_each(Process::stop);
}
