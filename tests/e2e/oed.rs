//! Treaties from Open Exposure Data files.

use std::collections::BTreeSet;

use cedent_contract::{BookName, SenderName};
use cedent_money::Decimal;
use cedent_service::{MemoryBook, Record};
use cedent_tabular::{Cell, Format, Writer};
use serde_json::{Value, json};

use crate::harness::{Sandbox, json_lines, reference};
use crate::import_files::{TestBook, assert_says};

const IMPORT: [&str; 8] = [
    "import",
    "oed",
    "info.csv",
    "scope.csv",
    "--from",
    "2024-01-01",
    "--to",
    "2024-12-31",
];

fn with_files(info: &str, scope: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(
        "info.csv",
        format!("ReinsNumber,ReinsType,ReinsCurrency,InuringPriority,{info}"),
    );
    sandbox.write("scope.csv", format!("ReinsNumber,{scope}"));
    sandbox
}

#[test]
fn zero_limits_blank_shares_and_scope_rows_mean_what_the_standard_says() {
    let sandbox = with_files(
        "CededPercent,PlacedPercent,RiskLevel,RiskLimit,OccLimit,ReinsPeril,Reinstatement,ReinstatementCharge\n\
         1,SS,EUR,1,,0.5,ACC,0,900,AA1\n2,QS,EUR,2,0,,,,,WW2;QEQ\n3,CXL,EUR,3,,,,,500,,2,1;0.5\n",
        "AccNumber,CountryCode,CededPercent\n1,007,GB,0.3\n1,008,,\n2\n3,,IE\n",
    );
    let commands = json_lines(&sandbox.cedent(&[&IMPORT[..], &["--dry-run"]].concat()).ok());
    assert_eq!(
        commands[0]["data"],
        json!({
            "treaty": "OED-1", "kind": "surplus", "priority": 1, "currency": "EUR",
            "from": "2024-01-01", "to": "2024-12-31", "basis": "losses_occurring",
            "panel": [{"reinsurer": "Reinsurers", "share": "0.5"}],
            "scope": [{"AccNumber": "007", "CountryCode": "GB", "share": "0.3"}, {"AccNumber": "008", "share": "1"}],
            "risk_keys": ["PortNumber", "AccNumber"], "event_limit": "900",
        })
    );
    let quota = &commands[1]["data"];
    let cat = &commands[2]["data"];
    assert_eq!(
        (&quota["share"], &quota["scope"]),
        (&json!("0"), &json!([{}]))
    );
    assert_eq!(quota["perils"], json!(["WW2", "WTC", "WEC", "QEQ"]));
    assert_eq!(
        (&cat["kind"], &cat["reinstatements"]),
        (&json!("event_xl"), &json!(["1", "0.5"]))
    );

    let book = [&IMPORT[..], &["--data", "data"]].concat();
    assert_eq!(
        sandbox.cedent(&book).ok(),
        "Treaties: 3 new, 0 changed, 0 unchanged\n"
    );
    assert_eq!(
        sandbox.cedent(&book).ok(),
        "Treaties: 0 new, 0 changed, 3 unchanged\n"
    );
}

#[test]
fn every_term_that_cannot_be_honoured_is_refused_by_name() {
    let sandbox = with_files(
        "OccReverseFranchise,CededPercent,RiskLimit,AggLimit,AggPeriod,Corridor\n\
         1,CXL,EUR,1,5000\n2,QS,EUR,1,,40\n3,PR,EUR,1,,,100\n4,AXL,EUR,1,,,,100,30\n5,XOL,EUR,1\n6,QS,EUR,1,,,,,,0.1\n",
        "CededPercent\n1\n2\n3,0.5\n4\n5\n9\n",
    );
    let errors = sandbox
        .cedent(&[&IMPORT[..], &["--data", "data"]].concat())
        .failed();
    for place in [
        "info.csv, line 2, column `OccReverseFranchise`",
        "info.csv, line 3, column `CededPercent`: 40 is not a share",
        "info.csv, line 4, column `RiskLevel`",
        "info.csv, line 5, column `AggPeriod`",
        "info.csv, line 6, column `ReinsType`: `XOL`",
        "info.csv, line 7, column `Corridor`",
        "info.csv, line 7, column `ReinsNumber`: has no scope row",
        "scope.csv, line 4, column `CededPercent`",
        "scope.csv, line 7, column `ReinsNumber`: 9 is not in info.csv",
    ] {
        assert!(errors.contains(place), "{place} is not in:\n{errors}");
    }
    assert!(!sandbox.path("data").exists());
}

