//! The reports on the ledger and on who owes whom.

use anyhow::Result;
use cedent_money::Amount;
use cedent_settlement::{
    AgedBalancesQuery, Balance, Capacity, Debtor, Section, Statement, TrialBalanceQuery,
    UnbilledQuery,
};
use chrono::NaiveDate;

use crate::export::{Selection, documents};
use crate::output;
use crate::reading::Reading;

#[derive(clap::Args)]
pub struct TrialBalanceArgs {
    /// At the last day of this month [default: everything booked]
    #[arg(long, value_name = "DATE")]
    to: Option<NaiveDate>,
    #[command(flatten)]
    reading: Reading,
}

pub fn trial_balance(TrialBalanceArgs { to, reading }: TrialBalanceArgs) -> Result<()> {
    reading.show(&TrialBalanceQuery { to }, |balances| {
        let rows = balances
            .chunk_by(|a, b| a.currency == b.currency)
            .flat_map(currency_rows);
        output::table(&["Account", "Party", "Currency", "Debit", "Credit"], rows)
    })
}

/// One currency's accounts, and their totals.
fn currency_rows(balances: &[Balance]) -> Vec<Vec<String>> {
    let Some(currency) = balances.first().map(|first| first.currency) else {
        return Vec::new();
    };
    let row = |name: &str, party: &str, sides: [Amount; 2]| {
        let sides = sides.map(|side| {
            if side.is_positive() {
                side.grouped()
            } else {
                String::new()
            }
        });
        [name, party, currency.code()]
            .map(str::to_owned)
            .into_iter()
            .chain(sides)
            .collect()
    };
    let amounts = || balances.iter().map(|account| account.balance);
    let totals = [
        amounts().filter(|it| it.is_positive()).sum(),
        -amounts().filter(|it| it.is_negative()).sum::<Amount>(),
    ];
    let accounts = balances
        .iter()
        .filter(|account| !account.balance.is_zero())
        .map(|account| {
            row(
                &account.name,
                account.party.as_ref().map_or("", AsRef::as_ref),
                [account.balance, -account.balance],
            )
        });
    accounts.chain([row("Total", "", totals)]).collect()
}

#[derive(clap::Args)]
pub struct StatementsArgs {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    reading: Reading,
}

pub fn statements(StatementsArgs { selection, reading }: StatementsArgs) -> Result<()> {
    let book = reading.open()?;
    let statements: Vec<Statement> = documents(&book)
        .statements(selection.query())
        .collect::<Result<_, _>>()?;
    reading.print(statements.as_slice(), statements_table)
}

pub fn statements_table(statements: &[Statement]) -> Result<()> {
    if statements.is_empty() {
        return output::line("There are no statements.");
    }
    let rows = statements.iter().map(|it| {
        vec![
            it.statement.to_string(),
            it.counterparty.to_string(),
            business(&it.section),
            if it.cash_call.is_some() {
                "cash call".to_owned()
            } else {
                it.period.to_string()
            },
            who_owes(it.owed_by),
            it.section.currency.to_string(),
            it.balance.abs().grouped(),
            it.unpaid.abs().grouped(),
            it.status.to_string(),
        ]
    });
    output::table(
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
    )
}

fn business(section: &Section) -> String {
    let year = section.underwriting_year;
    match &section.treaty {
        Some(treaty) if treaty.as_str().contains(&year.to_string()) => treaty.to_string(),
        Some(treaty) => format!("{treaty} {year}"),
        None if section.role == Capacity::Lead => format!("its lead {year}"),
        None => format!("our lead {year}"),
    }
}

fn who_owes(debtor: Debtor) -> String {
    match debtor {
        Debtor::Us => "by us",
        Debtor::Counterparty => "to us",
        Debtor::Nobody => "nil",
    }
    .to_owned()
}

pub fn unbilled(reading: Reading) -> Result<()> {
    reading.show(&UnbilledQuery::default(), |rows| {
        let rows = rows.iter().map(|row| {
            let about = [
                row.counterparty.to_string(),
                business(&row.section),
                row.section.currency.to_string(),
            ];
            let figures = [
                row.premium + row.reinstatement_premium,
                row.commission,
                row.paid,
                row.balance.abs(),
            ];
            about
                .into_iter()
                .chain(figures.map(Amount::grouped))
                .chain([who_owes(Debtor::of(row.balance))])
                .collect()
        });
        output::table(
            &[
                "Counterparty",
                "For",
                "Currency",
                "Premium",
                "Commission",
                "Paid",
                "Balance",
                "Owed",
            ],
            rows,
        )
    })
}

#[derive(clap::Args)]
pub struct AgedArgs {
    /// The day up to which the days overdue are counted [default: the book's date]
    #[arg(long, value_name = "DATE")]
    on: Option<NaiveDate>,
    #[command(flatten)]
    reading: Reading,
}

pub fn aged(AgedArgs { on, reading }: AgedArgs) -> Result<()> {
    reading.show(&AgedBalancesQuery { on }, |rows| {
        let rows = rows.iter().map(|it| {
            let about = [
                it.counterparty.to_string(),
                who_owes(it.owed_by),
                it.currency.to_string(),
            ];
            let ages = [
                it.not_due,
                it.days_1_30,
                it.days_31_60,
                it.days_61_90,
                it.over_90,
            ];
            let figures = ages
                .into_iter()
                .chain([it.credit, it.total, it.disputed])
                .map(Amount::grouped);
            about.into_iter().chain(figures).collect()
        });
        let ages = [
            "Not due",
            "1-30 days",
            "31-60",
            "61-90",
            "Over 90",
            "Credit",
            "Total",
            "Disputed",
        ];
        output::table(
            &[&["Counterparty", "Owed", "Currency"][..], &ages].concat(),
            rows,
        )
    })
}
