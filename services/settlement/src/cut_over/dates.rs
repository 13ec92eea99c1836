//! Telling history from the business that this book bills.

use cedent_contract::{CutOverDate, day_after};
use cedent_service::{Result, State, Step};
use chrono::NaiveDate;

use crate::counterparties::section::Section;
use crate::cut_over::tables::{CUT_OVER, TREATY_OPENINGS};
use crate::ledger::chart::Account;
use crate::ledger::entry::JournalEntry;
use crate::periods::open_period;
use crate::periods::period::{Closed, Cycle, Period};
use crate::service::Settlement;
use crate::tables::OPEN_PERIODS;
use crate::treaty_terms::treaty::Treaty;

/// The accounts of money that has moved or is owed. The other system has settled these for all
/// of history, but for the items that `book.open` lists.
const SETTLED_ELSEWHERE: [Account; 5] = [
    Account::Bank,
    Account::Policyholders,
    Account::Channels,
    Account::PremiumTax,
    Account::Unbilled,
];

pub(crate) fn set_date(
    service: &mut Settlement,
    step: &mut Step,
    CutOverDate(date): CutOverDate,
) -> Result<()> {
    step.put(&CUT_OVER, &(), date);
    service.cut_over = Some(date);
    // The splitter has taken back all that these periods held, and books it again as history.
    let periods = step.scan(&OPEN_PERIODS, &(), None);
    for (key, _) in periods.collect::<Result<Vec<_>>>()? {
        if key.0 <= date {
            step.remove(&OPEN_PERIODS, &key);
        }
    }
    for mut treaty in Vec::from_iter(service.treaties.values().cloned()) {
        treaty.closed = treaty.closed.max(Closed(Some(date)));
        service.ensure_history(step, &treaty)?;
        service.store_treaty(step, treaty);
    }
    Ok(())
}

impl Settlement {
    pub(crate) fn is_history(&self, date: NaiveDate) -> bool {
        self.cut_over.is_some_and(|cut_over| date <= cut_over)
    }

    /// The first open day, once a period after the cut-over is closed.
    pub(crate) fn first_open_after_history(&self, closed: Closed) -> Option<NaiveDate> {
        let cut_over = self.cut_over?;
        (closed > Closed(Some(cut_over))).then(|| closed.first_open(cut_over))
    }

    /// The one period that holds all of history, in a book that has any.
    pub(crate) fn history_period(&self) -> Option<Period> {
        let from = NaiveDate::from_ymd_opt(1, 1, 1)?;
        self.cut_over.map(|to| Period { from, to })
    }

    /// The entry to post for some business: in history, one against opening balances.
    pub(crate) fn business_entry(&self, mut entry: JournalEntry) -> JournalEntry {
        if !self.is_history(entry.date) {
            return entry;
        }
        for posting in std::mem::take(&mut entry.postings) {
            if SETTLED_ELSEWHERE.contains(&posting.account) {
                entry.debit(Account::OpeningBalances, None, posting.amount);
            } else {
                entry.debit(posting.account, posting.party.as_ref(), posting.amount);
            }
        }
        entry
    }

    /// Has the next close look at a section with history: its claims may be open, its deposits due.
    pub(crate) fn follow_history(
        &self,
        state: &mut State,
        section: &Section,
        book: Closed,
    ) -> Result<()> {
        let Some(cut_over) = self.cut_over else {
            return Ok(());
        };
        let first_day = day_after(cut_over);
        let period = match self.treaty_of(section) {
            Some(treaty) => treaty.open_period(first_day),
            None => Cycle::QUARTERS.period_of(book.first_open(first_day)),
        };
        open_period::ensure(state, section, period)
    }

    /// Has the next close take in what a treaty's terms came to in history, though nothing moved.
    pub(crate) fn ensure_history(&self, state: &mut State, treaty: &Treaty) -> Result<()> {
        let Some(history) = self.history_period() else {
            return Ok(());
        };
        let mut currencies = Vec::new();
        if treaty.terms.from <= history.to {
            currencies.push(treaty.terms.currency);
        }
        if let Some(stated) = state.get(&TREATY_OPENINGS, &treaty.terms.treaty)? {
            currencies.extend(stated.deposits.iter().map(|deposit| deposit.currency));
            currencies.extend(stated.billed.iter().map(|billed| billed.currency));
        }
        for currency in currencies {
            let section = Section {
                currency,
                ..treaty.section()
            };
            open_period::ensure(state, &section, history)?;
            open_period::ensure(state, &section, treaty.open_period(history.to))?;
        }
        Ok(())
    }
}