const YEAR: &str = "--from 2024-01-01 --to 2024-12-31";

#[test]
fn an_account_is_matched_however_a_script_wrote_its_number() {
    let book = TestBook::empty();
    book.run(&format!(
        "import oed @scope/ri_info.csv @scope/ri_scope.csv {YEAR}"
    ))
    .ok();
    book.run("import policies @scope/policy.csv").ok();
    assert_eq!(book.figure("treaty", "premium"), "500.00");
}

#[test]
fn an_account_is_one_risk_even_if_it_names_no_portfolio() {
    let book = TestBook::empty();
    book.run(&format!(
        "import oed @scope/keys_info.csv @scope/keys_scope.csv {YEAR}"
    ))
    .ok();
    book.run("import policies @scope/keys_policies.csv").ok();
    book.run("import claims @scope/keys_claims.csv").ok();
    assert_eq!(book.figure("treaty", "paid"), "600.00");
}

#[test]
fn a_term_that_its_kind_of_treaty_lacks_can_be_left_out() {
    let book = TestBook::empty();
    let import = format!("import oed @oed/reinstatement_info.csv @oed/scope.csv {YEAR} --dry-run");
    assert_says(&book.run(&import).failed(), &["--without Reinstatement"]);
    let treaty = book
        .run(&format!("{import} --without Reinstatement"))
        .json();
    assert_eq!(
        [&treaty["data"]["share"], &treaty["data"]["reinstatements"]],
        [&json!("0.5"), &Value::Null]
    );
}

#[test]
fn version_1_has_the_risk_level_in_the_scope() {
    let treaty = TestBook::empty()
        .run(&format!(
            "import oed @oed/v1_info.csv @oed/v1_scope.csv {YEAR} --dry-run"
        ))
        .json();
    assert_eq!(
        treaty["data"]["risk_keys"],
        json!(["PortNumber", "AccNumber", "LocNumber"])
    );

    let sandbox = with_files("RiskLimit\n1,PR,USD,1,900\n", "RiskLevel\n1,LOC\n1,ACC\n");
    let errors = sandbox
        .cedent(&[&IMPORT[..], &["--dry-run"]].concat())
        .failed();
    assert_says(&errors, &["scope.csv, line 3, column `RiskLevel`"]);
}

#[test]
fn a_peril_group_stands_for_its_perils_and_namibia_is_a_country() {
    let sandbox = with_files(
        "ReinsPeril\n1,QS,USD,1,ZZ1;BB1;VV1\n",
        "CountryCode,AccNumber\n1,NA,NULL\n",
    );
    let treaty = sandbox
        .cedent(&[&IMPORT[..], &["--dry-run"]].concat())
        .json();
    let perils = [
        "ZZ1", "ZSN", "ZIC", "ZFZ", "ZST", "BB1", "BBF", "BSK", "VV1", "VVA", "VVE", "VVL",
    ];
    assert_eq!(treaty["data"]["perils"], json!(perils));
    assert_eq!(treaty["data"]["scope"], json!([{"CountryCode": "NA"}]));
}

/// The objects of a list as a CSV file, with a column for each key that any has.
fn csv(rows: &[Value]) -> Vec<u8> {
    let keys: BTreeSet<_> = rows
        .iter()
        .flat_map(|row| row.as_object().unwrap().keys())
        .collect();
    let mut table = Writer::new(Format::Csv, Vec::new(), &Vec::from_iter(&keys)).unwrap();
    for row in rows {
        table
            .row(
                &keys
                    .iter()
                    .map(|key| Cell::from(row[key].as_str()))
                    .collect::<Vec<_>>(),
            )
            .unwrap();
    }
    table.finish().unwrap()
}

