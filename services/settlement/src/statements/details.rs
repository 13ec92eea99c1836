//! What a statement's page shows beside its lines.

use cedent_contract::{Query, Role};
use cedent_money::Amount;
use cedent_service::{Result, State, View};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::bordereaux::gross::{self, Cutoff, GrossClaim};
use crate::payments::record;
use crate::results::unearned;
use crate::service::Settlement;
use crate::statements::account_history::{self, Issued, UnpaidStatement};
use crate::statements::statement::{Statement, StatementId, StoredStatement};
use crate::statements::whole_treaty::{self, PanelAndOwn, WholeTreaty};

/// A statement's figures at 100%, its unearned premium and the state of its account, all as they
/// were at its issue. A book that holds movements from edition 1 of the rules has none of them.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StatementDetailsQuery {
    /// The statement's number.
    pub statement: StatementId,
}

impl Query for StatementDetailsQuery {
    const NAME: &'static str = "statement-details";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = StatementDetails;
}

/// What a statement's page shows beside its lines.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
pub struct StatementDetails {
    /// For a reinsurer that has one share of the treaty.
    pub whole_treaty: Option<WholeTreaty>,
    /// A reinsurer's, at the end of the period.
    pub unearned_premium: Option<Amount>,
    /// On a period's statement.
    pub account: Option<CurrentAccount>,
    /// On a cash call for one claim: the claim when the call was made. Its `ceded_share` is the
    /// call's.
    pub gross_claim: Option<GrossClaim>,
}

/// From the last statement of an account to this one. Amounts are due to the counterparty if
/// positive, and the first four add up, with the statement's balance, to `carried_forward`.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct CurrentAccount {
    /// What the last statement carried forward. On the first, what was unpaid at the cut-over.
    pub brought_forward: Amount,
    /// Cash calls and whatever else was billed by itself since.
    pub billed_since: Amount,
    /// Payments that the last statement counted, and that have been reversed since.
    pub reversed: Amount,
    /// What was paid or set off since: positive if the counterparty paid it.
    pub payments: Amount,
    /// All that is unpaid, this statement included.
    pub carried_forward: Amount,
    /// The last statement.
    pub previous: Option<StatementId>,
    /// The earlier statements that were not paid in full.
    pub unpaid: Vec<UnpaidStatement>,
    /// What was overpaid on any account with the counterparty, and is not set off.
    pub overpaid: Amount,
}

pub(crate) fn details(
    _: &Settlement,
    view: &View,
    query: StatementDetailsQuery,
) -> Result<StatementDetails> {
    let statement = StoredStatement::find(view, query.statement)?.statement;
    let section = account_history::read(view, &statement.section)?;
    let Some(this) = section
        .iter()
        .find(|it| it.statement.statement == query.statement)
    else {
        return Ok(StatementDetails::default());
    };
    let unearned = unearned_premium(view, &statement)?;
    let gross_claim = match statement.called_claim() {
        Some(claim) => gross::claim(
            view,
            &statement.section,
            claim,
            statement.balance.abs(),
            Cutoff {
                date: statement.period.to,
                command: statement.command,
            },
        )?,
        None => None,
    };
    Ok(StatementDetails {
        whole_treaty: whole_treaty::of(this, &section, unearned.unwrap_or_default()),
        unearned_premium: unearned.map(|it| statement.section.currency.exact(it.own)),
        account: statement
            .is_for_period()
            .then(|| current_account(view, this))
            .transpose()?,
        gross_claim,
    })
}

fn unearned_premium(state: &State, statement: &Statement) -> Result<Option<PanelAndOwn>> {
    let section = &statement.section;
    if section.treaty.is_none() || !statement.is_for_period() {
        return Ok(None);
    }
    let mut total = PanelAndOwn::default();
    for part in unearned::all_at(state, section, statement.period.to)? {
        total.panel += part.amount;
        if part.reinsurer == statement.counterparty {
            total.own = part.amount;
        }
    }
    Ok(Some(total))
}

fn current_account(state: &State, this: &Issued) -> Result<CurrentAccount> {
    let statement = &this.statement;
    let mut earlier =
        account_history::of_account(state, &statement.section, &statement.counterparty)?;
    earlier.retain(|it| it.statement.statement < statement.statement);
    let previous = earlier.iter().rfind(|it| it.statement.is_for_period());
    let previous_number = previous.map(|it| it.statement.statement);
    let mut brought_forward = previous.map_or(Amount::ZERO, carried_forward);
    let mut billed_since = Amount::ZERO;
    let mut reversed = Amount::ZERO;
    for item in earlier.iter().map(|it| &it.statement) {
        if let Some(previous) = previous {
            let then = previous.statement.command;
            reversed += record::reversed_between(state, item.statement, then, statement.command)?;
        }
        if previous.is_none() && item.is_opening_item() {
            brought_forward += item.balance;
        } else if Some(item.statement) > previous_number {
            billed_since += item.balance;
        }
    }
    // An opening item that was restated later still counts on the pages that had it.
    match previous {
        Some(previous) => billed_since += now_void(this, &earlier) - now_void(previous, &earlier),
        None => brought_forward += now_void(this, &earlier),
    }
    let before_payments = brought_forward + billed_since + reversed + statement.balance;
    let currency = statement.section.currency;
    Ok(CurrentAccount {
        brought_forward: currency.exact(brought_forward),
        billed_since: currency.exact(billed_since),
        reversed: currency.exact(reversed),
        payments: currency.exact(carried_forward(this) - before_payments),
        carried_forward: currency.exact(carried_forward(this)),
        previous: previous_number,
        unpaid: this.at_issue.unpaid.clone(),
        overpaid: this.at_issue.overpaid,
    })
}

/// What a statement carried forward of items that are no longer among the account's `valid` ones.
fn now_void(issued: &Issued, valid: &[Issued]) -> Amount {
    let is_valid = |id: StatementId| valid.iter().any(|it| it.statement.statement == id);
    let unpaid = issued.at_issue.unpaid.iter();
    unpaid
        .filter(|it| !is_valid(it.statement))
        .map(|it| it.amount)
        .sum()
}

fn carried_forward(issued: &Issued) -> Amount {
    let earlier: Amount = issued.at_issue.unpaid.iter().map(|it| it.amount).sum();
    earlier + issued.statement.balance
}
