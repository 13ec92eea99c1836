//! What is unpaid, by how long it is overdue.

use std::collections::BTreeMap;

use cedent_contract::{Party, Query, Role};
use cedent_money::{Amount, Currency};
use cedent_service::{Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::service::Settlement;
use crate::statements::statement::{Debtor, StatementId, StatementStatus, StoredStatement};
use crate::tables::{CREDITS, UNPAID};

/// What is unpaid now, by counterparty and currency. What it owes and what we owe are on separate
/// rows.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AgedBalancesQuery {
    /// The day up to which the days overdue are counted; the book's date unless given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub on: Option<NaiveDate>,
}

/// What one side owes the other in one currency.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct AgedBalance {
    /// The reinsurer or co-insurer.
    pub counterparty: Party,
    /// The currency of the amounts.
    pub currency: Currency,
    /// Who has to pay.
    pub owed_by: Debtor,
    /// Not overdue yet.
    pub not_due: Amount,
    /// Overdue by 1 to 30 days.
    pub days_1_30: Amount,
    /// Overdue by 31 to 60 days.
    pub days_31_60: Amount,
    /// Overdue by 61 to 90 days.
    pub days_61_90: Amount,
    /// Overdue by more than 90 days.
    pub over_90: Amount,
    /// Owed back because the other side paid too much.
    pub credit: Amount,
    /// All that this side owes.
    pub total: Amount,
    /// The part of the total that is on disputed statements.
    pub disputed: Amount,
}

impl Query for AgedBalancesQuery {
    const NAME: &'static str = "aged-balances";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Vec<AgedBalance>;
}

type Rows = BTreeMap<(Party, Currency, Debtor), AgedBalance>;

pub(crate) fn aged_balances(
    _: &Settlement,
    view: &View,
    query: AgedBalancesQuery,
) -> Result<Vec<AgedBalance>> {
    let on = query.on.unwrap_or(view.today());
    let mut rows = Rows::new();
    for unpaid in view.scan(&UNPAID, &(), None) {
        let ((party, currency, number), ()) = unpaid?;
        let statement = StoredStatement::find(view, StatementId(number))?.statement;
        let row = counted(&mut rows, party, currency, statement.unpaid);
        let amount = statement.unpaid.abs();
        *match (on - statement.due).num_days() {
            ..=0 => &mut row.not_due,
            1..=30 => &mut row.days_1_30,
            31..=60 => &mut row.days_31_60,
            61..=90 => &mut row.days_61_90,
            _ => &mut row.over_90,
        } += amount;
        if statement.status == StatementStatus::Disputed {
            row.disputed += amount;
        }
    }
    for credit in view.scan(&CREDITS, &(), None) {
        let ((party, currency), credit) = credit?;
        if !credit.is_zero() {
            counted(&mut rows, party, currency, credit).credit += credit.abs();
        }
    }
    Ok(rows.into_values().collect())
}

/// The row for a debt, with the debt added to its total.
fn counted(
    rows: &mut Rows,
    counterparty: Party,
    currency: Currency,
    debt: Amount,
) -> &mut AgedBalance {
    let owed_by = Debtor::of(debt);
    let zero = currency.zero();
    let row = rows
        .entry((counterparty.clone(), currency, owed_by))
        .or_insert(AgedBalance {
            counterparty,
            currency,
            owed_by,
            not_due: zero,
            days_1_30: zero,
            days_31_60: zero,
            days_61_90: zero,
            over_90: zero,
            credit: zero,
            total: zero,
            disputed: zero,
        });
    row.total += debt.abs();
    row
}
