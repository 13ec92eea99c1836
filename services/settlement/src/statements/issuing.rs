//! Numbering, booking and announcing a statement.

use cedent_contract::Event;
use cedent_service::{Result, Step};
use chrono::{Days, NaiveDate};
use schemars::JsonSchema;
use serde::Serialize;

use crate::ledger::entry::JournalEntry;
use crate::service::Settlement;
use crate::statements::account_history;
use crate::statements::statement::{Statement, StatementId, StoredStatement};
use crate::tables::LAST_STATEMENT;

const PAYMENT_DAYS: u16 = 30;

/// A statement or cash call was issued.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "StatementIssued")]
pub(crate) struct Issued {
    #[serde(flatten)]
    statement: Statement,
    entries: Vec<JournalEntry>,
}

impl Event for Issued {
    const TYPE: &'static str = "statement.issued";
}

impl Settlement {
    /// Numbers, books and announces a draft.
    pub(crate) fn issue(
        &self,
        step: &mut Step,
        mut stored: StoredStatement,
        date: NaiveDate,
    ) -> Result<()> {
        let number = step.get(&LAST_STATEMENT, &())?.unwrap_or_default() + 1;
        step.put(&LAST_STATEMENT, &(), number);
        let statement = &mut stored.statement;
        let days = self
            .treaty_of(&statement.section)
            .and_then(|treaty| treaty.terms.accounts.payment_days);
        let days = if statement.cash_call.is_some() {
            0
        } else {
            days.unwrap_or(PAYMENT_DAYS)
        };
        let treaty = self.treaty_of(&statement.section);
        if let Some(line) = treaty.and_then(|treaty| treaty.last_line_of(&statement.counterparty)) {
            statement.broker.clone_from(&line.broker);
            statement.reference.clone_from(&line.reference);
        }
        statement.statement = StatementId(number);
        statement.command = step.command();
        statement.issued = step.today();
        // An item from another system keeps the due date that it had there.
        if !statement.is_opening_item() {
            statement.due = step
                .today()
                .checked_add_days(Days::new(days.into()))
                .unwrap_or(NaiveDate::MAX);
        }
        statement.due = statement.instalment.unwrap_or(statement.due);
        let entries = self.enter(step, vec![statement.entry(date)])?;
        let booked = entries.first().map_or(date, |entry| entry.date);
        account_history::add(step, statement, self.treaty_of(&statement.section), booked)?;
        step.emit(
            statement.statement,
            &Issued {
                statement: statement.clone(),
                entries,
            },
        )?;
        stored.save(step);
        Ok(())
    }
}
