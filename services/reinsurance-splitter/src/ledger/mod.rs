//! Books the difference between what stands and what should.
//!
//! A change marks tasks, and a task may mark later ones: a claim changes its pool, the pool its other claims, and
//! those the treaties of the next priority. Tasks run in the order of the programme, so each figure is booked once its
//! inputs are final. What one step cannot finish waits in a table for the next, ahead of any further command.

mod aggregate;
mod best_window;
mod books;
mod claims;
mod memberships;
mod occurrences;
mod policies;
mod pools;
mod sweep;
mod task;
mod warranty;
mod whole;
mod windows;

use std::borrow::Cow;
use std::collections::BTreeMap;

pub(crate) use books::{Business, in_messages, parts_in, treaty_part};
use cedent_contract::{InternalEvent, Movement, TreatyId};
use cedent_service::{Result, Step};
use chrono::NaiveDate;
pub(crate) use memberships::MonthlyFindings;
use serde::{Deserialize, Serialize};
pub(crate) use task::{Task, TaskKey};

use crate::programme::Programme;
use crate::rows::{TOTALS, Totals, WORK};
use crate::storm::LargeRisks;

/// The rows that one step works through.
const STEP_ROWS: usize = 400;

/// There are tasks in the work table. Muted steps leave what treaties hold as a whole there, since only the last
/// figure matters to a trial: it gives this note before it reads the tables or gives a command.
///
/// It carries the accounting date of the movement that caused the tasks.
#[derive(Default, Serialize, Deserialize)]
pub struct Resume(Option<NaiveDate>);

impl InternalEvent for Resume {
    const KIND: &'static str = "rebook";
}

/// One step's work.
pub(crate) struct Ledger<'a, 's> {
    pub step: &'a mut Step<'s>,
    pub programme: &'a Programme,
    pub large_risks: &'a LargeRisks,
    /// The accounting date of the movement that the work follows from.
    cause: Option<NaiveDate>,
    /// Whether an earlier step began the work.
    is_resumed: bool,
    agenda: BTreeMap<TaskKey, Task>,
    /// The first task left in the work table.
    stored: Option<(TaskKey, Task)>,
    totals: BTreeMap<TreatyId, Box<Totals>>,
    movements: Vec<Movement>,
    /// The rows that this step has worked through.
    pub rows: usize,
}

impl<'a, 's> Ledger<'a, 's> {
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

    /// Takes up the work that the last step left.
    pub fn resume(mut self, Resume(cause): Resume) -> Result<()> {
        self.cause = cause;
        self.is_resumed = true;
        self.stored = self.step.scan(&WORK, &(), None).next().transpose()?;
        self.run()
    }

    /// Works through the tasks, as far as one step may.
    pub fn run(mut self) -> Result<()> {
        while self.room() > 0
            && self.has_due_task()
            && let Some(task) = self.next_task()?
        {
            self.rows += 1;
            self.perform(task)?;
        }
        self.leave()
    }

    /// Ends the step, and leaves any tasks to the next.
    pub fn leave(mut self) -> Result<()> {
        self.pass_movements()?;
        if self.has_due_task() {
            self.step.defer(&Resume(self.cause))?;
        }
        for (key, task) in self.agenda {
            self.step.put(&WORK, &key, task);
        }
        for (treaty, totals) in self.totals {
            self.step.put(&TOTALS, &treaty, *totals);
        }
        Ok(())
    }

    /// Marks a task. If the same is under way, it starts afresh.
    pub fn mark(&mut self, task: Task) -> Result<()> {
        self.agenda.insert(task.key(self.programme)?, task);
        Ok(())
    }

    /// Marks the rest of a task, unless it has been marked afresh meanwhile.
    pub fn carry_on(&mut self, task: Task) -> Result<()> {
        self.agenda.entry(task.key(self.programme)?).or_insert(task);
        Ok(())
    }

    /// The rows that this step may still work through.
    pub fn room(&self) -> usize {
        STEP_ROWS.saturating_sub(self.rows)
    }

    /// As many of the rows as there is room for, and at least one; and whether they were all.
    pub fn batch<T>(&self, mut rows: impl Iterator<Item = Result<T>>) -> Result<(Vec<T>, bool)> {
        let batch = rows
            .by_ref()
            .take(self.room().max(1))
            .collect::<Result<_>>()?;
        Ok((batch, rows.next().is_none()))
    }

    fn has_due_task(&self) -> bool {
        let mut next = self
            .stored
            .iter()
            .map(|(_, task)| task)
            .chain(self.agenda.values().next());
        next.any(|task| !(self.step.is_muted() && matches!(task, Task::Whole(_))))
    }

    fn next_task(&mut self) -> Result<Option<Task>> {
        let first = self.agenda.first_key_value().map(|(key, _)| key);
        let Some((key, task)) = self
            .stored
            .take_if(|(key, _)| first.is_none_or(|first| *key <= *first))
        else {
            return Ok(self.agenda.pop_first().map(|(_, task)| task));
        };
        self.step.remove(&WORK, &key);
        self.stored = self.step.scan(&WORK, &(), Some(&key)).next().transpose()?;
        Ok(Some(self.agenda.remove(&key).unwrap_or(task)))
    }

    fn perform(&mut self, task: Task) -> Result<()> {
        match task {
            Task::Sweep(sweep) => self.sweep(sweep),
            Task::Risk {
                treaty,
                risk,
                after,
            } => self.cede_risk(treaty, risk, after),
            Task::ClaimsOf { policy, after } => self.recover_claims_of(&policy, after),
            Task::Index(rows) => self.index_old_rows(rows),
            Task::ClaimsIn { occurrence, after } => self.recover_claims_in(occurrence, after),
            Task::OldFamily(pool) => self.rework_old_family(&pool),
            Task::Windows { pool, changed } => self.place_windows(pool, changed),
            Task::LossesAt { pool, times, after } => self.recover_losses_at(pool, times, after),
            Task::Claim { claim, .. } => self.recover(&claim),
            Task::MembersOf { pool, after } => self.recover_members(pool, after),
            Task::ClaimsOfStorm { storm, after } => self.recover_claims_of_storm(storm, after),
            Task::Class { class, .. } => self.recover_class(&class),
            Task::Storm(storm) => self.book_storm(&storm),
            Task::Apportion { storm, after } => self.apportion(storm, after),
            Task::Regroup(member) => self.regroup(member),
            Task::Total(pool) => self.total(pool),
            Task::Erode(treaty) => self.erode(&treaty),
            Task::Share(pool) => self.share(pool),
            Task::Walk {
                pool,
                after,
                before,
            } => self.walk(pool, after, before),
            Task::Whole(treaty) => self.book_whole(&treaty),
            Task::Commute(commuted) => {
                self.pass_movements()?;
                self.step.pass(&commuted)
            }
        }
    }

    /// A treaty's totals, to be changed.
    fn totals(&mut self, treaty: &TreatyId) -> Result<&mut Totals> {
        if !self.totals.contains_key(treaty) {
            // They go back into their row when the step ends.
            let totals = self
                .step
                .update(&TOTALS, treaty, Totals::default, std::mem::take)?;
            self.totals.insert(treaty.clone(), Box::new(totals));
        }
        Ok(self.totals.entry(treaty.clone()).or_default())
    }

    fn read_totals(&self, treaty: &TreatyId) -> Result<Cow<'_, Totals>> {
        match self.totals.get(treaty) {
            Some(totals) => Ok(Cow::Borrowed(totals)),
            None => Ok(Cow::Owned(
                self.step.get(&TOTALS, treaty)?.unwrap_or_default(),
            )),
        }
    }
}
