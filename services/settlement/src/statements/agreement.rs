//! A counterparty confirms or disputes a statement.

use cedent_contract::{Code, Command, Event, Fault, Faults, Role};
use cedent_service::{Result, Step};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::StatementStatus::{self, Confirmed, Disputed, Issued};
use crate::service::Settlement;
use crate::statements::statement::{Statement, StatementId, StoredStatement};

/// Records that the counterparty agrees with a statement. It also ends a dispute.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ConfirmStatement {
    /// The statement's number.
    pub statement: StatementId,
}

impl Command for ConfirmStatement {
    const TYPE: &'static str = "statement.confirm";
    const ROLES: &'static [Role] = &[Role::Accounts, Role::Reinsurance];

    fn check(&self, _: &mut Faults) {}
}

/// Records that the counterparty objects to a statement. The statement stays as it is; a correction
/// goes on the next.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DisputeStatement {
    /// The statement's number.
    pub statement: StatementId,
    /// What the counterparty objects to.
    pub reason: String,
}

impl Command for DisputeStatement {
    const TYPE: &'static str = "statement.dispute";
    const ROLES: &'static [Role] = &[Role::Accounts, Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        if self.reason.trim().is_empty() {
            faults.add(Code::Invalid, "reason", "is empty; say what is disputed");
        }
    }
}

/// The counterparty has agreed the statement.
#[derive(Serialize, JsonSchema)]
pub(crate) struct StatementConfirmed(Statement);

impl Event for StatementConfirmed {
    const TYPE: &'static str = "statement.confirmed";
}

/// The counterparty objects to the statement.
#[derive(Serialize, JsonSchema)]
pub(crate) struct StatementDisputed(Statement);

impl Event for StatementDisputed {
    const TYPE: &'static str = "statement.disputed";
}

pub(crate) fn confirm(
    _: &mut Settlement,
    step: &mut Step,
    command: ConfirmStatement,
) -> Result<()> {
    let statement = change(step, command.statement, [Issued, Disputed], Confirmed, None)?;
    step.emit(command.statement, &StatementConfirmed(statement))
}

pub(crate) fn dispute(
    _: &mut Settlement,
    step: &mut Step,
    command: DisputeStatement,
) -> Result<()> {
    let statement = change(
        step,
        command.statement,
        [Issued, Confirmed],
        Disputed,
        Some(command.reason),
    )?;
    step.emit(command.statement, &StatementDisputed(statement))
}

fn change(
    step: &mut Step,
    id: StatementId,
    from: [StatementStatus; 2],
    to: StatementStatus,
    dispute: Option<String>,
) -> Result<Statement> {
    let mut stored = StoredStatement::find(step, id)?;
    let status = stored.statement.status;
    let [one, other] = from;
    if !from.contains(&status) {
        let message =
            format_args!("{id} is {status}; only a statement that is {one} or {other} can be {to}");
        return Err(Fault::new(Code::WrongState, "statement", message).into());
    }
    stored.statement.status = to;
    stored.statement.dispute = dispute;
    let statement = stored.statement.clone();
    stored.save(step);
    Ok(statement)
}
