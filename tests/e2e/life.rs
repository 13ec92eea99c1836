//! A book of life policies through the command line.

use cedent_money::Amount;
use serde_json::{Value, json};

use crate::harness::{Sandbox, words};
use crate::settlement::assert_hledger_agrees;

/// Five policies under both bases, closed to the end of June 2026. By then `LOAN` has died and
/// `GIVEN-UP` is surrendered.
fn life_book() -> Sandbox {
    let treaty = |name: &str, priority: u32| {
        json!({"treaty": name, "kind": "quota_share", "share": "0.4", "priority": priority, "currency": "RUB",
            "from": "2025-01-01", "to": "2025-12-31", "basis": "risks_attaching", "commission": "0.1",
            "panel": [{"reinsurer": "North Re", "share": "0.7"}, {"reinsurer": "Alpine Re", "share": "0.3"}]})
    };
    let mut on_risk_premium = treaty("YRT", 2);
    on_risk_premium["life"] = "risk_premium".into();
    on_risk_premium["risk_rates"] = (30..45)
        .map(|age| json!({"age": age, "rate": "0.004"}))
        .collect();
    let mut commands = vec![
        ("2025-01-01", "treaty.publish", treaty("QS", 1)),
        ("2025-01-01", "treaty.publish", on_risk_premium),
    ];
    for (policy, product, cover, to, age, plan) in [
        (
            "ENDOWMENT",
            "life-annuity",
            "endowment",
            "2034-12-31",
            40,
            "yearly",
        ),
        (
            "GIVEN-UP",
            "life-annuity",
            "endowment",
            "2034-12-31",
            40,
            "quarterly",
        ),
        (
            "ANNUITY",
            "life-annuity",
            "immediate-annuity",
            "2029-12-31",
            40,
            "single",
        ),
        (
            "RAILWAY",
            "railway-life",
            "combined",
            "2049-12-31",
            30,
            "monthly",
        ),
        ("LOAN", "credit-life", "death", "2029-12-31", 40, "single"),
    ] {
        let quote = json!({"quote": policy, "product": product, "currency": "RUB", "from": "2025-01-01", "to": to,
            "covers": [{"cover": cover, "sum_insured": "300000"}], "attributes": {"age": age, "sex": "male", "payment_plan": plan},
            "coinsurance": {"role": "lead", "others": [{"insurer": "Lakeside", "share": "0.25"}]}});
        commands.push(("2025-01-01", "quote.request", quote));
        commands.push((
            "2025-01-01",
            "quote.bind",
            json!({"quote": policy, "policy": policy}),
        ));
    }
    commands.extend([
        (
            "2025-12-01",
            "bonus.declare",
            json!({"policy": "ENDOWMENT", "amount": "500"}),
        ),
        ("2026-01-10", "period.close", json!({"to": "2025-12-31"})),
        (
            "2026-02-01",
            "claim.report",
            json!({"claim": "D", "policy": "LOAN", "loss_date": "2026-01-20"}),
        ),
        ("2026-02-01", "claim.pay", json!({"claim": "D"})),
        (
            "2026-05-05",
            "policy.surrender",
            json!({"policy": "GIVEN-UP"}),
        ),
        ("2026-07-10", "period.close", json!({"to": "2026-06-30"})),
    ]);
    let lines = commands.iter().enumerate().map(|(number, (date, kind, data))| {
        format!(
            "{}\n",
            json!({"id": format!("c{number}"), "type": kind, "time": format!("{date}T09:00:00Z"), "data": data})
        )
    });
    let sandbox = Sandbox::new();
    sandbox
        .cedent_with(&words("run - --data book"), &lines.collect::<String>())
        .ok();
    sandbox
}

fn amount(value: &Value) -> Amount {
    value.as_str().unwrap().parse().unwrap()
}

fn reserves(sandbox: &Sandbox, date: &str) -> Value {
    sandbox
        .cedent(&words(&format!(
            "report reserves --as-of {date} --format json --data book"
        )))
        .json()
}

fn row<'a>(rows: &'a Value, field: &str, name: &str) -> &'a Value {
    rows.as_array()
        .unwrap()
        .iter()
        .find(|row| row[field] == name)
        .expect(name)
}

#[test]
fn the_report_agrees_with_the_ledger_and_with_calc_and_the_book_verifies() {
    let sandbox = life_book();
    sandbox.cedent(&words("verify --data book")).ok();

    let report = reserves(&sandbox, "2026-06-30");
    let ledger = sandbox
        .cedent(&words("report trial-balance --format json --data book"))
        .json();
    let products = report["products"].as_array().unwrap();
    let held: Amount = products
        .iter()
        .map(|product| amount(&product["gross"]["reserve"]))
        .sum();
    assert_eq!(
        -held,
        amount(&row(&ledger, "account", "life_reserves")["balance"])
    );
    assert_eq!(report["last_close"], "2025-12-31");
    assert!(
        products
            .iter()
            .all(|product| product["posted"] == product["roll_forward"]["opening"]),
        "{report}"
    );
    let given_up = row(&report["policies"], "policy", "GIVEN-UP");
    assert!(
        amount(&given_up["roll_forward"]["released"]).is_negative()
            && given_up["gross"]["reserve"] == "0.00"
    );
    let printed = sandbox
        .cedent(&words("report reserves --as-of 2026-06-30 --data book"))
        .ok();
    assert!(
        printed.contains("rolled forward from the close of 2025-12-31")
            && printed.contains("RAILWAY"),
        "{printed}"
    );

    sandbox.cedent(&words("init files")).ok();
    let report = reserves(&sandbox, "2026-07-01");
    let endowment = "--cover endowment --table files/tables/russia-1989-male.csv --age 40 --term-years 10 --load 10% \
        --payments-per-year 1";
    let railway = "--cover occupational-life --table files/tables/russia-1987-male.csv --age 30 --retirement-age 55 \
        --disability-table files/tables/locomotive-crew-disability.csv --load 15% --payments-per-year 12";
    for (policy, basis) in [("ENDOWMENT", endowment), ("RAILWAY", railway)] {
        let calc = format!(
            "calc reserve {basis} --interest 4% --sum-insured 300000 --duration-years 1.5 --format json"
        );
        let calculated = amount(&sandbox.cedent(&words(&calc)).json()["reserve"]);
        let reported = amount(&row(&report["policies"], "policy", policy)["gross"]["reserve"]);
        assert_eq!(reported.value(), calculated.value().round_dp(2), "{policy}");
    }
}

#[test]
#[ignore = "needs hledger"]
fn needs_hledger_to_accept_a_life_book() {
    assert_hledger_agrees(&life_book());
}
