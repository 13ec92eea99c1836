//! One statement: its lines, its files, and confirming, disputing and paying it.

use axum::response::Response;
use cedent_contract::Command;
use cedent_settlement::{
    ConfirmStatement, DisputeStatement, Item, Statement, StatementQuery, StatementStatus,
};
use serde_json::json;

use crate::console::actions::buttons;
use crate::console::actions::close::{account, of_close};
use crate::console::actions::statement::{Payments, payment_form, takes_payment};
use crate::console::command_form::Posted;
use crate::console::finding::statement_rows::{behind_item, behind_reserves};
use crate::console::view::{
    Card, Cell, Facts, Field, Form, Lines, Links, Page, Table, business, cells, date, direction,
    link, link_to, money, period,
};
use crate::console::visit::Visit;
use crate::problem::Result;

const CONFIRM: &str = ConfirmStatement::TYPE;
const DISPUTE: &str = DisputeStatement::TYPE;

pub async fn page(mut visit: Visit) -> Result<Response> {
    if let Some(done) = act(&mut visit).await {
        return Ok(done);
    }
    let statement = named(&visit).await?;
    let mut payment = payment_form(&statement);
    if let Posted::Send(data) = payment.receive(&mut visit) {
        let here = link_to("statement", visit.id());
        let notice = "The payment is recorded.".to_owned();
        if let Some(done) = visit.submit(data, &here, notice).await {
            return Ok(done);
        }
    }
    let payment = takes_payment(&visit, &statement).then(|| payment.card(&mut visit, "Payment"));
    let payments = Payments::of(&visit, &statement).await?;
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
        .leading_to(behind_reserves(&statement));
    let page = payments
        .with_overpayment(page)
        .card(buttons::on_statement(&visit, &payments))
        .card(
            Card::new("Account")
                .with(Lines::warning("Disputed", &statement.dispute))
                .with(account(&statement, |item| behind_item(&statement, item))),
        )
        .card(payments.card())
        .card(late(&statement))
        .card(Card::new("Files").with(files(&statement)))
        .aside(agreement(&visit, &statement))
        .aside(payment)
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

/// Records the counterparty's answer, if that is what was posted.
async fn act(visit: &mut Visit) -> Option<Response> {
    let (mut data, done) = match visit.action() {
        CONFIRM => (json!({}), "The statement is confirmed."),
        DISPUTE => (
            json!({"reason": visit.form.get("reason")}),
            "The dispute is recorded.",
        ),
        _ => return None,
    };
    data["statement"] = visit.id().into();
    visit
        .submit(data, &link_to("statement", visit.id()), done.to_owned())
        .await
}

fn late(statement: &Statement) -> Option<Card> {
    let rows = statement.late.iter().map(|late| {
        let figure = |amount, item| {
            let cell = Cell::money(statement.section.currency, amount);
            match behind_item(statement, item) {
                Some(href) => cell.leading_to(href),
                None => cell,
            }
        };
        cells![
            late.period.to_string(),
            figure(late.premium, Item::Premium),
            figure(late.commission, Item::Commission),
            figure(late.paid, Item::PaidLosses),
            figure(late.outstanding, Item::PaidLosses),
        ]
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
    let papers = of_close("papers", statement.command);
    links.to("All papers issued with it (.zip)", papers)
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
        .fact(
            "Occurrence",
            statement
                .occurrence
                .as_ref()
                .map(|name| Cell::link("occurrence", name)),
        )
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
