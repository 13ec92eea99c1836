//! Booking a policy's cessions.

use std::collections::BTreeMap;

use cedent_contract::{
    Month, Monthly, PolicyFacts, PolicyId, TreatyId, changes_between, day_after,
};
use cedent_money::Amount;
use cedent_service::Result;
use chrono::NaiveDate;

use super::booker::Booker;
use super::movements::Business;
use super::offers::offer_if_required;
use super::treaty_change::USUAL_YEAR;
use crate::as_at::AsAt;
use crate::calculation::cession::{Cessions, cede};
use crate::calculation::cover::covers;
use crate::events::{About, CessionOverlap, Gap, GapClosed, GapReason};
use crate::facts::{Policy, days};
use crate::life::old_policies::unlist_if_restated;
use crate::tables::booked::{Bookings, History};
use crate::tables::claim::CLAIMS_BY_POLICY;
use crate::tables::policy::{
    GAPS, LONGEST_YEAR, POLICIES, POLICY_YEARS, PolicyRow, SubjectPremium,
};
use crate::tables::risk::{Exposure, RISK_POLICIES, RISKS, peak};
use crate::tables::task::Task;

/// What is due for a policy.
#[derive(Default)]
struct Outcome {
    booked: Bookings,
    subject_premiums: Monthly<Vec<SubjectPremium>>,
    exposures: Monthly<Vec<Exposure>>,
    last_rate_day: Option<NaiveDate>,
    /// The rest is for the policy as it is today.
    must_offer: Vec<TreatyId>,
    overlapping: Vec<TreatyId>,
    gaps: Vec<Gap>,
    /// What commuted treaties would have taken of it, had it come in time.
    commuted: Vec<Gap>,
}

impl Booker<'_, '_> {
    /// Stores a new or changed policy, books its cessions, and has its claims worked out again.
    pub fn restate_policy(&mut self, mut facts: PolicyFacts) -> Result<()> {
        let id = facts.policy.clone();
        let earlier = std::mem::take(&mut facts.earlier)
            .into_iter()
            .map(Policy::from)
            .collect();
        let policy = Policy::from(facts);
        let before = self.step.get(&POLICIES, &id)?;
        let is_new = before.is_none();
        if before
            .as_ref()
            .is_some_and(|row| row.entered_under.is_first())
            && !self.step.edition().is_first()
        {
            unlist_if_restated(self.step, &policy)?;
        }
        let years_before = before.as_ref().map(policy_years).unwrap_or_default();
        let mut row = match before {
            Some(row) => PolicyRow {
                policy,
                earlier,
                ..row
            },
            None => PolicyRow {
                policy,
                earlier,
                booked: Bookings::default(),
                subject_premiums: Monthly::default(),
                exposures: Monthly::default(),
                has_gaps: false,
                history: History::default(),
                edition: self.step.edition(),
                entered_under: self.step.edition(),
                last_rate_day: None,
            },
        };
        self.index_years(&id, &years_before, &policy_years(&row))?;
        self.cede(&mut row)?;
        self.step.put(&POLICIES, &id, row);
        if is_new {
            return Ok(());
        }
        self.mark(Task::ClaimsOf {
            policy: id,
            after: None,
        })
    }

    /// Works a policy out again under today's treaties. Its claims are the caller's to see to,
    /// unless it is a life policy: they go with it whatever their dates.
    pub fn cede_again(&mut self, id: &PolicyId) -> Result<()> {
        self.rows += 1;
        let Some(before) = self.step.get(&POLICIES, id)? else {
            return Ok(());
        };
        if before.states().any(Policy::is_life)
            && self.step.scan(&CLAIMS_BY_POLICY, id, None).next().is_some()
        {
            self.mark(Task::ClaimsOf {
                policy: id.clone(),
                after: None,
            })?;
        }
        let mut row = before.clone();
        self.cede(&mut row)?;
        if row != before {
            self.step.put(&POLICIES, id, row);
        }
        Ok(())
    }

    /// Cedes again the policies that share the retention of a risk, and has their claims worked out
    /// again.
    pub(super) fn cede_risk(
        &mut self,
        treaty: TreatyId,
        risk: String,
        after: Option<PolicyId>,
    ) -> Result<()> {
        let after = after.map(|policy| (treaty.clone(), risk.clone(), policy));
        let (members, is_complete) = self.batch(self.step.scan(
            &RISK_POLICIES,
            &(treaty.clone(), risk.clone()),
            after.as_ref(),
        ))?;
        let mut after = None;
        for ((_, _, policy), ()) in members {
            self.cede_again(&policy)?;
            self.mark(Task::ClaimsOf {
                policy: policy.clone(),
                after: None,
            })?;
            after = Some(policy);
        }
        if is_complete {
            return Ok(());
        }
        self.mark_remainder(Task::Risk {
            treaty,
            risk,
            after,
        })
    }

