//! Closing periods: the draft and its checklist, the close, its papers, and taking it back.

use std::io::Read;

use axum::body::Body;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use cedent_contract::{Checklist, ChecklistItems, Code, DraftClose, DraftCloseQuery, Fault};
use cedent_operations::export::archive_of_close;
use cedent_runtime::Book;
use cedent_settlement::{ClosePeriods, Item, ReopenPeriods, Statement, StatementsQuery};
use chrono::{Datelike, Utc};
use tokio::task::spawn_blocking;

use super::accounts::sides;
use crate::console::command_form::{CommandForm, FormPage, Posted};
use crate::console::fields::read_field;
use crate::console::view::{
    Card, Cell, Lines, Links, Page, Table, business, cells, direction, link, money, sentence,
};
use crate::console::visit::{Done, Visit};
use crate::problem::{Problem, Result};

/// The statements that the page of a close lists.
const LISTED: usize = 200;
const CHUNK_BYTES: u64 = 64 << 10;

pub async fn close(mut visit: Visit) -> Result<Response> {
    let first_of_month = Utc::now().date_naive().with_day(1);
    let mut form = CommandForm::of::<ClosePeriods>("Close and issue statements")
        .show(&["to"])
        .label("to", "Close every period that ends by")
        .help("to", "Only whole months are closed")
        .prefill("to", first_of_month.and_then(|day| day.pred_opt()))
        .label("treaty", "Only this treaty")
        .label("early", "Close before the period has ended")
        .help("early", "")
        .preview_first("Show the draft");
    form.check_role(&visit)?;
    let mut draft = None;
    match form.receive(&mut visit) {
        Posted::Nothing => {}
        Posted::Preview(_) => {
            let scope = visit.form.pick(&["to", "treaty"]);
            draft = visit.preview::<DraftCloseQuery>(&scope).await;
        }
        Posted::Send(data) => {
            let to = visit.form.get("to");
            let notice = match visit.form.exact("treaty") {
                Some(treaty) => format!("Every period of {treaty} that ends by {to} is closed."),
                None => format!("Every period that ends by {to} is closed."),
            };
            let closed = visit.submit_then(data, |outcome| Done {
                next: of_close("closed", outcome.command.unwrap_or(0)),
                notice,
            });
            if let Some(response) = closed.await {
                return Ok(response);
            }
        }
    }
    let about = "What comes later for a closed period goes on the next statement";
    let page = Page::new("Close a period", about).card(form.card(&mut visit, ""));
    let page = match draft {
        Some(draft) => with_draft(page, &draft)?,
        None => page,
    };
    Ok(page.show(&visit))
}

/// The address of a page or file about the close with this command number.
pub fn of_close(page: &str, command: u64) -> String {
    let path = format!("/statements/{page}");
    link(&path, &[("command", &command.to_string())])
}

fn with_draft(page: Page, draft: &DraftClose) -> Result<Page> {
    let mut page = page.card(checklist(&draft.checklist, &draft.warnings));
    if draft.statements.is_empty() {
        let advice = "The close would issue no statement to a reinsurer or co-insurer.";
        page = page.card(Card::new("").with(Lines::empty("No statement is due", advice)));
    }
    for statement in &draft.statements {
        let statement = Statement::from_draft(statement).map_err(Problem::internal)?;
        let currency = statement.section.currency;
        let card = Card::new(format_args!("Draft for {}", statement.counterparty))
            .note(format_args!(
                "{} · {} · {currency} {} {}",
                business(&statement),
                statement.period,
                money(currency, statement.balance.abs()),
                direction(statement.owed_by)
            ))
            .folding(draft.statements.len() == 1);
        page = page.card(card.with(account(&statement, |_| None)));
    }
    Ok(page)
}

/// A statement's lines and balance. `rows_behind` gives the page that an item's figure leads to.
pub fn account(statement: &Statement, rows_behind: impl Fn(Item) -> Option<String>) -> Table {
    let currency = statement.section.currency;
    let lines = statement.lines.iter().map(|line| {
        let working = line.working.as_deref().unwrap_or("");
        let name = Cell::text(line.item.label()).note(working);
        let mut cells = sides(name, currency, line.amount);
        if let Some(href) = rows_behind(line.item) {
            for cell in &mut cells[1..] {
                *cell = cell.clone().leading_to(href.clone());
            }
        }
        cells
    });
    let theirs = format!("Due to {}", statement.counterparty);
    let balance = sides("Balance".into(), currency, statement.balance);
    Table::new(&["Item", &theirs, "Due to us"], lines).total(balance)
}

