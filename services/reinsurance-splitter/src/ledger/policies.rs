//! Booking a policy's cessions.

use cedent_contract::{PolicyId, TreatyId, day_after};
use cedent_desk::Result;
use cedent_money::Amount;

use super::{Ledger, Task};
use crate::events::{About, CessionOverlap, Gap, GapClosed, GapReason};
use crate::facts::{Policy, days};
use crate::placement;
use crate::rows::{
    self, Exposure, GAPS, LONGEST_YEAR, POLICIES, POLICY_YEARS, PolicyRow, RISK_POLICIES, RISKS, SubjectPremium,
};
use crate::working::cession::{Cessions, cede};
use crate::working::cover::covers;

impl Ledger<'_, '_> {
    pub fn restate_policy(&mut self, policy: Policy) -> Result<()> {
        let id = policy.id.clone();
        let earlier = self.step.get(&POLICIES, &id)?;
        let is_new = earlier.is_none();
        self.index_years(earlier.as_ref().map(|row| &row.policy), &policy)?;
        let mut row = match earlier {
            Some(row) => PolicyRow { policy, ..row },
            None => {
                let (booked, subject_premiums, exposures, has_gaps, history) = Default::default();
                PolicyRow { policy, booked, subject_premiums, exposures, has_gaps, history }
            }
        };
        self.cede(&mut row)?;
        self.step.put(&POLICIES, &id, row);
        if is_new { Ok(()) } else { self.mark(Task::ClaimsOf { policy: id, after: None }) }
    }

    /// Works a policy out again under today's treaties. Its claims are the caller's to see to.
    pub fn cede_again(&mut self, id: &PolicyId) -> Result<()> {
        self.rows += 1;
        let Some(before) = self.step.get(&POLICIES, id)? else { return Ok(()) };
        let mut row = before.clone();
        self.cede(&mut row)?;
        if row != before {
            self.step.put(&POLICIES, id, row);
        }
        Ok(())
    }

    pub(super) fn cede_risk(&mut self, treaty: TreatyId, risk: String, after: Option<PolicyId>) -> Result<()> {
        let after = after.map(|policy| (treaty.clone(), risk.clone(), policy));
        let (members, all) =
            self.batch(self.step.scan(&RISK_POLICIES, &(treaty.clone(), risk.clone()), after.as_ref()))?;
        let mut after = None;
        for ((_, _, policy), ()) in members {
            self.cede_again(&policy)?;
            self.mark(Task::ClaimsOf { policy: policy.clone(), after: None })?;
            after = Some(policy);
        }
        if all { Ok(()) } else { self.carry_on(Task::Risk { treaty, risk, after }) }
    }

    fn index_years(&mut self, earlier: Option<&Policy>, policy: &Policy) -> Result<()> {
        if earlier.is_some_and(|earlier| earlier.year_spans().eq(policy.year_spans())) {
            return Ok(());
        }
        for (start, _) in earlier.into_iter().flat_map(Policy::year_spans) {
            self.step.remove(&POLICY_YEARS, &(start, policy.id.clone()));
        }
        for (start, end) in policy.year_spans() {
            self.step.put(&POLICY_YEARS, &(start, policy.id.clone()), end);
            let length = days(start, end).unsigned_abs();
            if length > super::sweep::USUAL_YEAR && self.step.get(&LONGEST_YEAR, &())?.is_none_or(|it| length > it) {
                self.step.put(&LONGEST_YEAR, &(), length);
            }
        }
        Ok(())
    }

    fn cede(&mut self, row: &mut PolicyRow) -> Result<()> {
        let policy = &row.policy;
        let covers = covers(self.step, self.programme, policy, |treaty| treaty.touches_policy(policy))?;
        for treaty in &covers.must_offer {
            placement::offer_by_duty(self.step, treaty, policy)?;
        }
        let mut cessions = cede(self.step, policy, &covers, false)?;
        // A share under a shared retention depends on the policy's own sum, so each such priority takes another round.
        while cessions.exposures != row.exposures {
            self.expose(&policy.id, &row.exposures, &cessions.exposures)?;
            row.exposures = cessions.exposures;
            cessions = cede(self.step, policy, &covers, false)?;
        }
        let about = About { policy: Some(policy.id.clone()), ..About::default() };
        if self.book(&about, &mut row.booked, cessions.bookings(policy, &covers))? {
            row.history.add(self.step.command());
            let treaties = cessions.overlapping();
            if !treaties.is_empty() {
                self.step.emit(&policy.id, &CessionOverlap { about, treaties })?;
            }
        }
        let mut gaps = commuted_gaps(row, &cessions);
        gaps.append(&mut cessions.gaps);
        if row.has_gaps || !gaps.is_empty() {
            row.has_gaps = !gaps.is_empty();
            self.report_gaps(&policy.id, gaps)?;
        }
        self.count_premiums(&row.subject_premiums, &cessions.subject_premiums)?;
        row.subject_premiums = cessions.subject_premiums;
        Ok(())
    }

