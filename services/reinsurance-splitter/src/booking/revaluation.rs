//! Valuing reserves again when the day of an index value or a rate of exchange comes.

use cedent_service::Result;
use chrono::NaiveDate;

use super::booker::Booker;
use crate::tables::task::Task;
use crate::tables::valuation_date::{FUTURE_RATE_DAYS, VALUATION_DATE};

impl Booker<'_, '_> {
    /// Moves the valuation date on to `today`, and marks the claims whose value that can change.
    pub fn revalue_reserves(&mut self, today: NaiveDate) -> Result<()> {
        let before = self.step.get(&VALUATION_DATE, &())?.unwrap_or(today);
        self.step.put(&VALUATION_DATE, &(), today);
        let mut days = self.take_rate_days_until(today)?;
        for treaty in self.programme.all() {
            let clause = treaty.index_clause.as_ref();
            if let Some(day) = clause.and_then(|clause| clause.first_day_after(before))
                && day <= today
            {
                days.push(day);
                // Its statements name the index.
                self.mark(Task::TreatyTotals(treaty.treaty.clone()))?;
            }
        }
        match days.into_iter().min() {
            Some(from) => self.mark(Task::ClaimsAtRates { from, after: None }),
            None => Ok(()),
        }
    }

    fn take_rate_days_until(&mut self, today: NaiveDate) -> Result<Vec<NaiveDate>> {
        let mut days = Vec::new();
        for row in self.step.scan(&FUTURE_RATE_DAYS, &(), None) {
            let (day, ()) = row?;
            if day > today {
                break;
            }
            days.push(day);
        }
        for day in &days {
            self.step.remove(&FUTURE_RATE_DAYS, day);
        }
        Ok(days)
    }
}
