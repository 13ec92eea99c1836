//! Asking for statements.

use cedent_contract::{Page, Party, Query, Role, TreatyId};
use cedent_service::{Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::counterparties::spellings;
use crate::service::Settlement;
use crate::statements::statement::{Statement, StatementId, StatementStatus, StoredStatement};
use crate::tables::STATEMENTS;

/// One statement.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StatementQuery {
    /// The statement's number.
    pub statement: StatementId,
}

impl Query for StatementQuery {
    const NAME: &'static str = "statement";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Statement;
}

pub(crate) fn statement(_: &Settlement, view: &View, query: StatementQuery) -> Result<Statement> {
    Ok(StoredStatement::find(view, query.statement)?.statement)
}

/// The statements that match all that is given, by number.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct StatementsQuery {
    /// They are for this company.
    pub counterparty: Option<Party>,
    /// They are under this treaty.
    pub treaty: Option<TreatyId>,
    /// They have this status.
    pub status: Option<StatementStatus>,
    /// Some of their balance is unpaid.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub unpaid: bool,
    /// Their period ends on this day or later.
    pub from: Option<NaiveDate>,
    /// Their period ends on this day or earlier.
    pub to: Option<NaiveDate>,
    /// The number of the command that issued them.
    pub command: Option<u64>,
    /// The `next` of the page before.
    pub after: Option<StatementId>,
    /// The most rows that a page may have.
    pub limit: Option<usize>,
}

impl Query for StatementsQuery {
    const NAME: &'static str = "statements";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<Statement, StatementId>;
}

impl StatementsQuery {
    fn wants(&self, statement: &Statement) -> bool {
        self.counterparty
            .as_ref()
            .is_none_or(|party| *party == statement.counterparty)
            && (self.treaty.is_none() || self.treaty == statement.section.treaty)
            && self.status.is_none_or(|status| status == statement.status)
            && !(self.unpaid && statement.unpaid.is_zero())
            && self.from.is_none_or(|from| from <= statement.period.to)
            && self.to.is_none_or(|to| statement.period.to <= to)
            && self
                .command
                .is_none_or(|command| command == statement.command)
    }
}

pub(crate) fn statements(
    _: &Settlement,
    view: &View,
    mut query: StatementsQuery,
) -> Result<Page<Statement, StatementId>> {
    query.counterparty = query
        .counterparty
        .map(|party| spellings::account_of(view, party))
        .transpose()?;
    let rows = view.scan(&STATEMENTS, &(), query.after.as_ref().map(|after| &after.0));
    let rows = rows.map(|row| row.map(|(number, stored)| (StatementId(number), stored.statement)));
    view.page(
        rows.filter(|row| {
            row.as_ref()
                .map_or(true, |(_, statement)| query.wants(statement))
        }),
        query.limit,
    )
}
