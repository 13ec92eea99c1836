//! The reports on the ledger and on who owes whom.

use cedent_money::Amount;
use cedent_settlement::{AgedBalance, Balance, Capacity, Debtor, Section, Statement, Unbilled};

use crate::printout::Printout;
use crate::table::row;

/// Every account that has a balance, with totals for each currency. `balances` are in the order of
/// their currencies.
pub fn write_trial_balance(out: &mut Printout, balances: &[Balance]) {
    let rows = balances
        .chunk_by(|a, b| a.currency == b.currency)
        .flat_map(currency_rows);
    out.table(&["Account", "Party", "Currency", "Debit", "Credit"], rows);
}

/// One currency's accounts, and their totals.
fn currency_rows(balances: &[Balance]) -> Vec<Vec<String>> {
    let Some(currency) = balances.first().map(|first| first.currency) else {
        return Vec::new();
    };
    let side = |amount: Amount| {
        if amount.is_positive() {
            amount.grouped()
        } else {
            String::new()
        }
    };
    let cells = |name: &str, party: &str, debit: Amount, credit: Amount| {
        vec![
            name.to_owned(),
            party.to_owned(),
            currency.code().to_owned(),
            side(debit),
            side(credit),
        ]
    };
    let mut rows = Vec::new();
    for account in balances.iter().filter(|account| !account.balance.is_zero()) {
        let party = account.party.as_ref().map_or("", AsRef::as_ref);
        rows.push(cells(
            &account.name,
            party,
            account.balance,
            -account.balance,
        ));
    }
    let amounts = || balances.iter().map(|account| account.balance);
    let debits: Amount = amounts().filter(|amount| amount.is_positive()).sum();
    let credits: Amount = amounts().filter(|amount| amount.is_negative()).sum();
    rows.push(cells("Total", "", debits, -credits));
    rows
}

/// A row for each statement, with what is unpaid of it.
pub fn write_statements(out: &mut Printout, statements: &[Statement]) {
    if statements.is_empty() {
        out.line("There are no statements.");
        return;
    }
    let rows = statements.iter().map(|statement| {
        vec![
            statement.statement.to_string(),
            statement.counterparty.to_string(),
            match &statement.section.treaty {
                // The other system's item does not say which year it is for, or who leads.
                Some(treaty) if statement.is_opening_item() => treaty.to_string(),
                None if statement.is_opening_item() => "co-insurance".to_owned(),
                _ => business(&statement.section),
            },
            if statement.cash_call.is_some() {
                "cash call".to_owned()
            } else if statement.instalment.is_some() {
                "instalment".to_owned()
            } else if statement.is_opening_item() {
                "cut-over".to_owned()
            } else {
                statement.period.to_string()
            },
            who_owes(statement.owed_by),
            statement.section.currency.to_string(),
            statement.balance.abs().grouped(),
            statement.unpaid.abs().grouped(),
            statement.status.to_string(),
        ]
    });
    out.table(
        &[
            "Statement",
            "Counterparty",
            "For",
            "Period",
            "Owed",
            "Currency",
            "Balance",
            "Unpaid",
            "Status",
        ],
        rows,
    );
}

/// What an account is for: its treaty or who leads, and its underwriting year.
pub(crate) fn business(section: &Section) -> String {
    let year = section.underwriting_year;
    match &section.treaty {
        Some(treaty) if treaty.as_str().contains(&year.to_string()) => treaty.to_string(),
        Some(treaty) => format!("{treaty} {year}"),
        None if section.role == Capacity::Lead => format!("its lead {year}"),
        None => format!("our lead {year}"),
    }
}

/// Who has to pay, after the word "owed".
pub fn who_owes(debtor: Debtor) -> String {
    match debtor {
        Debtor::Us => "by us",
        Debtor::Counterparty => "to us",
        Debtor::Nobody => "nil",
    }
    .to_owned()
}

/// What is booked with each counterparty but on no statement yet.
pub fn write_unbilled(out: &mut Printout, accounts: &[Unbilled]) {
    let rows = accounts.iter().map(|account| {
        let labels = [
            account.counterparty.to_string(),
            business(&account.section),
            account.section.currency.to_string(),
        ];
        let figures = [
            account.premium + account.reinstatement_premium,
            account.commission,
            account.paid,
            account.balance.abs(),
        ];
        let mut cells = row(labels, figures);
        cells.push(who_owes(Debtor::of(account.balance)));
        cells
    });
    let header = [
        "Counterparty",
        "For",
        "Currency",
        "Premium",
        "Commission",
        "Paid",
        "Balance",
        "Owed",
    ];
    out.table(&header, rows);
}

/// A column's heading, and the figure in it.
pub type AgedColumn = (&'static str, fn(&AgedBalance) -> Amount);

/// The figures of an aged balance, as the report and the console show them.
pub const AGED_COLUMNS: [AgedColumn; 8] = [
    ("Not due", |aged| aged.not_due),
    ("1-30 days", |aged| aged.days_1_30),
    ("31-60", |aged| aged.days_31_60),
    ("61-90", |aged| aged.days_61_90),
    ("Over 90", |aged| aged.over_90),
    ("Credit", |aged| aged.credit),
    ("Total", |aged| aged.total),
    ("Disputed", |aged| aged.disputed),
];

/// What is unpaid, by how long it is overdue.
pub fn write_aged(out: &mut Printout, balances: &[AgedBalance]) {
    let rows = balances.iter().map(|aged| {
        let labels = [
            aged.counterparty.to_string(),
            who_owes(aged.owed_by),
            aged.currency.to_string(),
        ];
        row(labels, AGED_COLUMNS.map(|(_, figure)| figure(aged)))
    });
    let mut header = vec!["Counterparty", "Owed", "Currency"];
    header.extend(AGED_COLUMNS.map(|(heading, _)| heading));
    out.table(&header, rows);
}
