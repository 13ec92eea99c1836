//! Showing what a close would issue, and its checklist.

use anyhow::Result;
use cedent_contract::{Checklist, ChecklistItems, DraftClose, DraftCloseQuery};
use cedent_runtime::Book;
use cedent_settlement::Statement;

use crate::printout::Printout;
use crate::report::accounts::{business, who_owes};

/// The draft, once every service has caught up with the commands sent so far.
pub fn gather(book: &Book, query: &DraftCloseQuery) -> Result<DraftClose> {
    book.settle()?;
    Ok(book.query(query)?)
}

/// Each draft statement with its lines, and then the checklist.
pub fn write(out: &mut Printout, draft: &DraftClose) -> Result<()> {
    if draft.statements.is_empty() {
        out.line("No statement would be due.");
        out.blank();
    }
    for statement in &draft.statements {
        write_statement(out, &Statement::from_draft(statement)?);
    }
    write_checklist(out, &draft.checklist);
    out.blank();
    out.line("This is a draft. Nothing was booked or numbered.");
    Ok(())
}

fn write_statement(out: &mut Printout, statement: &Statement) {
    out.user_text(format_args!(
        "Draft for {}: {}, {}",
        statement.counterparty,
        business(&statement.section),
        statement.period
    ));
    let mut rows = Vec::new();
    for line in &statement.lines {
        let working = line.working.clone().unwrap_or_default();
        rows.push(vec![
            line.item.label().to_owned(),
            line.amount.grouped(),
            working,
        ]);
    }
    let owed = who_owes(statement.owed_by);
    rows.push(vec![
        format!("Balance, {owed}"),
        statement.balance.grouped(),
        String::new(),
    ]);
    if !statement.outstanding_losses.is_zero() {
        rows.push(vec![
            "Outstanding losses".to_owned(),
            statement.outstanding_losses.grouped(),
            "not in the balance".to_owned(),
        ]);
    }
    out.table(
        &["Item", statement.section.currency.code(), "Working"],
        rows,
    );
    out.blank();
}

fn write_checklist(out: &mut Printout, checklist: &Checklist) {
    let Checklist {
        late_items,
        gaps,
        losses_outside_policy,
        unpaid_statements,
        treaties_ending,
    } = checklist;
    write_items(out, "Late items", late_items);
    write_items(out, "Gaps", gaps);
    write_items(out, "Losses outside their policy", losses_outside_policy);
    write_items(out, "Unpaid statements", unpaid_statements);
    write_items(out, "Treaties that end with no successor", treaties_ending);
}

fn write_items(out: &mut Printout, title: &str, found: &ChecklistItems) {
    match found.items.len() {
        0 => out.line(format_args!("{title}: none")),
        count if found.more => out.line(format_args!("{title}: more than these {count}")),
        count => out.line(format_args!("{title}: {count}")),
    }
    out.indented(found.items.iter().map(|item| &item.message));
}