    /// Keeps the index by which a changed treaty finds the policy years in its period.
    fn index_years(
        &mut self,
        policy: &PolicyId,
        before: &PolicyYears,
        now: &PolicyYears,
    ) -> Result<()> {
        if before == now {
            return Ok(());
        }
        for start in before.keys() {
            self.step.remove(&POLICY_YEARS, &(*start, policy.clone()));
        }
        for (&start, &end) in now {
            self.step.put(&POLICY_YEARS, &(start, policy.clone()), end);
            let length = days(start, end).unsigned_abs();
            if length > USUAL_YEAR
                && self
                    .step
                    .get(&LONGEST_YEAR, &())?
                    .is_none_or(|longest| length > longest)
            {
                self.step.put(&LONGEST_YEAR, &(), length);
            }
        }
        Ok(())
    }

    /// Books a policy's cessions, and brings its offers, gaps and subject premiums up to date.
    fn cede(&mut self, row: &mut PolicyRow) -> Result<()> {
        row.edition = self.step.edition();
        let mut outcome = self.work_out_policy(row)?;
        for treaty in &outcome.must_offer {
            offer_if_required(self.step, self.programme.get(treaty)?, &row.policy)?;
        }
        // A share under a shared retention depends on the policy's own sum, so each such priority
        // takes another round.
        while outcome.exposures != row.exposures {
            self.record_exposures(row, &outcome.exposures)?;
            row.exposures = outcome.exposures;
            outcome = self.work_out_policy(row)?;
        }
        let id = row.policy.id.clone();
        let about = About {
            policy: Some(id.clone()),
            ..About::default()
        };
        let own_days: Vec<NaiveDate> = row.states().filter_map(|state| state.since).collect();
        let business = Business {
            own_days: &own_days,
            ..Business::of(&about)
        };
        let has_moved = self.book(business, &mut row.booked, outcome.booked)?;
        if has_moved {
            row.history.add(self.step.command());
            if !outcome.overlapping.is_empty() {
                self.step.emit(
                    &id,
                    &CessionOverlap {
                        about,
                        treaties: outcome.overlapping,
                    },
                )?;
            }
        }
        let mut gaps = outcome.commuted;
        gaps.retain(|gap| {
            row.booked
                .latest()
                .iter()
                .all(|booked| booked.treaty != gap.treaty)
        });
        gaps.append(&mut outcome.gaps);
        self.add_gaps_of_claims(&row.policy, &mut gaps);
        self.index_policy_rates(&id, &mut row.last_rate_day, outcome.last_rate_day);
        if row.has_gaps || !gaps.is_empty() {
            row.has_gaps = !gaps.is_empty();
            self.report_gaps(&id, gaps)?;
        }
        self.count_premiums(&row.subject_premiums, &outcome.subject_premiums)?;
        row.subject_premiums = outcome.subject_premiums;
        Ok(())
    }

    fn work_out_policy(&self, row: &PolicyRow) -> Result<Outcome> {
        let states = row.by_month();
        let mut outcome = Outcome::default();
        AsAt::new(self.step, self.step.edition(), Month::BEGINNING).for_each_month(|as_at| {
            let Some(policy) = *as_at.read(&states) else {
                return Ok(());
            };
            let stretches = policy.stretches(as_at.edition);
            let covers = covers(as_at.state, self.programme, stretches, |treaty, stretch| {
                treaty.touches_policy(stretch)
            })?;
            let cessions = cede(as_at, policy, &covers, Some(row))?;
            outcome
                .booked
                .set_from(as_at.month, cessions.bookings(policy, &covers));
            outcome.must_offer = covers
                .must_offer
                .iter()
                .map(|treaty| treaty.treaty.clone())
                .collect();
            outcome.last_rate_day = outcome.last_rate_day.max(cessions.last_rate_day);
            outcome.overlapping = cessions.overlapping();
            outcome.commuted = commuted_gaps(policy, &cessions);
            outcome
                .subject_premiums
                .set_from(as_at.month, cessions.subject_premiums);
            outcome.exposures.set_from(as_at.month, cessions.exposures);
            outcome.gaps = cessions.gaps;
            Ok(())
        })?;
        Ok(outcome)
    }

    /// Replaces what the policy adds to treaties' subject premiums.
    fn count_premiums(
        &mut self,
        before: &Monthly<Vec<SubjectPremium>>,
        now: &Monthly<Vec<SubjectPremium>>,
    ) -> Result<()> {
        for change in changes_between(before, now) {
            let SubjectPremium {
                treaty,
                ceded_to,
                amount,
                from,
                inuring,
            } = change.item;
            let amount = if change.is_reversal {
                -*amount
            } else {
                *amount
            };
            let totals = self.totals(treaty)?;
            let counted = match (ceded_to, inuring) {
                (Some(later), _) => totals.shared_with.entry(later.clone()).or_default(),
                (None, Some(earlier)) => totals.inured_by.entry(earlier.clone()).or_default(),
                (None, None) => &mut totals.subject_premium,
            };
            let month = change.month.max(*from);
            counted.edit_from(month, |total| *total += amount);
            self.mark_from(Task::TreatyTotals(treaty.clone()), month)?;
        }
        Ok(())
    }

