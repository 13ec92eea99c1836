//! Turning one section's period into statements.

use std::collections::BTreeMap;

use cedent_contract::{Packed, Party, day_after};
use cedent_money::{Amount, Rate};
use cedent_service::{Result, State, Step};
use chrono::NaiveDate;

use crate::counterparties::account::CounterpartyAccount;
use crate::periods::open_period::{self, Accrual, OpenPeriod};
use crate::statements::calculation::{Calculation, Terms};
use crate::statements::statement::Filed;
use crate::tables::COUNTERPARTY_ACCOUNTS;
use crate::{Account, JournalEntry, LateItems, Period, Section, Settlement, Statement};

/// A counterparty's account as a period's close finds it.
#[derive(Default)]
struct Sheet {
    counterparty_account: CounterpartyAccount,
    accrual: Accrual,
    place: Option<usize>,
}

impl Settlement {
    /// Issues the statements of the period that ends on `end`, as part of a close up to `closing_to`. Gives the number
    /// of accounts that it looked at.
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
        let sheets = self.sheets(step, section, open)?;
        let accounts = sheets.len() as u64;
        for (
            party,
            Sheet {
                mut counterparty_account,
                accrual,
                place,
            },
        ) in sheets
        {
            let taken_over = counterparty_account.deposit_taken_over;
            let statement = self.draft(
                step,
                &party,
                section,
                period,
                &mut counterparty_account,
                &accrual,
            )?;
            self.take_over_deposit(
                step,
                &statement,
                counterparty_account.deposit_taken_over - taken_over,
            )?;
            // Open claims are advised once in a close, however many quiet periods it covers.
            let open_claims = !statement.outstanding_losses.is_zero();
            more |= open_claims || counterparty_account.deposits().next().is_some();
            if accrual.itemised
                || !statement.lines.is_empty()
                || (open_claims && next.to > closing_to)
            {
                self.issue(
                    step,
                    Filed {
                        statement,
                        place,
                        listed: accrual.listed,
                    },
                    end,
                )?;
            }
            step.put(
                &COUNTERPARTY_ACCOUNTS,
                &(section.clone(), party),
                counterparty_account,
            );
        }
        if more {
            open_period::ensure(step, section, next)?;
        }
        Ok(accounts)
    }

    fn sheets(
        &self,
        state: &State,
        section: &Section,
        open: OpenPeriod,
    ) -> Result<BTreeMap<Party, Sheet>> {
        let panel = self
            .treaty_of(section)
            .into_iter()
            .flat_map(|treaty| &treaty.terms.panel);
        let mut sheets: BTreeMap<_, _> = panel
            .map(|line| (line.reinsurer.clone(), Sheet::default()))
            .collect();
        for row in state.scan(&COUNTERPARTY_ACCOUNTS, section, None) {
            let ((_, party), counterparty_account) = row?;
            sheets.entry(party).or_default().counterparty_account = counterparty_account;
        }
        for (place, (party, accrual)) in open.parties.into_iter().enumerate() {
            let sheet = sheets.entry(party).or_default();
            (sheet.accrual, sheet.place) = (accrual, Some(place));
        }
        Ok(sheets)
    }

    fn draft(
        &self,
        state: &State,
        party: &Party,
        section: &Section,
        period: Period,
        counterparty_account: &mut CounterpartyAccount,
        accrual: &Accrual,
    ) -> Result<Statement> {
        let currency = section.currency;
        let terms = self.terms(state, party, section)?;
        let mut lines = Calculation::lines(
            currency,
            period.to,
            counterparty_account,
            accrual,
            terms.as_ref(),
        );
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
            outstanding_losses: currency.exact(counterparty_account.to_date.0.outstanding),
            deposits_held: currency.exact(
                counterparty_account
                    .deposits()
                    .map(|deposit| deposit.amount)
                    .sum(),
            ),
            late,
            ..Statement::draft(party, section, period, lines)
        })
    }

    fn terms(&self, state: &State, party: &Party, section: &Section) -> Result<Option<Terms<'_>>> {
        let Some(treaty) = self.treaty_of(section) else {
            return Ok(None);
        };
        Ok(Some(match treaty.section() == *section {
            true => Terms {
                treaty,
                share: treaty.share_of(party),
                deficit: self.deficit(state, treaty, party)?,
            },
            false => Terms {
                treaty,
                share: Rate::ZERO,
                deficit: Amount::ZERO,
            },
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
