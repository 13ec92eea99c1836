//! What each reinsurer owes us, or will: the credit risk of the reinsurance.

use std::collections::{BTreeMap, BTreeSet};

use cedent_contract::{Party, Query, Role};
use cedent_money::{Amount, Currency};
use cedent_service::{Result, State, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::counterparties::details;
use crate::counterparties::section::Capacity;
use crate::ledger::chart::Account;
use crate::results::unearned;
use crate::service::Settlement;
use crate::statements::account_history::{self, Issued};
use crate::tables::TOTALS;
use crate::year_end::date::report_date;
use crate::year_end::unpaid::LedgerDay;

/// What is recoverable from each reinsurer, in each currency.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct RecoverablesQuery {
    /// The last day of a month; that of the book's month unless given.
    pub as_at: Option<NaiveDate>,
}

impl Query for RecoverablesQuery {
    const NAME: &'static str = "recoverables";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Recoverables;
}

/// What is recoverable from all reinsurers.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Recoverables {
    /// The day at whose end the figures stand.
    pub as_at: NaiveDate,
    /// By reinsurer and currency.
    pub reinsurers: Vec<Recoverable>,
}

/// What is recoverable from one reinsurer in one currency.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Recoverable {
    /// The reinsurer's name.
    pub reinsurer: Party,
    /// Its rating, as published today.
    pub rating: Option<String>,
    /// The currency of the amounts.
    pub currency: Currency,
    /// What it has yet to pay of its statements and cash calls.
    pub billed: Amount,
    /// The part of that which is past its due date.
    pub overdue: Amount,
    /// What we have yet to pay of ours, with any overpayments.
    pub payable: Amount,
    /// Paid losses and commission less premium, which are on no statement yet, with the expenses
    /// and reinstatement premium that are accrued on reserves.
    pub unbilled: Amount,
    /// Its part of the reserves for open claims.
    pub outstanding: Amount,
    /// Its part of the unearned premium.
    pub unearned: Amount,
    /// Its part of the life reserves and bonuses, as the last close by then posted them.
    pub life_reserves: Amount,
    /// The premium and loss deposits that we hold.
    pub deposits_held: Amount,
    /// Billed − payable + unbilled + outstanding + unearned + life reserves − deposits held.
    pub net: Amount,
}

#[derive(Default)]
struct Figures {
    billed: Amount,
    overdue: Amount,
    /// What it owes on statements, less what we do.
    balance: Amount,
    unbilled: Amount,
    outstanding: Amount,
    unearned: Amount,
    life_reserves: Amount,
    deposits_held: Amount,
}

pub(crate) fn recoverables(
    service: &Settlement,
    view: &View,
    query: RecoverablesQuery,
) -> Result<Recoverables> {
    let as_at = report_date(view, query.as_at)?;
    let day = LedgerDay::new(view, as_at)?;
    let mut reinsurers = treaty_members(service, view)?;
    let mut figures: BTreeMap<_, Figures> = BTreeMap::new();
    for Issued {
        statement,
        at_issue,
    } in account_history::read(view, &())?
    {
        if at_issue.booked > as_at {
            continue;
        }
        if statement.section.role == Capacity::Reinsurer {
            reinsurers.insert(statement.counterparty.clone());
        }
        let owed = -day.unpaid(view, &statement)?;
        if owed.is_positive() {
            let key = (statement.counterparty, statement.section.currency);
            let figures = figures.entry(key).or_default();
            figures.billed += owed;
            if statement.due < as_at.min(view.today()) {
                figures.overdue += owed;
            }
        }
    }
    for balance in service.balances(view, as_at)? {
        if let Some(party) = balance.party {
            let figures = figures.entry((party, balance.currency)).or_default();
            figures.add_balance(balance.account, balance.balance);
        }
    }
    for part in unearned::all_at(view, &(), as_at)? {
        let key = (part.reinsurer, part.section.currency);
        figures.entry(key).or_default().unearned += part.amount;
    }
    let mut rows = Vec::new();
    for ((reinsurer, currency), figures) in figures {
        if reinsurers.contains(&reinsurer) && !figures.is_zero() {
            let rating = details::of(view, &reinsurer)?.and_then(|details| details.rating);
            rows.push(figures.into_row(reinsurer, rating, currency));
        }
    }
    Ok(Recoverables {
        as_at,
        reinsurers: rows,
    })
}

/// Every company that is on a panel, or has held a part of a treaty.
fn treaty_members(service: &Settlement, state: &State) -> Result<BTreeSet<Party>> {
    let panels = service
        .treaties
        .values()
        .flat_map(|treaty| &treaty.terms.panel);
    let mut members: BTreeSet<Party> = panels.map(|line| line.reinsurer.clone()).collect();
    for row in state.scan(&TOTALS, &(), None) {
        let (key, totals) = row?;
        if key.treaty.is_some() {
            members.extend(totals.parts.into_iter().map(|(party, _)| party));
        }
    }
    Ok(members)
}

impl Figures {
    fn add_balance(&mut self, account: Account, debit: Amount) {
        match account {
            Account::Billed | Account::Credits => self.balance += debit,
            Account::Unbilled | Account::AccruedReinstatement | Account::CededAccruedExpenses => {
                self.unbilled += debit
            }
            Account::CededOutstanding | Account::RetainedOutstanding => self.outstanding += debit,
            Account::CededLifeReserves | Account::CededBonuses => self.life_reserves += debit,
            Account::PremiumDeposits | Account::LossDeposits => self.deposits_held -= debit,
            _ => {}
        }
    }

    fn is_zero(&self) -> bool {
        let reserves = [self.outstanding, self.unearned, self.life_reserves];
        let money = [self.billed, self.balance, self.unbilled, self.deposits_held];
        reserves.iter().chain(&money).all(Amount::is_zero)
    }

    fn into_row(self, reinsurer: Party, rating: Option<String>, currency: Currency) -> Recoverable {
        let reserves = self.outstanding + self.unearned + self.life_reserves;
        Recoverable {
            reinsurer,
            rating,
            currency,
            billed: currency.exact(self.billed),
            overdue: currency.exact(self.overdue),
            payable: currency.exact(self.billed - self.balance),
            unbilled: currency.exact(self.unbilled),
            outstanding: currency.exact(self.outstanding),
            unearned: currency.exact(self.unearned),
            life_reserves: currency.exact(self.life_reserves),
            deposits_held: currency.exact(self.deposits_held),
            net: currency.exact(self.balance + self.unbilled + reserves - self.deposits_held),
        }
    }
}
