//! When a close can no longer be taken back.

use cedent_contract::{Code, Fault, Faults};
use cedent_service::{Result, RowEdit, State};
use chrono::NaiveDate;

use crate::payments::record::has_payments;
use crate::periods::period::Closed;
use crate::reopening::log::{CLOSE_ROWS, LoggedClose};
use crate::service::Settlement;
use crate::statements::statement::{StatementId, StatementStatus, StoredStatement};
use crate::tables::{OPEN_PERIODS, TREATIES};
use crate::treaty_terms::treaty::Treaty;

/// Names every statement of the close that the counterparty has acted on.
pub(crate) fn check_statements(state: &State, close: &LoggedClose) -> Result<()> {
    let mut faults = Faults::default();
    for id in (close.last_statement_before + 1..=close.last_statement).map(StatementId) {
        let status = StoredStatement::find(state, id)?.statement.status;
        if has_payments(state, id)? {
            let message = format_args!("{id} has a payment; reverse that first");
            faults.add(Code::WrongState, "", message);
        } else if status == StatementStatus::Confirmed {
            let message = format_args!("{id} is confirmed; a correction goes on the next one");
            faults.add(Code::WrongState, "", message);
        }
    }
    Ok(faults.into_result()?)
}

/// Refuses if putting back a row of the close would lose something that was booked since.
pub(crate) fn check_rows(service: &Settlement, state: &State, close: u64) -> Result<()> {
    for row in state.scan(&CLOSE_ROWS, &close, None) {
        let (_, edit) = row?;
        if edit.is_latest(state)? || only_opens_a_period(&edit)? {
            continue;
        }
        let Some(left) = edit.after(&TREATIES)? else {
            let message = "something that the close worked out has been changed since, as by \
                           history loaded later; a correction goes on the next statement";
            return Err(Fault::new(Code::WrongState, "", message).into());
        };
        let id = &left.terms.treaty;
        let known = commutations(&left);
        let mut since = service.treaties.get(id).into_iter().flat_map(commutations);
        if let Some(date) = since.find(|it| !known.contains(it) && Closed(Some(*it)) <= left.closed)
        {
            let message = format_args!(
                "`{id}` has since been commuted as of {date}, and its price is on a later statement"
            );
            return Err(Fault::new(Code::WrongState, "", message).into());
        }
    }
    Ok(())
}

/// The dates on which the treaty or one of its reinsurers was commuted.
fn commutations(treaty: &Treaty) -> Vec<NaiveDate> {
    let all = treaty.commuted_reinsurers.values().chain([treaty]);
    all.filter_map(|it| it.commuted).collect()
}

/// Whether the close only made an empty row for a later period. That can stay.
fn only_opens_a_period(edit: &RowEdit) -> Result<bool> {
    let opened = edit.after(&OPEN_PERIODS)?;
    Ok(opened.is_some_and(|period| period.parties.is_empty()))
}
