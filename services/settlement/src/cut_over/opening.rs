//! Booking the balances that `book.open` states, and reading them back.

use std::collections::BTreeMap;

use cedent_contract::{Code, Event, Fault, Packed, Query, Role, TreatyId};
use cedent_money::Amount;
use cedent_service::{Error, Registry, Result, State, Step, View};
use chrono::{Datelike, NaiveDate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::counterparties::section::{Capacity, Section};
use crate::cut_over::command::{BilledAdjustment, DepositKind, HeldDeposit, OpenBook, UnpaidItem};
use crate::cut_over::dates;
use crate::cut_over::history::HistoryChanged;
use crate::cut_over::tables::{HISTORY_ACCOUNTS, OPENING_ITEMS, TREATY_OPENINGS, TreatyOpening};
use crate::ledger::chart::Account;
use crate::ledger::entry::JournalEntry;
use crate::payments::record::has_payments;
use crate::periods::period::Period;
use crate::service::Settlement;
use crate::statements::item::Item;
use crate::statements::statement::{Statement, StatementId, StatementLine, StoredStatement};
use crate::tables::{LAST_STATEMENT, PARTIES};

const SUBJECT: &str = "opening balances";

/// A book's opening balances are stated or restated. Its new items follow as `statement.issued`.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct BookOpened {
    /// The last day of history.
    pub date: NaiveDate,
    /// How many unpaid items are new.
    pub added: usize,
    /// How many that were listed before are gone or changed, and so become void.
    pub voided: usize,
}

impl Event for BookOpened {
    const TYPE: &'static str = "book.opened";
}

/// What the book was opened with.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct OpeningQuery {}

impl Query for OpeningQuery {
    const NAME: &'static str = "opening";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Opening;
}

/// The balances that were taken over from another system.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Opening {
    /// The last day of history.
    pub date: NaiveDate,
    /// In the order of their statements.
    pub unpaid: Vec<OpeningItem>,
    /// The deposits that we held.
    pub deposits: Vec<HeldDeposit>,
    /// The adjustments that had been billed.
    pub billed: Vec<BilledAdjustment>,
}

/// An item that was unpaid at the cut-over.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct OpeningItem {
    /// The number under which it is paid.
    pub statement: StatementId,
    /// As it was stated.
    pub item: UnpaidItem,
    /// What is left of it today, with the same sign.
    pub unpaid: Amount,
}

pub(crate) fn register(registry: &mut Registry<Settlement>) {
    registry
        .listens(dates::set_date)
        .decides(open)
        .answers(opening);
    registry.emits::<BookOpened>().emits::<HistoryChanged>();
}

fn opening(service: &Settlement, view: &View, _: OpeningQuery) -> Result<Opening> {
    let Some(date) = service.cut_over else {
        let message = "this book was not opened on a cut-over date";
        return Err(Fault::new(Code::WrongState, "", message).into());
    };
    let mut opening = Opening {
        date,
        unpaid: Vec::new(),
        deposits: Vec::new(),
        billed: Vec::new(),
    };
    for row in view.scan(&OPENING_ITEMS, &(), None) {
        let (number, item) = row?;
        let statement = StatementId(number);
        let unpaid = StoredStatement::find(view, statement)?.statement.unpaid;
        opening.unpaid.push(OpeningItem {
            statement,
            item,
            unpaid,
        });
    }
    for row in view.scan(&TREATY_OPENINGS, &(), None) {
        let (_, stated) = row?;
        opening.deposits.extend(stated.deposits);
        opening.billed.extend(stated.billed);
    }
    Ok(opening)
}

/// The splitter has checked the date, and passed it on ahead. Only a restatement can be refused.
fn open(service: &mut Settlement, step: &mut Step, mut command: OpenBook) -> Result<()> {
    normalise(step, &mut command)?;
    let OpenBook {
        date,
        unpaid: mut added,
        deposits,
        billed,
    } = command;
    let mut gone = Vec::new();
    for row in step.scan(&OPENING_ITEMS, &(), None) {
        let (number, known) = row?;
        match added.iter().position(|item| *item == known) {
            Some(index) => drop(added.remove(index)),
            None => gone.push(StatementId(number)),
        }
    }
    let opened = BookOpened {
        date,
        added: added.len(),
        voided: gone.len(),
    };
    step.emit(date, &opened)?;
    for id in gone {
        void_item(service, step, id, date)?;
    }
    for item in added {
        issue_item(service, step, item, date)?;
    }

    let mut by_treaty = BTreeMap::<TreatyId, TreatyOpening>::new();
    for deposit in deposits {
        by_treaty
            .entry(deposit.treaty.clone())
            .or_default()
            .deposits
            .push(deposit);
    }
    for billed in billed {
        by_treaty
            .entry(billed.treaty.clone())
            .or_default()
            .billed
            .push(billed);
    }
    for row in step.scan(&TREATY_OPENINGS, &(), None) {
        by_treaty.entry(row?.0).or_default();
    }
    by_treaty
        .into_iter()
        .try_for_each(|(treaty, stated)| restate_treaty(service, step, treaty, stated, date))
}

