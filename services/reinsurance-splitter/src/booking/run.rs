//! Performing the marked tasks in order, as many as one step may.

use cedent_service::Result;

use super::booker::{Booker, Marked, Resume};
use crate::tables::storm::CLASSES;
use crate::tables::task::{Task, WORK};
use crate::tables::treaty::TOTALS;

impl Booker<'_, '_> {
    /// Takes up the work that the last step left.
    pub fn resume(mut self, Resume(cause): Resume) -> Result<()> {
        self.cause = cause;
        self.is_resumed = true;
        self.stored = self.step.scan(&WORK, &(), None).next().transpose()?;
        self.run()
    }

    /// Works through the tasks, as far as one step may.
    pub fn run(mut self) -> Result<()> {
        while self.rows_left() > 0
            && self.has_due_task()
            && let Some(task) = self.next_task()?
        {
            self.rows += 1;
            self.perform(task)?;
        }
        self.end_step()
    }

    /// Ends the step, and leaves any tasks to the next.
    pub fn end_step(mut self) -> Result<()> {
        self.pass_movements()?;
        if self.has_due_task() {
            self.step.defer(&Resume(self.cause))?;
        }
        for (key, marked) in self.agenda {
            self.step.put(&WORK, &key, marked.task);
        }
        for (id, class) in self.classes {
            self.step.put(&CLASSES, &id, class.row);
        }
        for (treaty, totals) in self.totals {
            self.step.put(&TOTALS, &treaty, *totals);
        }
        Ok(())
    }

    pub(super) fn has_due_task(&self) -> bool {
        let mut next = self
            .stored
            .iter()
            .map(|(_, task)| task)
            .chain(self.agenda.values().next().map(|marked| &marked.task));
        next.any(|task| !(self.step.is_muted() && matches!(task, Task::TreatyTotals(_))))
    }

    fn next_task(&mut self) -> Result<Option<Marked>> {
        let first = self.agenda.first_key_value().map(|(key, _)| key);
        let Some((key, task)) = self
            .stored
            .take_if(|(key, _)| first.is_none_or(|first| *key <= *first))
        else {
            return Ok(self.agenda.pop_first().map(|(_, marked)| marked));
        };
        self.step.remove(&WORK, &key);
        self.stored = self.step.scan(&WORK, &(), Some(&key)).next().transpose()?;
        let task = self.agenda.remove(&key).map_or(task, |marked| marked.task);
        Ok(Some(Marked::for_all_months(task)))
    }

    fn perform(&mut self, Marked { task, from }: Marked) -> Result<()> {
        match task {
            Task::Sweep(sweep) => self.sweep(sweep),
            Task::PoliciesAtRates { from, after } => self.cede_at_new_rates(from, after),
            Task::ClaimsAtRates { from, after } => self.recover_at_new_rates(from, after),
            Task::Risk {
                treaty,
                risk,
                after,
            } => self.cede_risk(treaty, risk, after),
            Task::ClaimsOf { policy, after } => self.recover_claims_of(&policy, after),
            Task::Index(rows) => self.index_old_rows(rows),
            Task::ClaimsIn { occurrence, after } => self.recover_claims_in(occurrence, after),
            Task::OldHoursGroup(pool) => self.rework_old_hours_group(&pool),
            Task::Windows { pool, changed } => self.place_windows(pool, changed),
            Task::LossesAt { pool, times, after } => self.recover_losses_at(pool, times, after),
            Task::Claim { claim, .. } => self.recover(&claim),
            Task::MembersOf { pool, after } => self.recover_members(pool, after),
            Task::ClaimsOfStorm { storm, after } => self.recover_claims_of_storm(storm, after),
            Task::Class { class, after } => self.recover_class(class, after, from),
            Task::Storm(storm) => self.book_storm(&storm),
            Task::Apportion { storm, after } => self.apportion(storm, after),
            Task::Regroup(member) => self.regroup(member),
            Task::Total(pool) => self.total_occurrence(pool),
            Task::Erode(treaty) => self.erode(&treaty, from),
            Task::Share(pool) => self.spread_result(pool),
            Task::GiveParts {
                pool,
                after,
                before,
            } => self.give_parts(pool, after, before),
            Task::TreatyTotals(treaty) => self.book_treaty_totals(&treaty),
            Task::Commute(commuted) => {
                self.pass_movements()?;
                self.step.pass(&commuted)
            }
        }
    }
}
