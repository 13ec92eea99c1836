//! Booking what the services before this one report.

use cedent_contract::{Movements, Receipt};
use cedent_desk::{Result, Step};

use crate::tables::CALENDAR;
use crate::{Account, JournalEntry, Settlement, position, postings};

pub(crate) fn movements(service: &mut Settlement, step: &mut Step, Movements(movements): Movements) -> Result<()> {
    let mut calendar = step.get(&CALENDAR, &())?.unwrap_or_default();
    let second = step.time().timestamp().max(calendar.second.unwrap_or(i64::MIN));
    calendar.second = Some(second);
    let mut entries = Vec::with_capacity(movements.len());
    for movement in &movements {
        let date = calendar.date_of(step, movement, false);
        position::add(step, movement, second)?;
        entries.push(postings::entry_for(movement, date));
    }
    step.put(&CALENDAR, &(), calendar);
    service.post(step, "ledger", entries)
}

pub(crate) fn receipt(service: &mut Settlement, step: &mut Step, receipt: Receipt) -> Result<()> {
    let mut entry = JournalEntry::new(receipt.date, receipt.currency);
    let amount = receipt.currency.exact(receipt.amount);
    entry.policy = Some(receipt.policy.clone());
    entry.debit(Account::Bank, None, amount);
    entry.credit(Account::Policyholders, None, amount);
    service.post(step, receipt.policy.as_str(), vec![entry])
}