/// Puts names in the spellings of their accounts, and amounts in their currencies' digits.
fn normalise(state: &mut State, command: &mut OpenBook) -> Result<()> {
    let unpaid = command.unpaid.iter_mut();
    let deposits = command.deposits.iter_mut();
    let billed = command.billed.iter_mut();
    let all = unpaid
        .map(|it| (&mut it.counterparty, it.currency, &mut it.amount))
        .chain(deposits.map(|it| (&mut it.counterparty, it.currency, &mut it.amount)))
        .chain(billed.map(|it| (&mut it.counterparty, it.currency, &mut it.amount)));
    for (party, currency, amount) in all {
        // Not `respell`, whose cache would outlive a refusal.
        *party = PARTIES
            .enter(state, party.as_str())?
            .parse()
            .map_err(Error::Broken)?;
        *amount = currency.exact(*amount);
    }
    Ok(())
}

fn void_item(
    service: &Settlement,
    step: &mut Step,
    id: StatementId,
    date: NaiveDate,
) -> Result<()> {
    if has_payments(step, id)? {
        let message = format_args!(
            "{id} is left out or changed, but has a payment; list it as before, or reverse that"
        );
        return Err(Fault::new(Code::WrongState, "unpaid", message).into());
    }
    step.remove(&OPENING_ITEMS, &id.0);
    let stored = StoredStatement::find(step, id)?;
    let reversal = stored.statement.entry(date).reversed();
    stored.void(step)?;
    service.post(step, SUBJECT, vec![reversal])
}

fn issue_item(
    service: &Settlement,
    step: &mut Step,
    item: UnpaidItem,
    date: NaiveDate,
) -> Result<()> {
    let known = item.treaty.as_ref().and_then(|id| service.treaties.get(id));
    let section = Section {
        role: item
            .treaty
            .as_ref()
            .map_or(Capacity::Coinsurer, |_| Capacity::Reinsurer),
        treaty: item.treaty.clone(),
        underwriting_year: known.map_or(date, |treaty| treaty.terms.from).year(),
        currency: item.currency,
    };
    let line = StatementLine {
        item: Item::OpeningBalance,
        amount: item.amount,
        working: item.reference.clone(),
    };
    let period = Period {
        from: date.with_day(1).unwrap_or(date),
        to: date,
    };
    let statement = Statement {
        due: item.due.unwrap_or(date),
        ..Statement::draft(&item.counterparty, &section, period, vec![line])
    };
    let stored = StoredStatement {
        statement,
        place: None,
        listed: Packed::default(),
    };
    service.issue(step, stored, date)?;
    let number = step.get(&LAST_STATEMENT, &())?.unwrap_or_default();
    step.put(&OPENING_ITEMS, &number, item);
    Ok(())
}

/// Replaces what is stated of one treaty's deposits and adjustments.
fn restate_treaty(
    service: &Settlement,
    step: &mut Step,
    id: TreatyId,
    stated: TreatyOpening,
    date: NaiveDate,
) -> Result<()> {
    let earlier = step.get(&TREATY_OPENINGS, &id)?.unwrap_or_default();
    if earlier == stated {
        return Ok(());
    }
    let treaty = service.treaties.get(&id);
    if let Some(treaty) = treaty
        && is_taken_in(step, &treaty.section())?
    {
        let message = format_args!(
            "a close has taken in the deposits and adjustments of `{id}`; list them as before, or \
             reopen the period"
        );
        return Err(Fault::new(Code::WrongState, "deposits", message).into());
    }
    let reversals = earlier
        .deposits
        .iter()
        .map(|it| deposit_entry(it, date).reversed());
    let entries = stated.deposits.iter().map(|it| deposit_entry(it, date));
    service.post(step, SUBJECT, reversals.chain(entries).collect())?;
    step.put(&TREATY_OPENINGS, &id, stated);
    treaty.map_or(Ok(()), |treaty| service.ensure_history(step, treaty))
}

fn is_taken_in(state: &State, section: &Section) -> Result<bool> {
    let first = state.scan(&HISTORY_ACCOUNTS, section, None).next();
    Ok(first.transpose()?.is_some())
}

fn deposit_entry(deposit: &HeldDeposit, date: NaiveDate) -> JournalEntry {
    let account = match deposit.kind {
        DepositKind::PremiumDeposit => Account::PremiumDeposits,
        DepositKind::LossDeposit => Account::LossDeposits,
    };
    let mut entry = JournalEntry::new(date, deposit.currency);
    entry.treaty = Some(deposit.treaty.clone());
    entry.debit(Account::OpeningBalances, None, deposit.amount);
    entry.credit(account, Some(&deposit.counterparty), deposit.amount);
    entry
}
