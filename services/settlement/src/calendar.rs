//! What is closed, and the date that a movement is given.

use cedent_contract::{Amounts, CommutationDate, Holding, Movement, Tick};
use cedent_desk::{Result, Step};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::Settlement;
use crate::period::Closed;
use crate::tables::{CALENDAR, LIVE_CLAIMS};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Calendar {
    /// The book's first day. What happened before it is history.
    opened: Option<NaiveDate>,
    /// How far the ledger and the co-insurers' accounts are closed.
    pub closed: Closed,
    /// The latest second at which anything was booked. Unlike the commands' times it never goes back.
    pub second: i64,
    /// The last command that changed the business as written or commuted a treaty, and the date of that change.
    cause: Option<(u64, NaiveDate)>,
}

impl Calendar {
    pub fn at(step: &Step) -> Result<Self> {
        let now = step.time().timestamp();
        let calendar = step.get(&CALENDAR, &())?.unwrap_or(Self { second: now, ..Self::default() });
        Ok(Self { second: calendar.second.max(now), ..calendar })
    }

    /// The date of the change that the step follows from.
    pub fn cause(&self, step: &Step) -> Option<NaiveDate> {
        self.cause.filter(|(command, _)| *command == step.command()).map(|(_, date)| date)
    }

    /// The date that a movement belongs to, whatever is closed.
    pub fn date_of(&mut self, step: &mut Step, movement: &Movement) -> Result<NaiveDate> {
        let (from, cause) = (movement.from, self.cause(step));
        Ok(match &movement.holding {
            Holding::Direct { .. } => {
                let date = if self.is_follow_up(step, movement)? { from.max(step.today()) } else { from };
                self.cause = Some((step.command(), cause.map_or(date, |other| other.max(date))));
                date
            }
            Holding::Ceded { .. } if movement.claim.is_some() => from.max(cause.unwrap_or(from)),
            Holding::Ceded { .. } if movement.policy.is_some() => from,
            Holding::Ceded { reinsurers, .. } => {
                let of_losses = reinsurers.iter().any(|part| has_losses(&part.amounts));
                from.max(cause.unwrap_or(if of_losses { step.today().min(movement.to) } else { from }))
            }
        })
    }

    /// Whether this changes a claim whose course the book has watched. When history is restated, the book's date says
    /// nothing of when the money moved.
    fn is_follow_up(&self, step: &mut Step, movement: &Movement) -> Result<bool> {
        let live = self.opened.is_some_and(|opened| opened <= movement.from);
        let Some(claim) = movement.claim.as_ref().filter(|_| live) else { return Ok(false) };
        let known = step.get(&LIVE_CLAIMS, claim)?.is_some();
        if !known {
            step.put(&LIVE_CLAIMS, claim, ());
        }
        Ok(known)
    }
}

pub(crate) fn has_losses(amounts: &Amounts) -> bool {
    [amounts.paid, amounts.outstanding, amounts.salvage, amounts.expenses].iter().any(|amount| !amount.is_zero())
}

pub(crate) fn tick(_: &mut Settlement, step: &mut Step, tick: Tick) -> Result<()> {
    let calendar = Calendar::at(step)?;
    if calendar.opened.is_none() {
        step.put(&CALENDAR, &(), Calendar { opened: Some(tick.date), ..calendar });
    }
    Ok(())
}

pub(crate) fn commuting(_: &mut Settlement, step: &mut Step, CommutationDate(date): CommutationDate) -> Result<()> {
    let calendar = Calendar { cause: Some((step.command(), date)), ..Calendar::at(step)? };
    step.put(&CALENDAR, &(), calendar);
    Ok(())
}
