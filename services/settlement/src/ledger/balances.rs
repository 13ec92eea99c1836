//! Posting entries, and the balances that they leave.

use std::collections::BTreeMap;

use cedent_contract::{Code, Event, Fault, Party, Query, Role};
use cedent_money::{Amount, Currency};
use cedent_service::{Error, Result, State, Step, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::channels::lines as channel_lines;
use crate::ledger::chart::Account;
use crate::ledger::entry::JournalEntry;
use crate::periods::period::month_end;
use crate::reopening::log;
use crate::service::Settlement;
use crate::small_map::find_or_add;
use crate::tables::{BALANCES, CALENDAR};

/// Keeps an event well inside a NATS message.
const POSTINGS_IN_AN_EVENT: usize = 500;

/// Business was entered in the ledger. Statements and settlements carry their entries themselves.
#[derive(Debug, Serialize, JsonSchema)]
pub(crate) struct Posted {
    entries: Vec<JournalEntry>,
}

impl Event for Posted {
    const TYPE: &'static str = "ledger.posted";
}

impl Settlement {
    /// Books the entries and announces them in `ledger.posted`.
    pub(crate) fn post(
        &self,
        step: &mut Step,
        subject: &str,
        entries: Vec<JournalEntry>,
    ) -> Result<()> {
        let entries = self.enter(step, entries)?;
        channel_lines::list(step, &entries)?;
        let mut entries = entries.into_iter().peekable();
        while entries.peek().is_some() {
            let mut postings = 0;
            let fitting = std::iter::from_fn(|| {
                entries
                    .next_if(|_| postings < POSTINGS_IN_AN_EVENT)
                    .inspect(|entry| postings += entry.postings.len())
            });
            step.emit(
                subject,
                &Posted {
                    entries: fitting.collect(),
                },
            )?;
        }
        Ok(())
    }

    /// Books the entries, and gives them as they were booked for the caller's own event to carry.
    pub(crate) fn enter(
        &self,
        state: &mut State,
        mut entries: Vec<JournalEntry>,
    ) -> Result<Vec<JournalEntry>> {
        let calendar = state.get(&CALENDAR, &())?.unwrap_or_default();
        let own_dates: Vec<NaiveDate> = entries.iter().map(|entry| entry.date).collect();
        for entry in &mut entries {
            if !entry
                .postings
                .iter()
                .map(|posting| posting.amount)
                .sum::<Amount>()
                .is_zero()
            {
                return Err(Error::broken(format_args!(
                    "an entry does not balance: {entry:?}"
                )));
            }
            entry.date = calendar.closed.first_open(entry.date);
            entry.postings.retain(|posting| !posting.amount.is_zero());
            let month = month_end(entry.date);
            for posting in &mut entry.postings {
                posting.amount = entry.currency.exact(posting.amount);
                posting.name = self.chart.names.get(&posting.account).cloned();
            }
            for postings in entry.postings.chunk_by(|a, b| a.party == b.party) {
                state.update(
                    &BALANCES,
                    &(month, entry.currency, postings[0].party.clone()),
                    Vec::new,
                    |accounts| {
                        postings.iter().for_each(|posting| {
                            *find_or_add(accounts, &posting.account).1 += posting.amount
                        });
                    },
                )?;
            }
        }
        log::add_entries(state, &calendar, &entries, &own_dates)?;
        entries.retain(|entry| !entry.postings.is_empty());
        Ok(entries)
    }

    /// Every account that has been posted to, by currency.
    pub(crate) fn balances(&self, state: &State, to: NaiveDate) -> Result<Vec<Balance>> {
        let mut totals: BTreeMap<_, Amount> = BTreeMap::new();
        for row in state.scan(&BALANCES, &(), None) {
            let ((month, currency, party), accounts) = row?;
            if month > to {
                break;
            }
            for (account, amount) in accounts {
                *totals
                    .entry((currency, account, party.clone()))
                    .or_default() += amount;
            }
        }
        let rows = totals
            .into_iter()
            .map(|((currency, account, party), balance)| {
                let name = self.chart.name(account).to_owned();
                Balance {
                    currency,
                    account,
                    name,
                    party,
                    balance: currency.exact(balance),
                }
            });
        Ok(rows.collect())
    }
}

/// The balance of every account. Those of one currency add up to zero.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TrialBalanceQuery {
    /// The last day of a month. Without it, everything booked counts, cover that has yet to start
    /// included.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<NaiveDate>,
}

/// The balance of one account, for one party if it is kept for each.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Balance {
    /// The currency of the amounts.
    pub currency: Currency,
    /// The account's key.
    pub account: Account,
    /// The book's name for the account.
    pub name: String,
    /// The company or channel, on accounts that are kept for each.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub party: Option<Party>,
    /// A debit is positive and a credit negative.
    pub balance: Amount,
}

impl Query for TrialBalanceQuery {
    const NAME: &'static str = "trial-balance";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Vec<Balance>;
}

pub(crate) fn trial_balance(
    service: &Settlement,
    view: &View,
    query: TrialBalanceQuery,
) -> Result<Vec<Balance>> {
    if let Some(to) = query.to.filter(|to| *to != month_end(*to)) {
        let message = format_args!(
            "{to} is not the last day of a month, such as {}",
            month_end(to)
        );
        return Err(Fault::new(Code::Invalid, "to", message).into());
    }
    service.balances(view, query.to.unwrap_or(NaiveDate::MAX))
}
