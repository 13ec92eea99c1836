//! The statements of each account, with what was true of it when they were issued.

use cedent_contract::Party;
use cedent_money::{Amount, Rate};
use cedent_service::{Key, Result, State, Table};
use chrono::{Datelike, NaiveDate};
use serde::{Deserialize, Serialize};

use crate::counterparties::section::Section;
use crate::cut_over::tables::CUT_OVER;
use crate::statements::statement::{Statement, StatementId, StatementStatus, StoredStatement};
use crate::tables::{CALENDAR, CREDITS};
use crate::treaty_terms::treaty::Treaty;

/// By the statement's number. Like the totals by day, it is kept only where it is complete.
const ISSUED: Table<(Section, Party, u64), AtIssue> = Table::new(104);

/// What a statement's page needs and later commands would change.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct AtIssue {
    /// The date of its entry in the ledger.
    pub booked: NaiveDate,
    /// The reinsurer's share of the treaty: zero once it has left the panel, and none if it has
    /// different shares for different days.
    pub share: Option<Rate>,
    /// The whole panel's share, if all its members are on the same terms.
    pub placed: Option<Rate>,
    /// What was unpaid of the account's earlier statements. Only a period's statement has it.
    pub unpaid: Vec<UnpaidStatement>,
    /// What stood overpaid between us and the counterparty.
    pub overpaid: Amount,
}

/// What is left to pay of a statement.
#[derive(Debug, Clone, Serialize, Deserialize, schemars::JsonSchema)]
pub struct UnpaidStatement {
    /// The statement's number.
    pub statement: StatementId,
    /// Due to the counterparty if positive, and to us if negative.
    pub amount: Amount,
}

/// A statement as it is now, with what was kept at its issue.
pub(crate) struct Issued {
    pub statement: Statement,
    pub at_issue: AtIssue,
}

/// Adds a statement that has just been numbered to its account.
pub(crate) fn add(
    state: &mut State,
    statement: &Statement,
    treaty: Option<&Treaty>,
    booked: NaiveDate,
) -> Result<()> {
    if !state.get(&CALENDAR, &())?.is_some_and(|it| it.by_day) {
        return Ok(());
    }
    let party = &statement.counterparty;
    let section = &statement.section;
    let mut unpaid = Vec::new();
    if statement.is_for_period() {
        for Issued { statement, .. } in of_account(state, section, party)? {
            if !statement.unpaid.is_zero() {
                unpaid.push(UnpaidStatement {
                    statement: statement.statement,
                    amount: statement.unpaid,
                });
            }
        }
    }
    let overpaid = state.get(&CREDITS, &(party.clone(), section.currency))?;
    let at_issue = AtIssue {
        booked,
        share: treaty.and_then(|treaty| share_of(treaty, party)),
        placed: treaty.and_then(placed),
        unpaid,
        overpaid: section.currency.exact(overpaid.unwrap_or_default()),
    };
    let key = (section.clone(), party.clone(), statement.statement.0);
    state.put(&ISSUED, &key, at_issue);
    Ok(())
}

/// The statements that stand of the accounts whose key starts with `prefix`, each account's oldest
/// first.
pub(crate) fn read(state: &State, prefix: &impl Key) -> Result<Vec<Issued>> {
    let mut all = Vec::new();
    for row in state.scan(&ISSUED, prefix, None) {
        let ((_, _, number), at_issue) = row?;
        let statement = StoredStatement::find(state, StatementId(number))?.statement;
        if statement.status != StatementStatus::Void {
            all.push(Issued {
                statement,
                at_issue,
            });
        }
    }
    Ok(all)
}

/// The statements that stand of one account, oldest first.
pub(crate) fn of_account(state: &State, section: &Section, party: &Party) -> Result<Vec<Issued>> {
    let mut all = read(state, &(section.clone(), party.clone()))?;
    // An opening item that came before its treaty is kept under the year of the cut-over.
    if let Some(cut_over) = state.get(&CUT_OVER, &())?
        && section.treaty.is_some()
        && section.underwriting_year < cut_over.year()
    {
        let of_cut_over = Section {
            underwriting_year: cut_over.year(),
            ..section.clone()
        };
        let others = read(state, &(of_cut_over, party.clone()))?.into_iter();
        all.extend(others.filter(|it| it.statement.is_opening_item()));
        all.sort_by_key(|it| it.statement.statement);
    }
    Ok(all)
}

fn share_of(treaty: &Treaty, reinsurer: &Party) -> Option<Rate> {
    let panel = &treaty.for_reinsurer(reinsurer).terms.panel;
    let mut lines = panel.iter().filter(|line| line.reinsurer == *reinsurer);
    let share = lines.next().map_or(Rate::ZERO, |line| line.share);
    lines.all(|line| line.share == share).then_some(share)
}

fn placed(treaty: &Treaty) -> Option<Rate> {
    let panel = &treaty.terms.panel;
    let has_own_terms = panel
        .iter()
        .any(|line| line.is_dated() || line.commission.is_some());
    if has_own_terms || !treaty.commuted_reinsurers.is_empty() {
        return None;
    }
    Some(panel.iter().map(|line| line.share).sum())
}
