//! Reading a test book's position and ledger.

use cedent_money::Amount;
use serde_json::{Value, json};

use crate::harness::TestBook;

/// An amount in an answer. A field that is left out is zero.
pub fn amount(value: &Value) -> Amount {
    value
        .as_str()
        .map_or(Amount::ZERO, |text| text.parse().unwrap())
}

/// The sum of one field over the rows that have all the given values.
pub fn total(rows: &Value, having: Value, field: &str) -> Amount {
    let matches = |row: &&Value| {
        having
            .as_object()
            .unwrap()
            .iter()
            .all(|(key, value)| row[key] == *value)
    };
    rows.as_array()
        .unwrap()
        .iter()
        .filter(matches)
        .map(|row| amount(&row[field]))
        .sum()
}

impl TestBook {
    /// The rows of the report of who holds what.
    pub fn position(&self) -> Value {
        self.query("position", json!({}))
    }

    /// A figure of the position, such as `("treaty", "QS", "premium")`, or `"0.00"` if there is no
    /// such row. The scope may also be `reinsurer`.
    pub fn figure(&self, scope: &str, name: &str, field: &str) -> String {
        let rows = self.query("position", json!({"by_reinsurer": scope == "reinsurer"}));
        let row = rows
            .as_array()
            .unwrap()
            .iter()
            .find(|row| row["scope"] == scope && row["name"] == name);
        row.map_or("0.00", |row| {
            row[field].as_str().expect("a field of the position")
        })
        .to_owned()
    }

    /// An account's balance with two decimals, debits positive. An empty `party` takes all
    /// together.
    pub fn balance(&self, account: &str, party: &str) -> String {
        assert!(
            self.query("chart", json!({}))["names"]
                .get(account)
                .is_some(),
            "`{account}` is not an account"
        );
        let having = if party.is_empty() {
            json!({"account": account})
        } else {
            json!({"account": account, "party": party})
        };
        format!(
            "{:.2}",
            total(&self.query("trial-balance", json!({})), having, "balance")
        )
    }

    /// The last command issued just the statements of this answer to `draft-close`.
    #[track_caller]
    pub fn assert_issued_as_drafted(&self, draft: &Value) {
        let only_when_issued = ["statement", "command", "status", "entries"];
        let mut issued: Vec<Value> = self
            .emitted("statement.issued")
            .into_iter()
            .cloned()
            .collect();
        for statement in &mut issued {
            let fields = statement.as_object_mut().unwrap();
            fields.retain(|key, _| !only_when_issued.contains(&key.as_str()));
        }
        assert_eq!(draft["statements"], Value::from(issued));
    }

    /// Money is conserved, the ledger balances, and it agrees with the position, in every currency.
    #[track_caller]
    pub fn assert_books_agree(&self) {
        let position = self.position();
        let ledger = self.query("trial-balance", json!({}));
        for currency in [&position, &ledger]
            .iter()
            .flat_map(|rows| rows.as_array().unwrap())
            .map(|row| &row["currency"])
        {
            let held = |scope: &str, field| {
                total(
                    &position,
                    json!({"currency": currency, "scope": scope}),
                    field,
                )
            };
            let posted = |account: &str| {
                total(
                    &ledger,
                    json!({"currency": currency, "account": account}),
                    "balance",
                )
            };
            assert_eq!(
                total(&ledger, json!({"currency": currency}), "balance"),
                Amount::ZERO,
                "{currency} ledger"
            );
            for field in [
                "sum_insured",
                "premium",
                "commission",
                "paid",
                "outstanding",
                "reinstatement_premium",
                "accrued_reinstatement_premium",
            ] {
                let parts = held("coinsurer", field) + held("treaty", field) + held("net", field);
                assert_eq!(
                    held("gross", field),
                    parts,
                    "{currency} {field} is not conserved"
                );
            }
            for (scope, side) in [
                ("gross", "gross"),
                ("coinsurer", "coinsured"),
                ("treaty", "ceded"),
            ] {
                // The accounts of co-insurers and treaties have the opposite sign to the gross
                // ones.
                let cost = |name| {
                    let balance = posted(&format!("{side}_{name}"));
                    if scope == "gross" { balance } else { -balance }
                };
                let booked = [
                    -cost("premium"),
                    cost("commission"),
                    cost("claims"),
                    cost("reserve_change"),
                ];
                let expected = ["premium", "commission", "paid", "outstanding"]
                    .map(|field| held(scope, field));
                assert_eq!(
                    booked, expected,
                    "{currency} {scope}: the ledger, then the position"
                );
            }
            assert_eq!(
                -posted("accrued_reinstatement"),
                held("treaty", "accrued_reinstatement_premium"),
                "{currency}"
            );
            assert_eq!(
                -posted("reinstatement_premium"),
                held("net", "reinstatement_premium"),
                "{currency}"
            );
        }
    }
}
