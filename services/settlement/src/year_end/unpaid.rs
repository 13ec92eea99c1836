//! What was unpaid of a statement on a past day, by the dates that the ledger gave its payments.

use cedent_money::Amount;
use cedent_service::{Result, State};
use chrono::NaiveDate;

use crate::payments::record::{PAYMENTS, REVERSALS, numbers_of};
use crate::reopening::log::CLOSES;
use crate::statements::statement::Statement;

/// The end of a day, as the ledger has it.
pub(crate) struct LedgerDay {
    date: NaiveDate,
    /// The command that closed the day, if one has. Nothing recorded after it counts by then.
    closed_by: Option<u64>,
}

impl LedgerDay {
    pub fn new(state: &State, date: NaiveDate) -> Result<Self> {
        let mut closed_by = None;
        for row in state.scan(&CLOSES, &(), None) {
            let (command, close) = row?;
            if close.treaty.is_none() && close.to >= date {
                closed_by = Some(command);
                break;
            }
        }
        Ok(Self { date, closed_by })
    }

    /// Whether an entry counts by this day, given its own date and the command that posted it.
    fn counts(&self, own_date: NaiveDate, command: u64) -> bool {
        own_date <= self.date && self.closed_by.is_none_or(|close| command < close)
    }

    /// With the sign of the statement's balance.
    pub fn unpaid(&self, state: &State, statement: &Statement) -> Result<Amount> {
        let id = statement.statement;
        let mut unpaid = statement.unpaid;
        for number in numbers_of(state, id)? {
            if let Some(payment) = state.get(&PAYMENTS, &number)?
                && !self.counts(payment.date(), number)
            {
                let settled = payment.settled.iter().filter(|it| it.statement == id);
                unpaid += settled.map(|it| it.amount).sum();
            }
        }
        for row in state.scan(&REVERSALS, &id.0, None) {
            let ((_, command), reversal) = row?;
            let was_paid = self.counts(reversal.date, reversal.payment);
            if was_paid && !self.counts(reversal.date, command) {
                unpaid -= reversal.amount;
            }
        }
        Ok(unpaid)
    }
}
