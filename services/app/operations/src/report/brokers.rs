//! Each broker's account: what one payment with it settles.

use cedent_money::Amount;
use cedent_settlement::{BrokerAccount, Debtor, StatementStatus};

use crate::printout::Printout;

/// Each account's statements, brokerage and balance.
pub fn write(out: &mut Printout, accounts: &[BrokerAccount]) {
    if accounts.is_empty() {
        out.line("Nothing is unpaid with any broker.");
        return;
    }
    let header = [
        "Broker",
        "Item",
        "Reinsurer",
        "Reference",
        "Treaty",
        "Period",
        "Due",
        "Currency",
        "Amount",
    ];
    out.table(&header, accounts.iter().flat_map(rows));
    out.line("A positive amount is due to the broker. Disputed statements are not in the balance.");
}

fn rows(account: &BrokerAccount) -> Vec<Vec<String>> {
    let row = |item: String, details: [String; 5], amount: Amount| {
        let mut cells = vec![account.broker.to_string(), item];
        cells.extend(details);
        cells.extend([account.currency.to_string(), amount.grouped()]);
        cells
    };
    let mut rows = Vec::new();
    for item in &account.statements {
        let name = if item.status == StatementStatus::Disputed {
            format!("{} (disputed)", item.statement)
        } else {
            item.statement.to_string()
        };
        let details = [
            item.reinsurer.to_string(),
            item.reference.clone().unwrap_or_default(),
            item.treaty.iter().map(ToString::to_string).collect(),
            item.period.to_string(),
            item.due.to_string(),
        ];
        rows.push(row(name, details, item.unpaid));
    }
    for (name, amount) in [
        ("Brokerage", account.brokerage),
        ("Overpaid", account.credit),
    ] {
        if !amount.is_zero() {
            rows.push(row(name.to_owned(), Default::default(), amount));
        }
    }
    let balance = match account.owed_by {
        Debtor::Us => "Balance, owed by us",
        Debtor::Counterparty => "Balance, owed to us",
        Debtor::Nobody => "Balance",
    };
    rows.push(row(balance.to_owned(), Default::default(), account.balance));
    rows
}
