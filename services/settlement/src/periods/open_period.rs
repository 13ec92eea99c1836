//! The running totals of periods that are not closed yet.

use cedent_service::{Result, State};

use crate::counterparties::section::Section;
use crate::periods::accrual::OpenPeriod;
use crate::periods::period::Period;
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
