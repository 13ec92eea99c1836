//! The policies and claims behind a statement's figures: its bordereaux, on the screen.

use axum::response::Response;
use cedent_contract::{Code, Fault};
use cedent_money::{Amount, Currency};
use cedent_settlement::{
    ClaimLine, ClaimsBordereauQuery, Item, PremiumBordereauQuery, PremiumLine, Statement,
    StatementQuery,
};

use crate::console::list::{ROWS, parameter};
use crate::console::pages::pager::pager;
use crate::console::view::{Card, Cell, Links, Page, Table, business, cells, link, link_to};
use crate::console::visit::Visit;
use crate::problem::Result;

const PREMIUM: &str = "premium";
const CLAIMS: &str = "claims";

/// Where the rows behind one of a statement's items are. A figure that is worked out for the treaty
/// as a whole has none, and leads to the treaty.
pub fn behind_item(statement: &Statement, item: Item) -> Option<String> {
    if let Some(occurrence) = &statement.occurrence {
        return Some(link_to("occurrence", occurrence));
    }
    if let Some(claim) = statement.called_claim() {
        return Some(link_to("claim", claim));
    }
    if !statement.has_bordereaux() {
        return None;
    }
    let treaty = statement.section.treaty.as_ref();
    match item {
        Item::Premium
        | Item::Commission
        | Item::Brokerage
        | Item::Tax
        | Item::LeaderFee
        | Item::PremiumDepositRetained => Some(rows_link(statement, PREMIUM)),
        Item::PaidLosses | Item::Salvage | Item::ClaimExpenses | Item::LossDepositRetained => {
            Some(rows_link(statement, CLAIMS))
        }
        Item::CashCallsCredited | Item::PremiumDepositReleased | Item::LossDepositReleased => {
            let party = ("party", statement.counterparty.as_str());
            let treaty = ("treaty", treaty.map_or("", |treaty| treaty.as_str()));
            Some(link("/statements", &[party, treaty]))
        }
        Item::Adjustment => None,
        _ => treaty.map(|treaty| link_to("treaty", treaty)),
    }
}

/// Where the rows behind a statement's outstanding losses are.
pub fn behind_reserves(statement: &Statement) -> Option<String> {
    if statement.outstanding_losses.is_zero() || !statement.is_for_period() {
        return None;
    }
    Some(rows_link(statement, CLAIMS))
}

fn rows_link(statement: &Statement, kind: &str) -> String {
    let id = statement.statement.to_string();
    link("/statement/rows", &[("id", &id), ("kind", kind)])
}

pub async fn page(visit: Visit) -> Result<Response> {
    let query = visit
        .id_as("statement")
        .map(|statement| StatementQuery { statement });
    let statement = visit.ask_if_valid(query).await?;
    let kind = visit.parameters.get("kind");
    let card = match kind {
        PREMIUM => premium(&visit, &statement).await?,
        CLAIMS => claims(&visit, &statement).await?,
        _ => {
            let message = "the rows are of `premium` or `claims`";
            return Err(Fault::new(Code::Invalid, "kind", message).into());
        }
    };
    let id = statement.statement.to_string();
    let about = format!(
        "{} · {} · {} · its share, in {}",
        statement.counterparty,
        business(&statement),
        statement.period,
        statement.section.currency
    );
    let tabs = Links::tabs()
        .tab("Account", link_to("statement", &id), false)
        .tab("Premium", rows_link(&statement, PREMIUM), kind == PREMIUM)
        .tab("Claims", rows_link(&statement, CLAIMS), kind == CLAIMS);
    let file = link(
        "/statement/bordereau",
        &[("id", &id), ("kind", kind), ("format", "xlsx")],
    );
    let page = Page::new(format_args!("Rows of statement {id}"), about)
        .tools(tabs)
        .tools(Links::buttons().to("Export to Excel", file));
    Ok(page.card(card).show(&visit))
}

