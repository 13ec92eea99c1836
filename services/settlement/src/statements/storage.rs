//! Finding and storing statements.

use cedent_contract::{Code, Event, Fault};
use cedent_service::{Result, State, Step};
use schemars::JsonSchema;
use serde::Serialize;

use crate::statements::statement::{Statement, StatementId, StatementStatus, StoredStatement};
use crate::tables::{STATEMENTS, UNPAID, UNPAID_BY_BROKER};

/// A statement is cancelled, and nothing is owed on it. `ledger.posted` reverses its entry.
#[derive(Serialize, JsonSchema)]
pub(crate) struct StatementVoided(Statement);

impl Event for StatementVoided {
    const TYPE: &'static str = "statement.voided";
}

impl StoredStatement {
    pub fn find(state: &State, id: StatementId) -> Result<Self> {
        Ok(state
            .get(&STATEMENTS, &id.0)?
            .ok_or_else(|| Fault::not_found("statement", id))?)
    }

    pub fn with_bordereaux(state: &State, id: StatementId) -> Result<Self> {
        let stored = Self::find(state, id)?;
        if stored.statement.cash_call.is_some() {
            let message = format_args!(
                "{id} is a cash call; its claim is on the bordereau of the period's statement"
            );
            return Err(Fault::new(Code::Invalid, "statement", message).into());
        }
        if !stored.statement.has_bordereaux() {
            let message = format_args!("{id} is void or from the cut-over, so it has no bordereau");
            return Err(Fault::new(Code::WrongState, "statement", message).into());
        }
        Ok(stored)
    }

    /// Cancels it, under its number. The caller reverses its entry.
    pub fn void(mut self, step: &mut Step) -> Result<()> {
        let statement = &mut self.statement;
        statement.status = StatementStatus::Void;
        statement.unpaid = statement.section.currency.zero();
        statement.dispute = None;
        step.emit(statement.statement, &StatementVoided(statement.clone()))?;
        self.save(step);
        Ok(())
    }

    pub fn save(self, state: &mut State) {
        let Statement {
            statement,
            counterparty,
            section,
            unpaid,
            broker,
            ..
        } = &self.statement;
        let key = (counterparty.clone(), section.currency, statement.0);
        if unpaid.is_zero() {
            state.remove(&UNPAID, &key)
        } else {
            state.put(&UNPAID, &key, ())
        }
        if let Some(broker) = broker {
            let key = (broker.clone(), section.currency, statement.0);
            if unpaid.is_zero() {
                state.remove(&UNPAID_BY_BROKER, &key)
            } else {
                state.put(&UNPAID_BY_BROKER, &key, ())
            }
        }
        state.put(&STATEMENTS, &key.2, self);
    }
}
