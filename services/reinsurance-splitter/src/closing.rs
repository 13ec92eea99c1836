//! What the splitter does ahead of a close.

use cedent_contract::{CloseScope, Frequency, TreatyId, day_after};
use cedent_service::{Result, State, Step, Table};
use chrono::{Datelike, NaiveDate};

use crate::service::Splitter;
use crate::storm::apportion;
use crate::tables::treaty::stored_totals;
use crate::terms::guards::PastBilling;
use crate::treaty_version::Treaty;

/// The treaties that held business when one of their periods was closed. Nothing comes back from
/// `settlement`, so this is how the splitter knows that they have had a statement.
const WITH_STATEMENT: Table<TreatyId, ()> = Table::new(58);

pub(crate) fn before_close(splitter: &mut Splitter, step: &mut Step) -> Result<()> {
    if !step.edition().is_first() {
        let close: CloseScope = step.command_data()?;
        // Any other close is about to be refused.
        if close.early || close.to <= step.today() {
            let all = splitter.programme.all();
            let closing = all.filter(|treaty| close.includes(&treaty.treaty));
            record_statements(step, closing, close.to)?;
        }
    }
    apportion::before_close(splitter, step)
}

/// Records which of these treaties get a statement from a close up to `to`.
pub(crate) fn record_statements<'a>(
    state: &mut State,
    treaties: impl Iterator<Item = &'a Treaty>,
    to: NaiveDate,
) -> Result<()> {
    for treaty in treaties {
        let id = &treaty.treaty;
        if first_period_ends_by(treaty, to)
            && !has_statement(state, id)?
            && !stored_totals(state, id)?.held.is_empty()
        {
            state.put(&WITH_STATEMENT, id, ());
        }
    }
    Ok(())
}

/// What the treaty's reinsurers have been sent by `today`. A deposit instalment and a cash call
/// need no close.
pub(crate) fn past_billing(
    state: &State,
    treaty: &Treaty,
    today: NaiveDate,
) -> Result<PastBilling> {
    let accounts = &treaty.accounts;
    let deposit = accounts.deposit_premium.as_ref();
    let has_instalment = deposit.is_some_and(|deposit| deposit.fallen_by(today).next().is_some());
    if has_instalment || has_statement(state, &treaty.treaty)? {
        return Ok(PastBilling::Statement);
    }
    let held = stored_totals(state, &treaty.treaty)?.held;
    let has_paid = held.iter().any(|held| !held.part.amounts.paid.is_zero());
    if has_paid && accounts.cash_call_limit.is_some() {
        return Ok(PastBilling::PossibleCashCall);
    }
    Ok(PastBilling::Nothing)
}

fn has_statement(state: &State, treaty: &TreatyId) -> Result<bool> {
    Ok(state.get(&WITH_STATEMENT, treaty)?.is_some())
}

fn first_period_ends_by(treaty: &Treaty, date: NaiveDate) -> bool {
    let ends_period = |day: NaiveDate| match treaty.accounts.period.unwrap_or_default() {
        Frequency::Monthly => true,
        Frequency::Quarterly => day.month().is_multiple_of(3),
        Frequency::Yearly => day.month() == treaty.to.month(),
    };
    let mut days = treaty.from.iter_days().take_while(|day| *day <= date);
    days.any(|day| day_after(day).day() == 1 && ends_period(day))
}