    /// Replaces what the policy adds to the risks that share a retention.
    fn record_exposures(&mut self, row: &PolicyRow, now: &Monthly<Vec<Exposure>>) -> Result<()> {
        for change in changes_between(&row.exposures, now) {
            let Exposure {
                treaty,
                risk,
                from,
                to,
                sum_insured,
            } = change.item.clone();
            let amount = if change.is_reversal {
                -sum_insured
            } else {
                sum_insured
            };
            let key = (treaty.clone(), risk.clone());
            let mut sums = self.step.get(&RISKS, &key)?.unwrap_or_default();
            let peak = sums
                .values()
                .map(|sums| peak(sums, from, to))
                .max()
                .unwrap_or_default();
            sums.edit_from(change.month.max(row.counts_from(from)), |sums| {
                *sums.entry(from).or_default() += amount;
                *sums.entry(day_after(to)).or_default() -= amount;
                sums.retain(|_, change| !change.is_zero());
            });
            if sums.values().all(BTreeMap::is_empty) {
                self.step.remove(&RISKS, &key)
            } else {
                self.step.put(&RISKS, &key, sums)
            }
            let member = (treaty.clone(), risk.clone(), row.policy.id.clone());
            if now
                .values()
                .flatten()
                .any(|exposure| exposure.treaty == treaty && exposure.risk == risk)
            {
                self.step.put(&RISK_POLICIES, &member, ());
            } else {
                self.step.remove(&RISK_POLICIES, &member);
            }
            let terms = self.programme.get(&treaty)?;
            let other_years = if row.policy.is_life() {
                self.programme.sharing_lives_with(terms)
            } else {
                Vec::new()
            };
            for other in &other_years {
                self.mark(Task::Risk {
                    treaty: other.treaty.clone(),
                    risk: risk.clone(),
                    after: None,
                })?;
            }
            if !other_years.is_empty() || terms.size_matters(peak + amount.max(Amount::ZERO)) {
                self.mark(Task::Risk {
                    treaty,
                    risk,
                    after: None,
                })?;
            }
        }
        Ok(())
    }

    /// Stores the policy's gaps, and tells of those that have opened, changed or closed.
    fn report_gaps(&mut self, policy: &PolicyId, gaps: Vec<Gap>) -> Result<()> {
        let before = self.step.get(&GAPS, policy)?.unwrap_or_default();
        for Gap { treaty, reason, .. } in before.iter().cloned() {
            if !gaps
                .iter()
                .any(|gap| gap.treaty == treaty && gap.reason == reason)
            {
                self.step.emit(
                    policy,
                    &GapClosed {
                        policy: policy.clone(),
                        treaty,
                        reason,
                    },
                )?;
            }
        }
        for gap in gaps.iter().filter(|gap| !before.contains(gap)) {
            self.step.emit(policy, gap)?;
        }
        if gaps.is_empty() {
            self.step.remove(&GAPS, policy);
        } else if gaps != before {
            self.step.put(&GAPS, policy, gaps);
        }
        Ok(())
    }
}

/// The last day of each policy year, by its first.
type PolicyYears = BTreeMap<NaiveDate, NaiveDate>;

/// The years of every state of the policy, since a treaty that comes later has a share in each.
fn policy_years(row: &PolicyRow) -> PolicyYears {
    let mut years = PolicyYears::new();
    for (start, end) in row.states().flat_map(Policy::year_spans) {
        years
            .entry(start)
            .and_modify(|longest| *longest = end.max(*longest))
            .or_insert(end);
    }
    years
}

/// What each commuted treaty would take of the policy.
fn commuted_gaps(policy: &Policy, cessions: &Cessions) -> Vec<Gap> {
    let mut gaps: Vec<Gap> = Vec::new();
    for treaty_share in cessions
        .segments
        .iter()
        .map(|cession| &cession.treaty_share)
    {
        let treaty = treaty_share.cover.treaty;
        if treaty.commuted.is_some()
            && treaty_share.ceded.is_positive()
            && gaps.iter().all(|gap| gap.treaty != treaty.treaty)
        {
            gaps.push(Gap {
                policy: policy.id.clone(),
                treaty: treaty.treaty.clone(),
                reason: GapReason::Commuted,
                currency: policy.currency,
                sum_insured: treaty_share.ceded,
            });
        }
    }
    gaps
}
