//! The running totals of periods that are not closed yet.

use cedent_contract::TreatyId;
use cedent_service::{Result, State};

use crate::counterparties::section::Section;
use crate::periods::accrual::OpenPeriod;
use crate::periods::period::{Cycle, Period};
use crate::tables::OPEN_PERIODS;

pub(crate) fn change<T>(
    state: &mut State,
    section: &Section,
    period: Period,
    edit: impl FnOnce(&mut OpenPeriod) -> T,
) -> Result<T> {
    let new = || OpenPeriod {
        from: period.from,
        parties: Vec::new(),
        premium_lines: 0,
    };
    state.update(&OPEN_PERIODS, &(period.to, section.clone()), new, edit)
}

/// Has the close look at a period, whether or not anything moves in it.
pub(crate) fn ensure(state: &mut State, section: &Section, period: Period) -> Result<()> {
    change(state, section, period, |_| ())
}

/// After a treaty's periods have grown longer. An old period that ends with a new one also takes
/// that one's items, so it starts when that one does.
pub(crate) fn lengthen(state: &mut State, treaty: &TreatyId, cycle: Cycle) -> Result<()> {
    let all = state.scan(&OPEN_PERIODS, &(), None);
    for ((end, section), open) in all.collect::<Result<Vec<_>>>()? {
        let period = cycle.period_of(end);
        if section.treaty.as_ref() == Some(treaty) && period.to == end && period.from < open.from {
            change(state, &section, period, |open| open.from = period.from)?;
        }
    }
    Ok(())
}