async fn premium(visit: &Visit, statement: &Statement) -> Result<Card> {
    let mut query = PremiumBordereauQuery {
        statement: statement.statement,
        after: visit.parameters.get("after").parse().ok(),
    };
    let mut lines = Vec::new();
    loop {
        let answer = visit.ask(&query).await?;
        lines.extend(answer.items);
        query.after = answer.next;
        if query.after.is_none() || lines.len() >= ROWS {
            break;
        }
    }
    let currency = statement.section.currency;
    let amounts = |line: &PremiumLine| [line.sum_insured, line.premium, line.commission];
    let row = |line: &PremiumLine| {
        let name = match (&line.policy, &line.gross) {
            (Some(policy), Some(gross)) => {
                Cell::link("policy", policy).note(gross.movement.label())
            }
            (Some(policy), None) => Cell::link("policy", policy),
            (None, _) => Cell::text(line.item.label()).note("For the treaty as a whole"),
        };
        with_amounts(cells![name, line.from, line.to], currency, amounts(line))
    };
    let headings = [
        "Policy",
        "From",
        "To",
        "Sum insured",
        "Premium",
        "Commission",
    ];
    let mut table = Table::new(&headings, lines.iter().map(row));
    if !lines.is_empty() {
        let label = total_label(visit, query.after.is_some());
        let totals = sums(lines.iter().map(amounts));
        table = table.total(with_amounts(cells![label, "", ""], currency, totals));
    }
    let table = table.or_empty("No premium", "No policy moved in this period.");
    Ok(Card::new("Premium")
        .with(table)
        .with(pager(visit, query.after)))
}

async fn claims(visit: &Visit, statement: &Statement) -> Result<Card> {
    let mut query = ClaimsBordereauQuery {
        statement: statement.statement,
        after: parameter(visit, "after")?,
    };
    let mut lines = Vec::new();
    loop {
        let answer = visit.ask(&query).await?;
        lines.extend(answer.items);
        query.after = answer.next;
        if query.after.is_none() || lines.len() >= ROWS {
            break;
        }
    }
    let currency = statement.section.currency;
    let amounts = |line: &ClaimLine| [line.paid, line.salvage, line.expenses, line.reserve];
    let row = |line: &ClaimLine| {
        let name = match (&line.claim, &line.occurrence) {
            (Some(claim), _) => Cell::link("claim", claim),
            (None, Some(occurrence)) => Cell::text(occurrence).note("Booked in one sum"),
            (None, None) if line.retained => "Kept under a corridor or cap".into(),
            (None, None) => "The treaty as a whole".into(),
        };
        let policy = line.policy.as_ref().map(|id| Cell::link("policy", id));
        with_amounts(
            cells![name, policy, line.loss_date],
            currency,
            amounts(line),
        )
    };
    let headings = [
        "Claim",
        "Policy",
        "Loss date",
        "Paid losses",
        "Salvage",
        "Expenses",
        "Outstanding",
    ];
    let mut table = Table::new(&headings, lines.iter().map(row));
    if !lines.is_empty() {
        let label = total_label(visit, query.after.is_some());
        let totals = sums(lines.iter().map(amounts));
        table = table.total(with_amounts(cells![label, "", ""], currency, totals));
    }
    let table = table.or_empty(
        "No claims",
        "None moved in this period or was open at its end.",
    );
    Ok(Card::new("Claims")
        .with(table)
        .with(pager(visit, query.after)))
}

fn total_label(visit: &Visit, has_more: bool) -> &'static str {
    if has_more || visit.parameters.exact("after").is_some() {
        "This page"
    } else {
        "Total"
    }
}

fn sums<const N: usize>(rows: impl Iterator<Item = [Amount; N]>) -> [Amount; N] {
    let mut sums = [Amount::ZERO; N];
    for row in rows {
        for (sum, amount) in sums.iter_mut().zip(row) {
            *sum += amount;
        }
    }
    sums
}

fn with_amounts<const N: usize>(
    mut cells: Vec<Cell>,
    currency: Currency,
    amounts: [Amount; N],
) -> Vec<Cell> {
    cells.extend(amounts.map(|amount| Cell::money(currency, amount)));
    cells
}
