//! Indexing the business of edition 1 when a book takes up today's rules, so that new business
//! finds it under any spelling. No figure changes until a command touches it.

use cedent_contract::{Edition, Month};
use cedent_service::Result;

use crate::booking::booker::Booker;
use crate::calculation::cover::keyed_risk_name;
use crate::closing::record_statements;
use crate::tables::booked::Bookings;
use crate::tables::claim::{CLAIMS, PERILS};
use crate::tables::keys::MemberId;
use crate::tables::policy::{POLICIES, PolicyRow};
use crate::tables::pool::{MEMBERS, Pool};
use crate::tables::risk::OLD_RISK_NAMES;
use crate::tables::task::{OldRows, Task};
use crate::tables::treaty::REINSURERS;

impl Booker<'_, '_> {
    pub(crate) fn begin_upgrade(&mut self) -> Result<()> {
        for member in self.programme.all().flat_map(|treaty| &treaty.panel) {
            REINSURERS.keep_apart(self.step, member.reinsurer.as_str())?;
        }
        for treaty in self.programme.all() {
            // Cash calls and a result in several currencies need the rates that edition 1 did not
            // pass on, and the instalments of a deposit need watching from now on.
            let accounts = &treaty.accounts;
            let needs_rates = accounts.cash_call_limit.is_some() || accounts.has_result_terms();
            if (needs_rates && !treaty.exchange_rates.is_empty())
                || accounts.deposit_premium.is_some()
            {
                self.step.pass(&treaty.for_settlement(Edition::Second))?;
            }
            self.pass_reinstated(treaty)?;
        }
        // Edition 1 recorded no closes here, so every period that has ended is taken to be closed.
        let today = self.step.today();
        record_statements(self.step, self.programme.all(), today)?;
        let has_risk_keys = self
            .programme
            .all()
            .any(|treaty| !treaty.risk_keys.is_empty());
        self.mark(Task::Index(if has_risk_keys {
            OldRows::PoliciesAfter(None)
        } else {
            OldRows::ClaimsAfter(None)
        }))
    }

    pub(crate) fn index_old_rows(&mut self, rows: OldRows) -> Result<()> {
        match rows {
            OldRows::PoliciesAfter(after) => {
                let (mut policies, is_complete) =
                    self.batch(self.step.scan(&POLICIES, &(), after.as_ref()))?;
                self.rows += policies.len();
                for (_, row) in &policies {
                    self.index_risk_names(row)?;
                }
                let last = policies.pop().map(|(id, _)| id);
                self.mark(Task::Index(if is_complete {
                    OldRows::ClaimsAfter(None)
                } else {
                    OldRows::PoliciesAfter(last)
                }))
            }
            OldRows::ClaimsAfter(after) => {
                let (mut claims, is_complete) =
                    self.batch(self.step.scan(&CLAIMS, &(), after.as_ref()))?;
                self.rows += claims.len();
                for (id, row) in &claims {
                    if let Some(peril) = &row.claim.peril {
                        PERILS.enter(self.step, peril)?;
                    }
                    self.index_old_claim(id, &row.claim)?;
                }
                let last = claims.pop().map(|(id, _)| id);
                if is_complete {
                    Ok(())
                } else {
                    self.mark(Task::Index(OldRows::ClaimsAfter(last)))
                }
            }
        }
    }

    /// Takes an occurrence that is touched out of the aggregate's pool, where edition 1 listed it
    /// by its name as typed.
    pub(crate) fn leave_old_aggregate_pool(
        &mut self,
        pool: &Pool,
        as_typed: &MemberId,
    ) -> Result<()> {
        let Some(day) = pool.day.at(Month::BEGINNING) else {
            return Ok(());
        };
        let key = day.of(as_typed);
        let stored = self.step.get(&MEMBERS, &key)?;
        self.update_member(key, stored, None)
    }

    /// Edition 1 accrued no reinstatement premium, and a claim that is unchanged moves no pool.
    pub(crate) fn accrue_reinstatements_on_old_claim(&mut self, booked: &Bookings) -> Result<()> {
        for recovery in booked.latest() {
            let treaty = self.programme.get(&recovery.treaty)?;
            if treaty.reinstatements.is_some() && !recovery.amounts.is_zero() {
                self.mark(Task::Erode(treaty.treaty.clone()))?;
            }
        }
        Ok(())
    }

    fn index_risk_names(&mut self, row: &PolicyRow) -> Result<()> {
        for treaty in self
            .programme
            .for_policy(&row.policy.id, |treaty| !treaty.risk_keys.is_empty())
        {
            let name_under = |edition| {
                row.policy
                    .stretches(edition)
                    .find_map(|stretch| keyed_risk_name(treaty, stretch))
            };
            if let (Some(old), Some(new)) =
                (name_under(Edition::First), name_under(Edition::Second))
                && self.step.get(&OLD_RISK_NAMES, &new)?.is_none()
            {
                self.step.put(&OLD_RISK_NAMES, &new, old);
            }
        }
        Ok(())
    }
}
