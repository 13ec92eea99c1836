//! Turning one section's period into statements.

use std::collections::BTreeMap;

use cedent_contract::{Packed, Party, day_after, day_before};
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
use crate::results::experience::{Ceded, rate_of};
use crate::service::Settlement;
use crate::statements::brokerage;
use crate::statements::calculation::{Calculation, SectionResult, Terms};
use crate::statements::layer_working;
use crate::statements::panel_lines;
use crate::statements::statement::{LateItems, Statement, StoredStatement};
use crate::tables::COUNTERPARTY_ACCOUNTS;
use crate::treaty_terms::deposit_premium::{
    instalments_in_longer_periods, reinstatement_on_deposit,
};
use crate::treaty_terms::treaty::Treaty;
use crate::treaty_terms::warnings;

/// A counterparty's account as a period's close finds it.
#[derive(Default)]
struct AccountToBill {
    account: CounterpartyAccount,
    accrual: Accrual,
    place: Option<usize>,
}

impl AccountToBill {
    /// A reinsurer that was commuted by itself owes no later instalment or adjustment.
    fn has_had_last_statement(&self, treaty: &Treaty, party: &Party, period: Period) -> bool {
        let commuted = treaty.commuted_reinsurers.get(party);
        commuted.is_some_and(|own| own.is_commuted_by(day_before(period.from)))
            && self.place.is_none()
            && self.account.deposits().next().is_none()
    }
}