fn checklist(checklist: &Checklist, warnings: &[String]) -> Card {
    let Checklist {
        late_items,
        gaps,
        losses_outside_policy,
        unpaid_statements,
        treaties_ending,
    } = checklist;
    let checks: [(&str, &ChecklistItems); 5] = [
        ("Late items", late_items),
        ("Gaps in cover", gaps),
        ("Losses outside their policy", losses_outside_policy),
        ("Unpaid statements", unpaid_statements),
        ("Treaties that end with no successor", treaties_ending),
    ];
    let mut card = Card::new("Checklist")
        .note("Nothing is booked or numbered yet")
        .with(Lines::warning("Warnings", warnings));
    let mut clear = Vec::new();
    for (title, found) in checks {
        let count = found.items.len();
        if count == 0 {
            clear.push(sentence(format_args!("{title}: none")));
            continue;
        }
        let more = if found.more { "more than these " } else { "" };
        let messages = found.items.iter().map(|item| &item.message);
        card = card.with(Lines::warning(&format!("{title}: {more}{count}"), messages));
    }
    card.with(Lines::plain(clear))
}

/// The command that the URL names.
fn command(visit: &Visit) -> Result<u64, Fault> {
    let text = visit.parameters.get("command");
    text.parse().map_err(|_| {
        let message = format_args!("`{text}` is not the number of a command");
        Fault::new(Code::Invalid, "command", message)
    })
}

/// What one close has issued.
pub async fn closed(visit: Visit) -> Result<Response> {
    let command = command(&visit)?;
    let query = StatementsQuery {
        command: Some(command),
        limit: Some(LISTED),
        after: read_field("after", visit.parameters.exact("after"))?,
        ..StatementsQuery::default()
    };
    let issued = visit.ask(&query).await?;
    let rows = issued.items.iter().map(|statement| {
        let currency = statement.section.currency;
        let owed = format!("{currency}, {}", direction(statement.owed_by));
        cells![
            Cell::link("statement", statement.statement).note(statement.period),
            Cell::text(&statement.counterparty).note(business(statement)),
            Cell::money(currency, statement.balance.abs()).note(owed)
        ]
    });
    let table = Table::new(&["Statement", "Counterparty", "Balance"], rows).or_empty(
        "No statement was due",
        "Any commission statements of sales channels are among the papers.",
    );
    let here = of_close("closed", command);
    let next = issued.next.map(|after| format!("{here}&after={after}"));
    let about = "The papers are each statement as HTML and PDF, with its bordereaux";
    let page = Page::new("Statements of the close", about)
        .tools(Links::buttons().to("All papers (.zip)", of_close("papers", command)))
        .card(
            Card::new("")
                .with(table)
                .with(Links::buttons().maybe("Next page", next)),
        );
    Ok(page.show(&visit))
}

pub async fn papers(visit: Visit) -> Result<Response> {
    let command = command(&visit)?;
    // A role that may not read statements is refused here, before any work is done.
    let first = StatementsQuery {
        limit: Some(1),
        ..StatementsQuery::default()
    };
    visit.ask(&first).await?;
    let permit = visit.caller.open_stream()?;
    let written = spawn_blocking(move || {
        let _permit = permit;
        let settings = &visit.gateway.settings;
        let pipeline = settings.pipeline.clone();
        let book = Book::running(
            pipeline,
            &settings.login,
            &settings.book,
            &visit.sender.sender,
        )?;
        archive_of_close(&book, command)
            .map_err(|cause| Problem::unavailable(format_args!("{cause:#}")))
    });
    let Some(file) = written.await.map_err(Problem::internal)?? else {
        let message = format_args!("command {command} issued no statement");
        return Err(Fault::new(Code::NotFound, "command", message).into());
    };
    let chunks = std::iter::from_fn(move || {
        let mut chunk = Vec::new();
        match (&file).take(CHUNK_BYTES).read_to_end(&mut chunk) {
            Ok(0) => None,
            read => Some(read.map(|_| chunk)),
        }
    });
    let disposition = format!("attachment; filename=\"close-{command}.zip\"");
    let headers = [
        (header::CONTENT_TYPE, "application/zip"),
        (header::CONTENT_DISPOSITION, &disposition),
    ];
    let body = Body::from_stream(futures_util::stream::iter(chunks));
    Ok((headers, body).into_response())
}

pub async fn reopen(visit: Visit) -> Result<Response> {
    let about = "Its statements become void, and the next close issues new ones";
    let page = FormPage {
        form: CommandForm::of::<ReopenPeriods>("Take back the close"),
        page: Page::new("Take back the last close", about),
        title: "",
        done: Done {
            next: "/statements".to_owned(),
            notice: "The last close is taken back.".to_owned(),
        },
    };
    page.run(visit).await
}
