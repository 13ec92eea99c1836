//! The balance of every account.

use axum::response::Response;
use cedent_money::Amount;
use cedent_settlement::{Balance, TrialBalanceQuery};

use super::reports::{as_at, frame};
use crate::console::list::{Export, is_export};
use crate::console::view::{Card, Cell, Lines, Table, cells, date};
use crate::console::visit::Visit;
use crate::problem::Result;

pub async fn page(visit: Visit) -> Result<Response> {
    let query = TrialBalanceQuery { to: as_at(&visit)? };
    let mut balances = visit.ask(&query).await?;
    balances.retain(|account| !account.balance.is_zero());
    if is_export(&visit) {
        let headings = ["Account", "Party", "Debit", "Credit", "Currency"];
        let mut export = Export::start(&visit, "Trial balance", &headings)?;
        for account in &balances {
            export.row(
                row(account)
                    .into_iter()
                    .chain([Cell::text(account.currency)]),
            )?;
        }
        return export.finish().await;
    }
    let about = match query.to {
        Some(day) => format!("Every account with a balance as at {}", date(day)),
        None => "All that is booked, with cover that has yet to start".to_owned(),
    };
    let mut page = frame(&visit, "Trial balance", about, query.to);
    if balances.is_empty() {
        let nothing = Lines::empty("Nothing is booked", "No account has a balance.");
        page = page.card(Card::new("").with(nothing));
    }
    for accounts in balances.chunk_by(|one, next| one.currency == next.currency) {
        page = page.card(of_currency(accounts));
    }
    Ok(page.show(&visit))
}

fn of_currency(accounts: &[Balance]) -> Card {
    let currency = accounts[0].currency;
    let amounts = || accounts.iter().map(|account| account.balance);
    let debits: Amount = amounts().filter(|amount| amount.is_positive()).sum();
    let credits: Amount = amounts().filter(|amount| amount.is_negative()).sum();
    let totals = cells![
        "Total",
        "",
        Cell::money(currency, debits),
        Cell::money(currency, -credits)
    ];
    let table = Table::new(
        &["Account", "Party", "Debit", "Credit"],
        accounts.iter().map(row),
    );
    Card::new(currency).with(table.total(totals))
}

fn row(account: &Balance) -> Vec<Cell> {
    let side = |amount: Amount| {
        if amount.is_positive() {
            Cell::money(account.currency, amount)
        } else {
            Cell::figure("")
        }
    };
    cells![
        account.name.as_str(),
        account.party.as_ref().map(Cell::text),
        side(account.balance),
        side(-account.balance),
    ]
}
