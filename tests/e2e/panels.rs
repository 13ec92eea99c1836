//! A clean cut and a broker's account, from the book's files to the reports.

use crate::harness::{Finished, Sandbox, words};

const TERMS: &str = r#"treaty = "QS-2023"
kind = "quota_share"
priority = 1
currency = "USD"
from = 2023-01-01
to = 2023-12-31
basis = "risks_attaching"
share = "50%"
panel = [{ reinsurer = "North Re", share = "100%", broker = "Quay", reference = "NR-7" }]
"#;

const CLEAN_CUT: &str = r#"accounts.clean_cut = { into = "QS-2024", losses = "90%" }"#;

fn run(sandbox: &Sandbox, command: &str) -> Finished {
    sandbox.cedent(&words(command))
}

#[test]
fn a_clean_cut_is_checked_against_its_renewal_and_reaches_the_brokers_account() {
    let sandbox = Sandbox::new();
    sandbox.write("book/treaties/old.toml", format!("{TERMS}{CLEAN_CUT}\n"));
    // 92 of the policy's 366 days are in 2023.
    sandbox.write(
        "policies.csv",
        "policy,line,currency,from,to,sum_insured,premium\n\
         P,property,USD,2023-10-01,2024-09-30,1000000,73200\n",
    );
    run(&sandbox, "apply book --data data").ok();
    run(&sandbox, "import policies policies.csv --data data").ok();
    let warned = run(&sandbox, "close 2023-Q4 --data data").stderr;
    assert!(warned.contains("closes without the clean cut"), "{warned}");

    let renewal = TERMS.replace("2023", "2024").replace("Quay", "Wharf");
    let unfit = renewal.replace("risks_attaching", "losses_occurring");
    sandbox.write("book/treaties/renewal.toml", unfit);
    let faults = run(&sandbox, "check book").stdout;
    assert!(
        faults.contains("old.toml:10: accounts.clean_cut.into: "),
        "{faults}"
    );

    sandbox.write("book/treaties/renewal.toml", renewal);
    run(&sandbox, "apply book --data data").ok();
    run(&sandbox, "close 2024-Q1 --data data").ok();
    let accounts = run(&sandbox, "report broker-accounts --format json --data data").json();
    assert_eq!(
        [&accounts[0]["balance"], &accounts[1]["balance"]],
        ["9200.00", "27400.00"]
    );
    let table = run(&sandbox, "report broker-accounts --broker quay --data data").stdout;
    assert!(
        table.contains("NR-7") && !table.contains("Wharf"),
        "{table}"
    );
    run(&sandbox, "verify --data data").ok();
}
