//! What is closed, and the date that a movement is given.

use cedent_contract::{Holding, Movement, Tick};
use cedent_desk::{Result, Step};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::Settlement;
use crate::period::Closed;
use crate::tables::CALENDAR;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Calendar {
    /// The book's first day. What happened before it is history.
    pub opened: Option<NaiveDate>,
    /// How far the ledger and the co-insurers' accounts are closed.
    pub closed: Closed,
    /// The latest second at which anything was booked. Unlike the commands' times it never goes back.
    pub second: Option<i64>,
    /// The last command that changed the business as written, and the date of that change.
    cause: Option<(u64, NaiveDate)>,
}

impl Calendar {
    /// The date that a movement belongs to, whatever is closed. `follow_up` is true of a claim booked before.
    pub fn date_of(&mut self, step: &Step, movement: &Movement, follow_up: bool) -> NaiveDate {
        let Movement { from, to, .. } = *movement;
        let cause = self.cause.filter(|(command, _)| *command == step.command()).map(|(_, date)| date);
        match &movement.holding {
            Holding::Direct { .. } => {
                // When history is restated, the book's date says nothing of when the money moved.
                let seen_live = follow_up && self.opened.is_some_and(|opened| opened <= from);
                let date = if seen_live { from.max(step.today()) } else { from };
                self.cause = Some((step.command(), cause.map_or(date, |earlier| earlier.min(date))));
                date
            }
            Holding::Ceded { .. } if movement.claim.is_some() => from.max(cause.unwrap_or(from)),
            Holding::Ceded { .. } if movement.policy.is_some() => from,
            Holding::Ceded { reinsurers, .. } => {
                let of_losses = reinsurers.iter().any(|part| has_losses(&part.amounts));
                from.max(cause.unwrap_or(if of_losses { step.today().min(to) } else { from }))
            }
        }
    }
}

pub(crate) fn has_losses(amounts: &cedent_contract::Amounts) -> bool {
    [amounts.paid, amounts.outstanding, amounts.salvage, amounts.expenses].iter().any(|amount| !amount.is_zero())
}

pub(crate) fn tick(_: &mut Settlement, step: &mut Step, tick: Tick) -> Result<()> {
    let calendar = step.get(&CALENDAR, &())?.unwrap_or_default();
    if calendar.opened.is_none() {
        step.put(&CALENDAR, &(), Calendar { opened: Some(tick.date), ..calendar });
    }
    Ok(())
}