    fn count_premiums(&mut self, before: &[SubjectPremium], now: &[SubjectPremium]) -> Result<()> {
        let gone = before.iter().filter(|it| !now.contains(it)).map(|it| (it, -it.amount));
        let come = now.iter().filter(|it| !before.contains(it)).map(|it| (it, it.amount));
        for (counted, change) in gone.chain(come) {
            let totals = self.totals(&counted.treaty)?;
            match &counted.ceded_to {
                Some(other) => *totals.shared_with.entry(other.clone()).or_default() += change,
                None => totals.subject_premium += change,
            }
            self.mark(Task::Whole(counted.treaty.clone()))?;
        }
        Ok(())
    }

    fn expose(&mut self, policy: &PolicyId, before: &[Exposure], now: &[Exposure]) -> Result<()> {
        let gone = before.iter().filter(|it| !now.contains(it)).map(|it| (it, -it.sum_insured));
        let come = now.iter().filter(|it| !before.contains(it)).map(|it| (it, it.sum_insured));
        for (Exposure { treaty, risk, from, to, .. }, change) in gone.chain(come).map(|(it, by)| (it.clone(), by)) {
            let key = (treaty.clone(), risk.clone());
            let mut sums = self.step.get(&RISKS, &key)?.unwrap_or_default();
            let highest = rows::peak(&sums, from, to) + change.max(Amount::ZERO);
            *sums.entry(from).or_default() += change;
            *sums.entry(day_after(to)).or_default() -= change;
            sums.retain(|_, change| !change.is_zero());
            if sums.is_empty() {
                self.step.remove(&RISKS, &key)
            } else {
                self.step.put(&RISKS, &key, sums)
            }
            let member = (treaty.clone(), risk.clone(), policy.clone());
            match now.iter().any(|it| it.treaty == treaty && it.risk == risk) {
                true => self.step.put(&RISK_POLICIES, &member, ()),
                false => self.step.remove(&RISK_POLICIES, &member),
            }
            if self.programme.get(&treaty)?.size_matters(highest) {
                self.mark(Task::Risk { treaty, risk, after: None })?;
            }
        }
        Ok(())
    }

    fn report_gaps(&mut self, policy: &PolicyId, gaps: Vec<Gap>) -> Result<()> {
        let before = self.step.get(&GAPS, policy)?.unwrap_or_default();
        for Gap { treaty, reason, .. } in before.iter().cloned() {
            if !gaps.iter().any(|gap| gap.treaty == treaty && gap.reason == reason) {
                self.step.emit(policy, &GapClosed { policy: policy.clone(), treaty, reason })?;
            }
        }
        for gap in gaps.iter().filter(|gap| !before.contains(gap)) {
            self.step.emit(policy, gap)?;
        }
        match gaps.is_empty() {
            true => self.step.remove(&GAPS, policy),
            false if gaps != before => self.step.put(&GAPS, policy, gaps),
            false => {}
        }
        Ok(())
    }
}

/// The commuted treaties that would have taken part of the policy, had it come in time.
fn commuted_gaps(row: &PolicyRow, cessions: &Cessions) -> Vec<Gap> {
    let mut gaps: Vec<Gap> = Vec::new();
    for taking in cessions.segments.iter().map(|cession| &cession.taking) {
        let (treaty, policy) = (&taking.cover.treaty.treaty, &row.policy);
        if taking.cover.treaty.commuted.is_some()
            && taking.ceded.is_positive()
            && !row.booked.iter().map(|it| &it.treaty).chain(gaps.iter().map(|it| &it.treaty)).any(|it| it == treaty)
        {
            let (currency, sum_insured, reason) = (policy.currency, taking.ceded, GapReason::Commuted);
            gaps.push(Gap { policy: policy.id.clone(), treaty: treaty.clone(), reason, currency, sum_insured });
        }
    }
    gaps
}
