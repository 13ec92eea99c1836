//! The state of one step of booking: its tasks, its budget of rows, and what it has yet to store or
//! pass on.

use std::borrow::Cow;
use std::collections::BTreeMap;

use cedent_contract::{InternalEvent, Month, Movement, TreatyId};
use cedent_service::{Result, Step};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::programme::Programme;
use crate::storm::large_risks::LargeRisks;
use crate::tables::task::{Task, TaskKey};
use crate::tables::treaty::{TOTALS, Totals, stored_totals};

/// The rows that one step works through.
const STEP_ROWS: usize = 400;

/// There are tasks in the work table.
///
/// A muted step leaves the treaties' totals unbooked there, since only the last figure matters to a
/// trial. So a trial sends this internal event before it reads the tables or gives a command.
///
/// It carries the accounting date of the movement that caused the tasks.
#[derive(Default, Serialize, Deserialize)]
pub struct Resume(pub(crate) Option<NaiveDate>);

impl InternalEvent for Resume {
    const KIND: &'static str = "rebook";
}

/// Books as much of a change as one step of the service may. Each file of `booking` adds the
/// methods for its tasks.
pub(crate) struct Booker<'a, 's> {
    pub step: &'a mut Step<'s>,
    pub programme: &'a Programme,
    pub large_risks: &'a LargeRisks,
    /// The accounting date of the movement that the work follows from.
    pub(super) cause: Option<NaiveDate>,
    /// Whether an earlier step began the work.
    pub(super) is_resumed: bool,
    /// The tasks marked in this step, in the order in which they run.
    pub(super) agenda: BTreeMap<TaskKey, Task>,
    /// The first task left in the work table.
    pub(super) stored: Option<(TaskKey, Task)>,
    /// The totals that this step has changed.
    pub(super) totals: BTreeMap<TreatyId, Box<Totals>>,
    /// The first month for which this step may have changed what a treaty holds as a whole.
    pub(super) totals_changed_from: Month,
    /// What has yet to be passed to `settlement`.
    pub(super) movements: Vec<Movement>,
    /// The rows that this step has worked through.
    pub rows: usize,
}

impl<'a, 's> Booker<'a, 's> {
    pub fn new(
        step: &'a mut Step<'s>,
        programme: &'a Programme,
        large_risks: &'a LargeRisks,
    ) -> Self {
        let agenda = BTreeMap::new();
        let totals = BTreeMap::new();
        Self {
            step,
            programme,
            large_risks,
            cause: None,
            is_resumed: false,
            agenda,
            stored: None,
            totals,
            totals_changed_from: Month::END,
            movements: Vec::new(),
            rows: 0,
        }
    }

    /// Has the differences that fall in this date's month booked on it.
    pub fn caused_on(mut self, date: Option<NaiveDate>) -> Self {
        if !self.step.edition().is_first() {
            self.cause = date;
        }
        self
    }

    /// Marks a task. If the same is under way, it starts afresh.
    pub fn mark(&mut self, task: Task) -> Result<()> {
        if matches!(task, Task::TreatyTotals(_)) {
            self.totals_changed_from = Month::BEGINNING;
        }
        self.agenda.insert(task.key(self.programme)?, task);
        Ok(())
    }

    /// Marks a treaty's totals to be booked, after a change that leaves the months before `month`
    /// as they are.
    pub(super) fn mark_totals_from(&mut self, treaty: &TreatyId, month: Month) -> Result<()> {
        self.totals_changed_from = self.totals_changed_from.min(month);
        let task = Task::TreatyTotals(treaty.clone());
        self.agenda.insert(task.key(self.programme)?, task);
        Ok(())
    }

    /// Marks the rest of a task, unless it has been marked afresh meanwhile.
    pub fn mark_remainder(&mut self, task: Task) -> Result<()> {
        self.agenda.entry(task.key(self.programme)?).or_insert(task);
        Ok(())
    }

    /// The rows that this step may still work through.
    pub fn rows_left(&self) -> usize {
        STEP_ROWS.saturating_sub(self.rows)
    }

    /// As many of the rows as this step may still work through, and at least one; and whether they
    /// were all.
    pub fn batch<T>(&self, mut rows: impl Iterator<Item = Result<T>>) -> Result<(Vec<T>, bool)> {
        let batch = rows
            .by_ref()
            .take(self.rows_left().max(1))
            .collect::<Result<_>>()?;
        Ok((batch, rows.next().is_none()))
    }

    /// A treaty's totals, to be changed.
    pub(super) fn totals(&mut self, treaty: &TreatyId) -> Result<&mut Totals> {
        if !self.totals.contains_key(treaty) {
            // They go back into their row when the step ends.
            let totals = self
                .step
                .update(&TOTALS, treaty, Totals::default, std::mem::take)?;
            self.totals.insert(treaty.clone(), Box::new(totals));
        }
        Ok(self.totals.entry(treaty.clone()).or_default())
    }

    pub(super) fn read_totals(&self, treaty: &TreatyId) -> Result<Cow<'_, Totals>> {
        match self.totals.get(treaty) {
            Some(totals) => Ok(Cow::Borrowed(totals)),
            None => Ok(Cow::Owned(stored_totals(self.step, treaty)?)),
        }
    }
}
