//! One statement: its lines, its files, and confirming, disputing and paying it.

use axum::response::Response;
use cedent_contract::Command;
use cedent_money::Amount;
use cedent_settlement::{
    ConfirmStatement, Debtor, DisputeStatement, PayStatement, Statement, StatementLine,
    StatementQuery, StatementStatus,
};
use chrono::Utc;
use serde_json::json;

use super::statements::{business, direction};
use crate::console::view::{
    Card, Cell, Facts, Field, Form, Lines, Links, Page, Table, cells, date, link, link_to, money,
    period,
};
use crate::console::visit::Visit;
use crate::problem::Result;

const CONFIRM: &str = ConfirmStatement::TYPE;
const DISPUTE: &str = DisputeStatement::TYPE;
const PAY: &str = PayStatement::TYPE;

pub async fn page(mut visit: Visit) -> Result<Response> {
    if let Some(done) = act(&mut visit).await {
        return Ok(done);
    }
    let statement = named(&visit).await?;
    let currency = statement.section.currency;
    let party = &statement.counterparty;
    let about = format!("{party} · {} · {}", business(&statement), statement.period);
    let page = Page::new(format_args!("Statement {}", statement.statement), about)
        .status(Cell::status(statement.status))
        .figure(
            "Balance",
            money(currency, statement.balance.abs()),
            format_args!("{currency}, {}", direction(statement.owed_by)),
        )
        .figure(
            "Unpaid",
            money(currency, statement.unpaid.abs()),
            format_args!("{currency}, by {}", date(statement.due)),
        )
        .figure(
            "Outstanding losses",
            money(currency, statement.outstanding_losses),
            "A note; no part of the balance",
        )
        .card(
            Card::new("Account")
                .with(Lines::warning("Disputed", &statement.dispute))
                .with(account(&statement)),
        )
        .card(late(&statement))
        .card(Card::new("Files").with(files(&statement)))
        .aside(agreement(&visit, &statement))
        .aside(payment(&visit, &statement))
        .aside(details(&statement));
    Ok(page.show(&visit))
}

/// The statement that the URL names.
pub async fn named(visit: &Visit) -> Result<Statement> {
    let query = visit
        .id_as("statement")
        .map(|statement| StatementQuery { statement });
    visit.ask_if_valid(query).await
}

/// Sends the command of the button that was pressed, if any was.
async fn act(visit: &mut Visit) -> Option<Response> {
    let (mut data, done) = match visit.action() {
        CONFIRM => (json!({}), "The statement is confirmed."),
        DISPUTE => (
            json!({"reason": visit.form.get("reason")}),
            "The dispute is recorded.",
        ),
        PAY => {
            let mut payment = visit.form.pick(&["currency", "date", "reference"]);
            payment["amount"] = visit.form.amount("amount").into();
            (payment, "The payment is recorded.")
        }
        _ => return None,
    };
    data["statement"] = visit.id().into();
    visit
        .submit(data, &link_to("statement", visit.id()), done.to_owned())
        .await
}

fn account(statement: &Statement) -> Table {
    let sides = |name: Cell, amount: Amount| {
        let owed_by = |side| {
            (Debtor::of(amount) == side).then(|| money(statement.section.currency, amount.abs()))
        };
        let [theirs, ours] = [Debtor::Us, Debtor::Counterparty]
            .map(|side| Cell::figure(owed_by(side).unwrap_or_default()));
        cells![name, theirs, ours]
    };
    let line = |line: &StatementLine| {
        sides(
            Cell::text(line.item.label()).note(line.working.as_deref().unwrap_or_default()),
            line.amount,
        )
    };
    Table::new(
        &[
            "Item",
            &format!("Due to {}", statement.counterparty),
            "Due to us",
        ],
        statement.lines.iter().map(line),
    )
    .total(sides("Balance".into(), statement.balance))
}

fn late(statement: &Statement) -> Option<Card> {
    let rows = statement.late.iter().map(|late| {
        let amounts = [late.premium, late.commission, late.paid, late.outstanding];
        [
            cells![late.period.to_string()],
            amounts
                .map(|amount| Cell::money(statement.section.currency, amount))
                .into(),
        ]
        .concat()
    });
    let table = Table::new(
        &[
            "Period",
            "Premium",
            "Commission",
            "Paid losses",
            "Change in outstanding",
        ],
        rows,
    );
    (!statement.late.is_empty()).then(|| {
        Card::new("Late items")
            .note("Included above, for closed periods")
            .with(table)
    })
}

fn files(statement: &Statement) -> Links {
    let id = statement.statement.to_string();
    let mut links = Links::buttons().to("Statement to print", link_to("statement/print", &id));
    if !statement.has_bordereaux() {
        return links;
    }
    for (kind, name) in [("premium", "Premium"), ("claims", "Claims")] {
        for format in ["xlsx", "csv"] {
            let href = link(
                "/statement/bordereau",
                &[("id", &id), ("kind", kind), ("format", format)],
            );
            links = links.to(format_args!("{name} bordereau (.{format})"), href);
        }
    }
    links
}

fn agreement(visit: &Visit, statement: &Statement) -> Option<Card> {
    // A statement that is paid or void, or has the status already, takes no answer.
    let open = |command, new_status| {
        visit.may_send(command)
            && ![new_status, StatementStatus::Paid, StatementStatus::Void]
                .contains(&statement.status)
    };
    let confirm = open(CONFIRM, StatementStatus::Confirmed)
        .then(|| Form::new(visit, "confirm").button("Confirm", CONFIRM));
    let dispute = open(DISPUTE, StatementStatus::Disputed).then(|| {
        Form::new(visit, "dispute")
            .field(Field::text("reason", "What they object to").required())
            .secondary_button("Dispute", DISPUTE)
    });
    let forms: Vec<_> = confirm.into_iter().chain(dispute).collect();
    (!forms.is_empty()).then(|| Card::new("Their answer").with_each(forms))
}

fn payment(visit: &Visit, statement: &Statement) -> Option<Card> {
    let currency = statement.section.currency;
    let form = Form::new(visit, "pay").fields([
        Field::hidden("currency", currency),
        Field::number("amount", format_args!("Amount in {currency}"))
            .value(money(currency, statement.unpaid.abs()))
            .required(),
        Field::date("date", "Paid on")
            .value(Utc::now().date_naive())
            .required(),
        Field::text("reference", "Bank reference"),
    ]);
    (visit.may_send(PAY) && !statement.unpaid.is_zero())
        .then(|| Card::new("Payment").with(form.button("Mark paid", PAY)))
}

fn details(statement: &Statement) -> Card {
    let deposits = Some(statement.deposits_held).filter(|held| !held.is_zero());
    let facts = Facts::default()
        .fact(
            "Treaty",
            statement
                .section
                .treaty
                .as_ref()
                .map(|treaty| Cell::link("treaty", treaty)),
        )
        .fact(
            "Claim",
            statement
                .called_claim()
                .map(|claim| Cell::link("claim", claim)),
        )
        .fact("Occurrence", statement.occurrence.clone().map(Cell::from))
        .fact("Period", period(statement.period.from, statement.period.to))
        .fact(
            "Issued",
            Cell::from(statement.issued).note(format_args!("Command {}", statement.command)),
        )
        .fact(
            "Deposits held",
            deposits.map(|held| money(statement.section.currency, held)),
        );
    Card::new("Details").with(facts)
}
