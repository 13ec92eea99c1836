//! Closing periods.

use std::collections::BTreeMap;

use cedent_contract::{
    Code, Command, Event, Fault, Faults, InternalEvent, Role, TreatyId, day_after, day_before,
};
use cedent_money::Amount;
use cedent_service::{Result, Step};
use chrono::{Datelike, NaiveDate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::channels::statement as commission_statement;
use crate::counterparties::section::Section;
use crate::ledger::chart::Account;
use crate::ledger::entry::JournalEntry;
use crate::ledger::life_reserves;
use crate::periods::calendar::Calendar;
use crate::periods::period::Closed;
use crate::position::earning;
use crate::position::earning_row::Earner;
use crate::service::Settlement;
use crate::tables::{CALENDAR, LAST_STATEMENT, OPEN_PERIODS};
use crate::treaty_terms::treaty::Treaty;

/// Sections' periods looked at, and statements issued, in one step.
const WORK_IN_A_STEP: u64 = 200;

/// Closes every period that ends by `to`, and issues its statements.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ClosePeriods {
    /// The last day to close. Only whole months are closed.
    pub to: NaiveDate,
    /// Closes this treaty only, and leaves the other treaties, the co-insurers and the ledger open.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub treaty: Option<TreatyId>,
    /// Allows a `to` after the book's date.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub early: bool,
}

impl Command for ClosePeriods {
    const TYPE: &'static str = cedent_contract::CLOSE_PERIODS;
    const ROLES: &'static [Role] = &[Role::Accounts, Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        faults.date("to", self.to);
    }
}

/// A close is complete: it comes after all its statements.
#[derive(Serialize, JsonSchema)]
pub(crate) struct PeriodsClosed {
    /// The last day of the last month that it closed.
    to: NaiveDate,
    #[serde(skip_serializing_if = "Option::is_none")]
    treaty: Option<TreatyId>,
    /// How many it issued.
    statements: u64,
}

impl Event for PeriodsClosed {
    const TYPE: &'static str = "period.closed";
}

/// A close under way.
#[derive(Serialize, Deserialize)]
pub(crate) struct Closing {
    to: NaiveDate,
    treaty: Option<TreatyId>,
    last_statement_before: u64,
    after: Option<(NaiveDate, Section)>,
}

impl InternalEvent for Closing {
    const KIND: &'static str = "closing";
}

pub(crate) fn begin(service: &mut Settlement, step: &mut Step, close: ClosePeriods) -> Result<()> {
    if close.to > step.today() && !close.early {
        let to = close.to;
        let today = step.today();
        let why = if step.edition().is_first() {
            "a close is for good, so it"
        } else {
            "closing ahead of time"
        };
        let message = format_args!("{to} is after the book's date, {today}; {why} needs `early`");
        return Err(Fault::new(Code::OutOfRange, "to", message).into());
    }
    // The last month end on or before `close.to`.
    let to = day_before(day_after(close.to).with_day(1).unwrap_or(close.to));
    let (closed, treaties): (_, Vec<&Treaty>) = match &close.treaty {
        None => (
            Calendar::at(step)?.closed,
            service.treaties.values().collect(),
        ),
        Some(id) => {
            let treaty = service
                .treaties
                .get(id)
                .ok_or_else(|| Fault::not_found("treaty", id))?;
            (treaty.closed, vec![treaty])
        }
    };
    let behind: Vec<Treaty> = treaties
        .into_iter()
        .filter(|it| it.closed < Closed(Some(to)))
        .cloned()
        .collect();
    if let Some(closed) = closed.0.filter(|closed| *closed >= to && behind.is_empty()) {
        let message = format_args!(
            "every period that ends by {} is closed already, through {closed}",
            close.to
        );
        return Err(Fault::new(Code::WrongState, "to", message).into());
    }
    for treaty in behind {
        service.store_treaty(
            step,
            Treaty {
                closed: Closed(Some(to)),
                ..treaty
            },
        );
    }
    if close.treaty.is_none() && closed < Closed(Some(to)) {
        life_reserves::post(service, step, to)?;
    }
    let last_statement_before = step.get(&LAST_STATEMENT, &())?.unwrap_or_default();
    resume(
        service,
        step,
        Closing {
            to,
            treaty: close.treaty,
            last_statement_before,
            after: None,
        },
    )
}

/// Takes the periods in the order of their ends. Closing one may open its section's next, which is
/// met further on.
pub(crate) fn resume(
    service: &mut Settlement,
    step: &mut Step,
    mut closing: Closing,
) -> Result<()> {
    let mut work = 0;
    while work < WORK_IN_A_STEP {
        let next = step
            .scan(&OPEN_PERIODS, &(), closing.after.as_ref())
            .next()
            .transpose()?;
        let Some((key, open)) = next.filter(|((end, _), _)| *end <= closing.to) else {
            return finish(service, step, closing);
        };
        if closing.treaty.is_none() || closing.treaty == key.1.treaty {
            step.remove(&OPEN_PERIODS, &key);
            work += match service.history_period() {
                Some(history) if key.0 <= history.to => {
                    service.close_history(step, &key.1, history, open)?
                }
                _ => service.bill_period(step, &key.1, key.0, open, closing.to)?,
            };
        }
        work += 1;
        closing.after = Some(key);
    }
    step.defer(&closing)
}

fn finish(service: &Settlement, step: &mut Step, closing: Closing) -> Result<()> {
    let Closing {
        to,
        treaty,
        last_statement_before,
        ..
    } = closing;
    let mut calendar = Calendar::at(step)?;
    if treaty.is_none() && calendar.closed < Closed(Some(to)) {
        reserve_unearned(service, step, to)?;
        commission_statement::issue(service, step, calendar.closed.0, to)?;
        calendar.closed = Closed(Some(to));
        step.put(&CALENDAR, &(), calendar);
    }
    let statements = step.get(&LAST_STATEMENT, &())?.unwrap_or_default() - last_statement_before;
    step.emit(
        to,
        &PeriodsClosed {
            to,
            treaty,
            statements,
        },
    )
}

/// Brings the ledger's unearned premium to what it is at the close.
fn reserve_unearned(service: &Settlement, step: &mut Step, to: NaiveDate) -> Result<()> {
    let mut changes: BTreeMap<_, Amount> = BTreeMap::new();
    for ((currency, earner), premium) in earning::through(step, to)? {
        let (account, debit) = match earner {
            Earner::Gross => (Account::Unearned, -premium.unearned()),
            Earner::Coinsurers => (Account::Unearned, premium.unearned()),
            Earner::Treaty(_) => (Account::CededUnearned, premium.unearned()),
        };
        *changes.entry((currency, account)).or_default() += debit;
    }
    for booked in service.balances(step, to)? {
        changes
            .entry((booked.currency, booked.account))
            .and_modify(|change| *change -= booked.balance);
    }
    let entries = changes.into_iter().map(|((currency, account), change)| {
        let mut entry = JournalEntry::new(to, currency);
        let result = if account == Account::Unearned {
            Account::UnearnedChange
        } else {
            Account::CededUnearnedChange
        };
        entry.debit(account, None, change);
        entry.credit(result, None, change);
        entry
    });
    service.post(step, "unearned premium", entries.collect())
}
