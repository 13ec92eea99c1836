//! Reading the tables as at a month's end.

use std::cell::Cell;

use cedent_contract::{Edition, Month, Monthly};
use cedent_service::{Result, State};

/// The book at the end of one month. It records the next month in which anything that was read
/// changes, so a calculation is done once for each run of months that can give another result.
pub(crate) struct AsAt<'s> {
    pub state: &'s State,
    pub edition: Edition,
    pub month: Month,
    next_change: Cell<Option<Month>>,
}

impl<'s> AsAt<'s> {
    pub fn new(state: &'s State, edition: Edition, month: Month) -> Self {
        Self {
            state,
            edition,
            month,
            next_change: Cell::new(None),
        }
    }

    /// The value in this month.
    pub fn read<'v, T>(&self, value: &'v Monthly<T>) -> &'v T {
        self.expect_change(value.next_change(self.month));
        value.at(self.month)
    }

    /// Records a later month in which something that the calculation uses changes.
    pub fn expect_change(&self, month: Option<Month>) {
        let changes = [self.next_change.get(), month];
        self.next_change.set(changes.into_iter().flatten().min());
    }

    /// Does a calculation for this month, and again for each later one in which something that it
    /// read has changed.
    pub fn for_each_month(mut self, mut work_out: impl FnMut(&Self) -> Result<()>) -> Result<()> {
        loop {
            work_out(&self)?;
            match self.next_change.take() {
                Some(month) => self.month = month,
                None => return Ok(()),
            }
        }
    }
}