/// An account before the period that ends on `end` is added to it.
#[derive(Clone, Copy)]
struct BilledAccount<'a> {
    party: &'a Party,
    section: &'a Section,
    end: NaiveDate,
    account: &'a CounterpartyAccount,
    accrual: &'a Accrual,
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
        if let Some(treaty) = self.treaty_of(section) {
            warnings::of_waiting_clean_cut(step, treaty, end)?;
        }
        let mut to_bill = self.to_bill(step, section, open)?;
        if let Some(treaty) = self.treaty_of(section) {
            to_bill.retain(|party, it| !it.has_had_last_statement(treaty, party, period));
        }
        let mut has_amounts = false;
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
            let mut statement =
                self.draft(step, &party, section, period, &mut account, &accrual)?;
            self.share_brokerage_refund(step, &mut statement, &mut account)?;
            self.take_over_deposit(step, &statement, account.deposit_taken_over - taken_over)?;
            let retained = statement.outstanding_retained;
            let newly_retained = retained - account.outstanding_retained;
            account.outstanding_retained = retained;
            self.retain_reserves(step, &statement, newly_retained)?;
            has_amounts |= !account.to_date.0.is_zero();
            // Open claims are advised once in a close, however many quiet periods it covers.
            let open_claims = !statement.outstanding_losses.is_zero() || !retained.is_zero();
            more |= open_claims || account.deposits().next().is_some();
            if accrual.itemised
                || !newly_retained.is_zero()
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
        if has_amounts {
            warnings::at_close(self, step, section, end)?;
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

    pub(crate) fn draft(
        &self,
        step: &Step,
        party: &Party,
        section: &Section,
        period: Period,
        account: &mut CounterpartyAccount,
        accrual: &Accrual,
    ) -> Result<Statement> {
        let currency = section.currency;
        let billed = BilledAccount {
            party,
            section,
            end: period.to,
            account,
            accrual,
        };
        let terms = self.terms(step, &billed)?;
        if let Some(terms) = &terms {
            let line = terms.treaty.last_line_of(party);
            brokerage::follow_broker(account, line.and_then(|line| line.broker.as_ref()));
        }
        let mut lines = Calculation::lines(currency, period.to, account, accrual, terms.as_ref());
        let outstanding = account.to_date.0.outstanding;
        let outstanding_borne = terms
            .as_ref()
            .map_or(outstanding, |it| it.outstanding_borne);
        if let Some(terms) = &terms {
            panel_lines::add_workings(terms.treaty, party, &mut lines);
        }
        layer_working::add_to_lines(step, section, period.to, &mut lines)?;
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
            outstanding_losses: currency.exact(outstanding_borne),
            outstanding_retained: currency.exact(outstanding - outstanding_borne),
            deposits_held: currency.exact(account.deposits().map(|deposit| deposit.amount).sum()),
            late,
            ..Statement::draft(party, section, period, lines)
        })
    }

    fn terms(&self, step: &Step, billed: &BilledAccount) -> Result<Option<Terms<'_>>> {
        let Some(treaty) = self.treaty_of(billed.section) else {
            return Ok(None);
        };
        let treaty = treaty.for_reinsurer(billed.party);
        let mut terms = Terms {
            treaty,
            share: Rate::ZERO,
            commission: treaty.layer_commission_of(billed.party),
            result: self.section_result(step, treaty, billed)?,
            outstanding_borne: self.outstanding_borne(step, treaty, billed)?,
            reinstatement: None,
            instalments_elsewhere: Amount::ZERO,
            tax: treaty.line_of(billed.party).and_then(|line| line.tax),
        };
        if treaty.section() == *billed.section {
            terms.share = treaty.share_of(billed.party);
            terms.reinstatement = reinstatement_on_deposit(step, treaty, billed.party, billed.end)?;
            terms.instalments_elsewhere =
                instalments_in_longer_periods(step, treaty, billed.party, billed.end)?;
        }
        Ok(Some(terms))
    }

    /// The section's reserves after corridor and cap. The treaty's own section bills those, but
    /// they lower the reserves in every currency.
    fn outstanding_borne(
        &self,
        step: &Step,
        treaty: &Treaty,
        billed: &BilledAccount,
    ) -> Result<Amount> {
        let section = billed.section;
        let own = Ceded::of(billed.account, billed.accrual);
        let outstanding = own.amounts.outstanding;
        let is_limited = treaty.terms.accounts.has_corridor_or_cap();
        let counts_in_result = rate_of(&treaty.terms, section.currency).is_some();
        if outstanding.is_zero() || !is_limited || !counts_in_result {
            return Ok(outstanding);
        }
        let outcome = self.outcome(step, treaty, billed.party, section, own, billed.end)?;
        Ok(outcome.map_or(outstanding, |it| {
            it.outstanding_borne(section.currency, outstanding)
        }))
    }

    fn section_result(
        &self,
        step: &Step,
        treaty: &Treaty,
        billed: &BilledAccount,
    ) -> Result<SectionResult> {
        let BilledAccount {
            party,
            section,
            end,
            account,
            accrual,
        } = *billed;
        let is_own = treaty.section() == *section;
        if step.edition().is_first() {
            let deficit = if is_own {
                self.deficit(step, treaty, party)?
            } else {
                Amount::ZERO
            };
            return Ok(SectionResult::Apart { deficit });
        }
        if !is_own || !treaty.terms.accounts.has_result_terms() {
            return Ok(SectionResult::None);
        }
        if account.has_final_result && accrual.amounts.0.is_zero() {
            return Ok(SectionResult::Final);
        }
        let own = Ceded::of(account, accrual);
        let outcome = self.outcome(step, treaty, party, section, own, end)?;
        Ok(outcome.map_or(SectionResult::None, |it| SectionResult::Own(Box::new(it))))
    }

    /// Takes off the reinsurer's part of the reserves what corridor and cap will leave with us.
    pub(crate) fn retain_reserves(
        &self,
        step: &mut Step,
        statement: &Statement,
        change: Amount,
    ) -> Result<()> {
        let mut entry = JournalEntry::new(statement.period.to, statement.section.currency);
        entry.treaty = statement.section.treaty.clone();
        entry.debit(Account::RetainedReserveChange, None, change);
        entry.credit(
            Account::RetainedOutstanding,
            Some(&statement.counterparty),
            change,
        );
        self.post(step, "corridor and cap", vec![entry])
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
