//! Finding and storing statements.

use cedent_contract::{Code, Fault};
use cedent_service::{Result, State};

use crate::statements::statement::{Statement, StatementId, StoredStatement};
use crate::tables::{STATEMENTS, UNPAID, UNPAID_BY_BROKER};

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
        Ok(stored)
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
