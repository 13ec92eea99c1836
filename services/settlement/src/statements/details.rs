//! What a statement's page shows beside its lines.

use cedent_contract::{Query, Role};
use cedent_money::Amount;
use cedent_service::{Result, State, View};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::bordereaux::gross::{self, Cutoff, GrossClaim};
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
    /// On a cash call for one claim: the claim when the call was made. Its `ceded_share` is the call's.
    pub gross_claim: Option<GrossClaim>,
}

/// From the last statement of an account to this one. Amounts are due to the counterparty if
/// positive, and the first three add up, with the statement's balance, to `carried_forward`.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct CurrentAccount {
    /// What the last statement carried forward.
    pub brought_forward: Amount,
    /// Cash calls and whatever else was billed by itself since.
    pub billed_since: Amount,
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
            .then(|| current_account(this, &section)),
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

fn current_account(this: &Issued, section: &[Issued]) -> CurrentAccount {
    let statement = &this.statement;
    let mut previous = None;
    let mut billed_since = Amount::ZERO;
    for earlier in section {
        if earlier.statement.counterparty != statement.counterparty
            || earlier.statement.statement >= statement.statement
        {
            continue;
        }
        if earlier.statement.is_for_period() {
            previous = Some(earlier);
            billed_since = Amount::ZERO;
        } else {
            billed_since += earlier.statement.balance;
        }
    }
    let brought_forward = previous.map_or(Amount::ZERO, carried_forward);
    let payments = carried_forward(this) - statement.balance - brought_forward - billed_since;
    let currency = statement.section.currency;
    CurrentAccount {
        brought_forward: currency.exact(brought_forward),
        billed_since: currency.exact(billed_since),
        payments: currency.exact(payments),
        carried_forward: currency.exact(carried_forward(this)),
        previous: previous.map(|it| it.statement.statement),
        unpaid: this.at_issue.unpaid.clone(),
        overpaid: this.at_issue.overpaid,
    }
}

fn carried_forward(issued: &Issued) -> Amount {
    let earlier: Amount = issued.at_issue.unpaid.iter().map(|it| it.amount).sum();
    earlier + issued.statement.balance
}
