//! The state of one step of booking: its tasks, its budget of rows, and what it has yet to store or
//! pass on.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use cedent_contract::{InternalEvent, Month, Movement, TreatyId};
use cedent_service::{Result, Step};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::programme::Programme;
use crate::storm::large_risks::LargeRisks;
use crate::storm::open_class::OpenClass;
use crate::tables::keys::ClassId;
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

/// A task that a step has marked.
pub(super) struct Marked {
    pub task: Task,
    /// No input of the task has changed in an earlier month. The work table does not keep this, so
    /// a task that is left to a later step does all its months.
    pub from: Month,
}

impl Marked {
    pub fn for_all_months(task: Task) -> Self {
        Self {
            task,
            from: Month::BEGINNING,
        }
    }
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
    pub(super) agenda: BTreeMap<TaskKey, Marked>,
    /// The first task left in the work table.
    pub(super) stored: Option<(TaskKey, Task)>,
    /// The totals that this step has changed.
    pub(super) totals: BTreeMap<TreatyId, Box<Totals>>,
    /// The first month for which this step may have changed what a treaty holds as a whole. It is
    /// one for all treaties, since one stop loss reads the totals of another.
    pub(super) totals_changed_from: Month,
    /// The classes of storms that this step has changed.
    pub classes: BTreeMap<ClassId, Box<OpenClass<'a>>>,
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
            classes: BTreeMap::new(),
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
        self.mark_from(task, Month::BEGINNING)
    }

    /// The same after a change that leaves the months before `from` as they are.
    pub fn mark_from(&mut self, task: Task, from: Month) -> Result<()> {
        if matches!(task, Task::TreatyTotals(_)) {
            self.totals_changed_from = self.totals_changed_from.min(from);
        }
        match self.agenda.entry(task.key(self.programme)?) {
            Entry::Vacant(vacant) => {
                vacant.insert(Marked { task, from });
            }
            Entry::Occupied(mut marked) => {
                let from = from.min(marked.get().from);
                marked.insert(Marked { task, from });
            }
        }
        Ok(())
    }

    /// Marks the rest of a task, unless it has been marked afresh meanwhile.
    pub fn mark_remainder(&mut self, task: Task) -> Result<()> {
        let key = task.key(self.programme)?;
        self.agenda
            .entry(key)
            .or_insert(Marked::for_all_months(task));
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
