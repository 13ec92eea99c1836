//! The payments on a statement, and what a netting would set off.

use cedent_contract::{Command, Faults, Query, Role};
use cedent_money::Amount;
use cedent_service::{Error, Registry, Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::payment::{Debts, NetStatements};
use super::record::{PAYMENTS, numbers_of};
use crate::counterparties::spellings;
use crate::service::Settlement;
use crate::statements::account_history::UnpaidStatement;
use crate::statements::statement::{StatementId, StoredStatement};
use crate::tables::CREDITS;

/// The payments and nettings that stand on a statement. Those of edition 1 were not kept.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StatementPaymentsQuery {
    /// The statement's number.
    pub statement: StatementId,
}

impl Query for StatementPaymentsQuery {
    const NAME: &'static str = "statement-payments";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = StatementPayments;
}

/// What has been paid on a statement.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct StatementPayments {
    /// Oldest first.
    pub payments: Vec<StatementPayment>,
    /// What is overpaid on any statement of the counterparty in this currency, and not yet set off:
    /// due to the counterparty if positive, and to us if negative.
    pub credit: Amount,
}

/// One payment or netting, as it bears on one statement.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct StatementPayment {
    /// The number of the command that recorded it.
    pub number: u64,
    /// Its own date.
    pub date: NaiveDate,
    /// The bank's or the counterparty's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// What it settled of this statement, with the sign of the balance.
    pub settled: Amount,
    /// How much more than was owed changed hands; for a netting, on all its statements together.
    pub overpaid: Amount,
    /// How many statements it was recorded on.
    pub statements: usize,
}

/// What a netting would set off. It takes the data of a `settlement.net`, and books nothing.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct PreviewNetting(pub NetStatements);

impl Query for PreviewNetting {
    const NAME: &'static str = "netting-preview";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = NettingPreview;
}

/// Amounts are due to the counterparty if positive, and to us if negative.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct NettingPreview {
    /// Oldest first.
    pub statements: Vec<UnpaidStatement>,
    /// A broker's own brokerage.
    pub brokerage: Amount,
    /// What was overpaid before.
    pub credit: Amount,
    /// The sum of all these.
    pub difference: Amount,
}

pub(crate) fn register(registry: &mut Registry<Settlement>) {
    registry.answers(payments).answers(netting);
}

fn payments(
    _: &Settlement,
    view: &View,
    query: StatementPaymentsQuery,
) -> Result<StatementPayments> {
    let statement = StoredStatement::find(view, query.statement)?.statement;
    let currency = statement.section.currency;
    let mut payments = Vec::new();
    for number in numbers_of(view, query.statement)? {
        let payment = view
            .get(&PAYMENTS, &number)?
            .ok_or_else(|| Error::broken("a statement lists a payment that is not kept"))?;
        let parts = payment.settled.iter();
        let own = parts.filter(|part| part.statement == query.statement);
        payments.push(StatementPayment {
            number,
            date: payment.date(),
            settled: currency.exact(own.map(|part| part.amount).sum()),
            overpaid: currency.exact(payment.overpaid),
            statements: payment.settled.len(),
            reference: payment.reference,
        });
    }
    let credit = view.get(&CREDITS, &(statement.counterparty, currency))?;
    Ok(StatementPayments {
        payments,
        credit: currency.exact(credit.unwrap_or_default()),
    })
}

fn netting(
    service: &Settlement,
    view: &View,
    PreviewNetting(mut command): PreviewNetting,
) -> Result<NettingPreview> {
    let mut faults = Faults::default();
    command.check(&mut faults);
    faults.into_result()?;
    view.trial(|step| {
        command.counterparty = spellings::account_of(step, command.counterparty)?;
        let currency = command.currency;
        let debts = Debts::of(service, step, &command)?;
        let unpaid = debts.statements.iter().map(|stored| UnpaidStatement {
            statement: stored.statement.statement,
            amount: stored.statement.unpaid,
        });
        Ok(NettingPreview {
            statements: unpaid.collect(),
            brokerage: currency.exact(debts.brokerage),
            credit: currency.exact(debts.credit),
            difference: currency.exact(debts.difference()),
        })
    })
}