/// Each loss of an Oasis case as a policy and a claim, all in one occurrence.
fn business(case: &Value) -> Vec<Value> {
    let mut commands = Vec::new();
    for (row, loss) in case["losses"].as_array().unwrap().iter().enumerate() {
        let id = format!("{row:04}");
        let mut attributes = loss.as_object().unwrap().clone();
        attributes.retain(|key, _| key.starts_with(char::is_uppercase));
        let policy = json!({
            "policy": id, "line": "property", "currency": case["treaties"][0]["ReinsCurrency"],
            "from": loss["PolInceptionDate"].as_str().unwrap_or("2024-01-01"), "to": "2025-12-31",
            "sum_insured": "1000000000", "premium": "0", "attributes": attributes,
        });
        let claim = json!({"claim": id, "policy": id, "loss_date": "2024-06-30", "occurrence": "storm", "paid": loss["gross"]});
        commands.push(json!({"id": format!("p{id}"), "type": "policy.import", "data": policy}));
        commands.push(json!({"id": format!("c{id}"), "type": "claim.import", "data": claim}));
    }
    commands
}

/// Our net, the expected net and the gross of each row, or of all together where the case compares
/// totals.
fn nets(case: &Value) -> Vec<[Decimal; 3]> {
    let sandbox = Sandbox::new();
    sandbox.write("info.csv", csv(case["treaties"].as_array().unwrap()));
    sandbox.write("scope.csv", csv(case["scope"].as_array().unwrap()));
    // Oasis applies neither: some files mark their treaties as notional, and one gives a FAC an
    // OccAttachment.
    let flags = [
        "--dry-run",
        "--without",
        "DeemedPercentPlaced,OccAttachment",
    ];
    let treaties = json_lines(&sandbox.cedent(&[&IMPORT[..], &flags].concat()).ok());

    // Each claim that joins a large occurrence moves all the others, so there the treaties come
    // last and book it once.
    let business = business(case);
    let large = case["losses"].as_array().unwrap().len() > 50;
    let commands = if large {
        [business, treaties]
    } else {
        [treaties, business]
    };
    let mut book = MemoryBook::new(&cedent_assembly::pipeline(), &BookName::MAIN).unwrap();
    for command in commands.concat() {
        let time = "2025-06-01T00:00:00Z".parse().unwrap();
        let record = Record {
            sender: SenderName::ADMIN,
            time,
            subject_type: None,
            body: command.to_string().into(),
        };
        for answer in book
            .submit(record.into())
            .unwrap()
            .into_iter()
            .filter_map(|entry| entry.answer)
        {
            assert!(answer.accepted, "{}", answer.outcome);
        }
    }
    // An amount of zero is left out.
    let number = |value: &Value| {
        value
            .as_str()
            .map_or(Decimal::ZERO, |text| text.parse().unwrap())
    };
    let rows = case["losses"]
        .as_array()
        .unwrap()
        .iter()
        .enumerate()
        .map(|(row, loss)| {
            let explained = book
                .query(
                    &SenderName::ADMIN,
                    "explain",
                    &json!({"claim": format!("{row:04}")}),
                )
                .unwrap();
            let explained: Value = serde_json::from_str(&explained).unwrap();
            [
                &explained["net"]["paid"],
                &loss["expected_net"],
                &loss["gross"],
            ]
            .map(number)
        });
    match case["compare"].as_str() {
        Some("total") => vec![rows.fold([Decimal::ZERO; 3], |sum, row| {
            [0, 1, 2].map(|i| sum[i] + row[i])
        })],
        _ => rows.collect(),
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_oasis_reference_cases_give_their_net_losses() {
    let cases =
        json_lines(&std::fs::read_to_string(reference("data/public/oasis/cases.jsonl")).unwrap());
    assert_eq!(cases.len(), 77);
    // Oasis works in single precision.
    let tolerance = |gross: Decimal| (gross / Decimal::from(1_000_000)).max(Decimal::new(5, 2));
    let mut wrong = Vec::new();
    for case in &cases {
        let off = nets(case)
            .into_iter()
            .find(|[ours, theirs, gross]| (ours - theirs).abs() > tolerance(*gross));
        wrong
            .extend(off.map(|[ours, theirs, _]| format!("{}: {ours}, not {theirs}", case["case"])));
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}
