//! Turning one section's period into statements.

use std::collections::BTreeMap;

use cedent_contract::{Packed, Party, day_after};
use cedent_money::{Amount, Rate};
use cedent_service::{Result, State, Step};
use chrono::NaiveDate;

use crate::counterparties::account::CounterpartyAccount;
use crate::counterparties::section::Section;
use crate::ledger::chart::Account;
use crate::ledger::entry::JournalEntry;
use crate::periods::accrual::{Accrual, OpenPeriod};
use crate::periods::open_period;
use crate::periods::period::Period;
use crate::service::Settlement;
use crate::statements::calculation::{Calculation, Terms};
use crate::statements::statement::{LateItems, Statement, StoredStatement};
use crate::tables::COUNTERPARTY_ACCOUNTS;

/// A counterparty's account as a period's close finds it.
#[derive(Default)]
struct AccountToBill {
    account: CounterpartyAccount,
    accrual: Accrual,
    place: Option<usize>,
}

impl Settlement {
    /// Issues the statements of the period that ends on `end`, as part of a close up to
    /// `closing_to`. Gives the number of accounts that it looked at.
    pub(crate) fn bill_period(
        &self,
        step: &mut Step,
        section: &Section,
        end: NaiveDate,
        open: OpenPeriod,
        closing_to: NaiveDate,
    ) -> Result<u64> {
        let period = Period {
            from: open.from,
            to: end,
        };
        let next = self.cycle_of(section).period_of(day_after(end));
        let mut more = self
            .treaty_of(section)
            .is_some_and(|treaty| treaty.has_more_after(end));
        let to_bill = self.to_bill(step, section, open)?;
        let looked_at = to_bill.len() as u64;
        for (
            party,
            AccountToBill {
                mut account,
                accrual,
                place,
            },
        ) in to_bill
        {
            let taken_over = account.deposit_taken_over;
            let statement = self.draft(step, &party, section, period, &mut account, &accrual)?;
            self.take_over_deposit(step, &statement, account.deposit_taken_over - taken_over)?;
            // Open claims are advised once in a close, however many quiet periods it covers.
            let open_claims = !statement.outstanding_losses.is_zero();
            more |= open_claims || account.deposits().next().is_some();
            if accrual.itemised
                || !statement.lines.is_empty()
                || (open_claims && next.to > closing_to)
            {
                self.issue(
                    step,
                    StoredStatement {
                        statement,
                        place,
                        listed: accrual.listed,
                    },
                    end,
                )?;
            }
            step.put(&COUNTERPARTY_ACCOUNTS, &(section.clone(), party), account);
        }
        if more {
            open_period::ensure(step, section, next)?;
        }
        Ok(looked_at)
    }

    fn to_bill(
        &self,
        state: &State,
        section: &Section,
        open: OpenPeriod,
    ) -> Result<BTreeMap<Party, AccountToBill>> {
        let panel = self
            .treaty_of(section)
            .into_iter()
            .flat_map(|treaty| &treaty.terms.panel);
        let mut to_bill: BTreeMap<_, _> = panel
            .map(|member| (member.reinsurer.clone(), AccountToBill::default()))
            .collect();
        for row in state.scan(&COUNTERPARTY_ACCOUNTS, section, None) {
            let ((_, party), account) = row?;
            to_bill.entry(party).or_default().account = account;
        }
        for (place, (party, accrual)) in open.parties.into_iter().enumerate() {
            let account = to_bill.entry(party).or_default();
            account.accrual = accrual;
            account.place = Some(place);
        }
        Ok(to_bill)
    }

    fn draft(
        &self,
        state: &State,
        party: &Party,
        section: &Section,
        period: Period,
        account: &mut CounterpartyAccount,
        accrual: &Accrual,
    ) -> Result<Statement> {
        let currency = section.currency;
        let terms = self.terms(state, party, section)?;
        let mut lines = Calculation::lines(currency, period.to, account, accrual, terms.as_ref());
        lines
            .iter_mut()
            .for_each(|line| line.amount = section.signed(line.amount));
        let mut late: Vec<_> = accrual
            .late
            .iter()
            .map(|(period, amounts)| late(section, *period, *amounts))
            .collect();
        late.sort_by_key(|items| items.period);
        Ok(Statement {
            outstanding_losses: currency.exact(account.to_date.0.outstanding),
            deposits_held: currency.exact(account.deposits().map(|deposit| deposit.amount).sum()),
            late,
            ..Statement::draft(party, section, period, lines)
        })
    }

    fn terms(&self, state: &State, party: &Party, section: &Section) -> Result<Option<Terms<'_>>> {
        let Some(treaty) = self.treaty_of(section) else {
            return Ok(None);
        };
        Ok(Some(if treaty.section() == *section {
            Terms {
                treaty,
                share: treaty.share_of(party),
                deficit: self.deficit(state, treaty, party)?,
            }
        } else {
            Terms {
                treaty,
                share: Rate::ZERO,
                deficit: Amount::ZERO,
            }
        }))
    }

    fn take_over_deposit(
        &self,
        step: &mut Step,
        statement: &Statement,
        amount: Amount,
    ) -> Result<()> {
        let mut entry = JournalEntry::new(statement.period.from, statement.section.currency);
        entry.treaty = statement.section.treaty.clone();
        entry.debit(Account::OpeningBalances, None, amount);
        entry.credit(
            Account::PremiumDeposits,
            Some(&statement.counterparty),
            amount,
        );
        self.post(step, "deposit brought forward", vec![entry])
    }
}

fn late(section: &Section, period: Period, Packed(amounts): Packed) -> LateItems {
    let amounts = amounts.map(|amount| section.currency.exact(amount));
    LateItems {
        period,
        underwriting_year: section.underwriting_year,
        premium: amounts.premium,
        commission: amounts.commission,
        paid: amounts.paid,
        outstanding: amounts.outstanding,
    }
}
