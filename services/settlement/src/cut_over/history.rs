//! Taking history into the accounts at a close, as if its statements had been issued.

use std::collections::BTreeMap;

use cedent_contract::{Event, Party};
use cedent_money::Amount;
use cedent_service::{Result, State, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::Serialize;

use crate::counterparties::account::{CounterpartyAccount, Deposit};
use crate::counterparties::section::Section;
use crate::cut_over::command::DepositKind;
use crate::cut_over::tables::{HISTORY_ACCOUNTS, HISTORY_BY_DAY, TREATY_OPENINGS, TreatyOpening};
use crate::ledger::chart::Account;
use crate::ledger::entry::JournalEntry;
use crate::periods::accrual::{Accrual, OpenPeriod};
use crate::periods::calendar::Calendar;
use crate::periods::period::Period;
use crate::service::Settlement;
use crate::statements::item::Item;
use crate::tables::COUNTERPARTY_ACCOUNTS;

/// Only the other system knows when it retained and released its deposits.
const DEPOSIT_ITEMS: [Item; 5] = [
    Item::PremiumDepositRetained,
    Item::PremiumDepositReleased,
    Item::LossDepositRetained,
    Item::LossDepositReleased,
    Item::Interest,
];

/// History has changed since an earlier close took it in. The difference is on no statement.
#[derive(Serialize, JsonSchema)]
pub(crate) struct HistoryChanged {
    counterparty: Party,
    #[serde(flatten)]
    section: Section,
    /// What it would have come to: due to the counterparty if positive, and to us if negative.
    amount: Amount,
    warnings: Vec<String>,
}

impl Event for HistoryChanged {
    const TYPE: &'static str = "history.changed";
}

impl Settlement {
    /// Takes one section's history into its accounts. Gives the number of accounts.
    pub(crate) fn close_history(
        &self,
        step: &mut Step,
        section: &Section,
        history: Period,
        open: OpenPeriod,
    ) -> Result<u64> {
        let stated = self.stated_for(step, section)?;
        let mut accruals: BTreeMap<Party, Accrual> = open.parties.into_iter().collect();
        let panel = self
            .treaty_of(section)
            .into_iter()
            .flat_map(|it| &it.terms.panel);
        let mut parties: Vec<Party> = panel.map(|member| member.reinsurer.clone()).collect();
        parties.extend(stated.deposits.iter().map(|it| it.counterparty.clone()));
        parties.extend(stated.billed.iter().map(|it| it.counterparty.clone()));
        for row in step.scan(&HISTORY_ACCOUNTS, section, None) {
            let ((_, party), _) = row?;
            parties.push(party);
        }
        for party in parties {
            accruals.entry(party).or_default();
        }
        let accounts = accruals.len() as u64;
        for (party, accrual) in accruals {
            self.take_in(step, section, party, history, &accrual, &stated)?;
        }
        Ok(accounts)
    }

    /// What `book.open` states of this section's accounts.
    fn stated_for(&self, state: &State, section: &Section) -> Result<TreatyOpening> {
        let Some(treaty) = self.treaty_of(section) else {
            return Ok(TreatyOpening::default());
        };
        let mut stated = state
            .get(&TREATY_OPENINGS, &treaty.terms.treaty)?
            .unwrap_or_default();
        let is_own_year = treaty.section().underwriting_year == section.underwriting_year;
        stated
            .deposits
            .retain(|it| is_own_year && it.currency == section.currency);
        stated
            .billed
            .retain(|it| is_own_year && it.currency == section.currency);
        Ok(stated)
    }

    /// History is billed on an account of its own, whose change goes into the real one. So history
    /// that comes after later statements does not disturb what those have billed.
    fn take_in(
        &self,
        step: &mut Step,
        section: &Section,
        party: Party,
        history: Period,
        accrual: &Accrual,
        stated: &TreatyOpening,
    ) -> Result<()> {
        let key = (section.clone(), party.clone());
        let earlier = step.get(&HISTORY_ACCOUNTS, &key)?;
        let is_first = earlier.is_none();
        let before = earlier.unwrap_or_default();
        let mut now = before.clone();
        let draft = self.draft(step, &party, section, history, &mut now, accrual)?;
        now.outstanding_retained = draft.outstanding_retained;
        let newly_retained = now.outstanding_retained - before.outstanding_retained;
        self.retain_reserves(step, &draft, newly_retained)?;
        now.premium_deposits.clear();
        now.loss_deposit = None;
        now.billed.retain(|item, _| !DEPOSIT_ITEMS.contains(item));
        let stated_billed = stated.billed.iter().filter(|it| it.counterparty == party);
        for billed in stated_billed.clone() {
            let of_kind = stated_billed.clone().filter(|it| it.kind == billed.kind);
            now.billed
                .insert(billed.kind, of_kind.map(|it| it.amount).sum());
        }

        let mut account = match step.get(&COUNTERPARTY_ACCOUNTS, &key)? {
            Some(account) => with_change(account, &before, &now),
            None => now.clone(),
        };
        if is_first {
            hold_deposits(&mut account, stated, &party, history.to);
        }
        step.put(&COUNTERPARTY_ACCOUNTS, &key, account);

        // A deposit premium leaves part of history's premium to be billed here.
        let unbilled = |it: &CounterpartyAccount| {
            it.premium_unbilled() - it.commission_unbilled() + it.reinstatement_unbilled()
        };
        let to_bill = unbilled(&now) - unbilled(&before);
        let mut entry = JournalEntry::new(history.to, section.currency);
        entry.treaty = section.treaty.clone();
        entry.debit(Account::OpeningBalances, None, to_bill);
        entry.credit(Account::Unbilled, Some(&party), to_bill);
        self.post(step, "premium still to bill", vec![entry])?;

        let total =
            |account: &CounterpartyAccount| account.billed.values().copied().sum::<Amount>();
        let change = section.signed(total(&now) - total(&before));
        let closed = Calendar::at(step)?.closed;
        let late_day = self.first_open_after_history(closed).filter(|_| !is_first);
        let by_day = (
            section.clone(),
            party.clone(),
            late_day.unwrap_or(history.to),
        );
        step.put(&HISTORY_BY_DAY, &by_day, now.clone());
        step.put(&HISTORY_ACCOUNTS, &key, now);
        let is_late = !is_first || closed.first_open(history.to) > history.to;
        if is_late && !change.is_zero() {
            warn_of_change(step, section, party, section.currency.exact(change))?;
        }
        Ok(())
    }
}

/// `account`, plus the change from `before` to `now`.
fn with_change(
    mut account: CounterpartyAccount,
    before: &CounterpartyAccount,
    now: &CounterpartyAccount,
) -> CounterpartyAccount {
    account.to_date.0 += now.to_date.0 - before.to_date.0;
    account.outstanding_retained += now.outstanding_retained - before.outstanding_retained;
    account.common_account_cost += now.common_account_cost - before.common_account_cost;
    account.deposit_taken_over += now.deposit_taken_over - before.deposit_taken_over;
    for (item, amount) in &now.billed {
        *account.billed.entry(*item).or_default() += *amount - before.billed(*item);
    }
    account
}

fn hold_deposits(
    account: &mut CounterpartyAccount,
    stated: &TreatyOpening,
    party: &Party,
    cut_over: NaiveDate,
) {
    for held in stated
        .deposits
        .iter()
        .filter(|it| it.counterparty == *party)
    {
        let deposit = Deposit {
            since: held.since.unwrap_or(cut_over),
            amount: held.amount,
        };
        match (held.kind, &mut account.loss_deposit) {
            (DepositKind::PremiumDeposit, _) => account.premium_deposits.push(deposit),
            (DepositKind::LossDeposit, Some(known)) => known.amount += deposit.amount,
            (DepositKind::LossDeposit, none) => *none = Some(deposit),
        }
    }
}

fn warn_of_change(step: &mut Step, section: &Section, party: Party, amount: Amount) -> Result<()> {
    let business = section
        .treaty
        .as_ref()
        .map_or("co-insurance", |treaty| treaty.as_str());
    let direction = if amount.is_positive() { "to" } else { "from" };
    let warning = format!(
        "{} {} due {direction} `{party}` under {business} is dated before the cut-over, so it is \
         on no statement; if it was never billed, add it with `account.adjust`",
        amount.abs().grouped(),
        section.currency
    );
    let changed = HistoryChanged {
        counterparty: party,
        section: section.clone(),
        amount,
        warnings: vec![warning],
    };
    step.emit(&changed.counterparty, &changed)
}
