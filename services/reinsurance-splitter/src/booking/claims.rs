//! Booking a claim's recoveries.

use cedent_contract::{ClaimId, Month, Monthly, PolicyId, TreatyId, changes_between};
use cedent_money::Currency;
use cedent_service::{Error, Result};
use chrono::NaiveDate;

use super::booker::Booker;
use super::memberships::MonthlyFindings;
use super::movements::Business;
use super::notices::Origin;
use crate::as_at::AsAt;
use crate::calculation::claim::ClaimInMonth;
use crate::calculation::cover::Covers;
use crate::calculation::pool_reader::{PoolReader, PoolRows};
use crate::calculation::subject_loss::SubjectLoss;
use crate::events::{About, CessionOverlap};
use crate::facts::Claim;
use crate::loss::{ClaimFigures, Loss};
use crate::storm::contribution::Contribution;
use crate::storm::plan::{ClaimRecoveries, recover_claim};
use crate::tables::booked::{Bookings, NetLoss};
use crate::tables::claim::{CLAIMS, CLAIMS_BY_DATE, CLAIMS_BY_POLICY, ClaimRow};
use crate::tables::keys::{MemberId, PoolLevel};
use crate::tables::policy::POLICIES;
use crate::tables::rate_use::RateUse;
use crate::tables::storm::Portion;
use crate::tables::task::Task;

/// What is due for a claim.
struct Outcome {
    booked: Bookings,
    net: Monthly<Option<NetLoss>>,
    portions: Monthly<Vec<Portion>>,
    contributions: Vec<Contribution>,
    findings: MonthlyFindings,
    rate_use: Option<RateUse>,
    /// As the claim is today: the treaties that are cut back, and those that may have to be told of
    /// it.
    cut_back: Vec<TreatyId>,
    losses_to_notify: Vec<(TreatyId, Loss)>,
    /// Those losses as they were at the cut-over from another system.
    losses_at_cut_over: Vec<(TreatyId, Loss)>,
}

impl Booker<'_, '_> {
    /// Stores a new or changed claim, and books its recoveries.
    pub fn restate_claim(&mut self, id: &ClaimId, mut claim: Claim) -> Result<()> {
        let earlier = self.step.get(&CLAIMS, id)?;
        self.index_claim(id, earlier.as_ref().map(|row| &row.claim), &claim);
        if !self.step.edition().is_first() {
            self.register(id, earlier.as_ref().map(|row| &row.claim), &mut claim)?;
        }
        let mut from = Month::BEGINNING;
        let mut row = match earlier {
            Some(mut row) => {
                if row.claim.policy != claim.policy {
                    let about = about(id, &row.claim);
                    let business = Business {
                        about: &about,
                        own_days: &row.claim.days,
                        memberships: &row.memberships,
                    };
                    self.book(business, &mut row.booked, Bookings::default())?;
                }
                // A movement leaves the months before it as they are. A clean cut is worked out
                // from what would be due without it, which is not stored. A missing rate of
                // exchange in any month is found afresh too.
                let is_handed_over = row.booked.values().flatten().any(|booked| {
                    let treaty = self.programme.find(&booked.treaty);
                    treaty.is_ok_and(|treaty| treaty.handed_over)
                });
                if row.edition == self.step.edition()
                    && row.claim.is_same_loss(&claim)
                    && !is_handed_over
                    && row.rate_use.is_none()
                {
                    from = row
                        .claim
                        .figures
                        .first_difference(&claim.figures)
                        .unwrap_or(from);
                }
                ClaimRow { claim, ..row }
            }
            None => ClaimRow::new(claim),
        };
        self.recover_row(id, &mut row, from)?;
        self.step.put(&CLAIMS, id, row);
        Ok(())
    }

    /// Works a claim out again.
    pub(crate) fn recover(&mut self, id: &ClaimId) -> Result<()> {
        let before = self
            .step
            .get(&CLAIMS, id)?
            .ok_or_else(|| Error::broken(format_args!("claim `{id}` is lost")))?;
        let mut row = before.clone();
        if row.edition != self.step.edition() {
            self.register(id, Some(&before.claim), &mut row.claim)?;
        }
        self.recover_row(id, &mut row, Month::BEGINNING)?;
        if row != before {
            self.step.put(&CLAIMS, id, row);
        }
        Ok(())
    }

    pub(super) fn recover_claims_of(
        &mut self,
        policy: &PolicyId,
        after: Option<ClaimId>,
    ) -> Result<()> {
        let after = after.map(|claim| (policy.clone(), claim));
        let (claims, is_complete) =
            self.batch(self.step.scan(&CLAIMS_BY_POLICY, policy, after.as_ref()))?;
        let mut after = None;
        for ((_, claim), ()) in claims {
            self.recover(&claim)?;
            after = Some(claim);
        }
        if is_complete {
            return Ok(());
        }
        self.mark_remainder(Task::ClaimsOf {
            policy: policy.clone(),
            after,
        })
    }

    fn index_claim(&mut self, id: &ClaimId, earlier: Option<&Claim>, claim: &Claim) {
        if let Some(earlier) = earlier {
            if (&earlier.policy, earlier.loss_date) == (&claim.policy, claim.loss_date) {
                return;
            }
            self.step
                .remove(&CLAIMS_BY_POLICY, &(earlier.policy.clone(), id.clone()));
            self.step
                .remove(&CLAIMS_BY_DATE, &(earlier.loss_date, id.clone()));
        }
        self.step
            .put(&CLAIMS_BY_POLICY, &(claim.policy.clone(), id.clone()), ());
        self.step
            .put(&CLAIMS_BY_DATE, &(claim.loss_date, id.clone()), ());
    }

    /// Works the claim out for the month `from` and all later ones. It is booked once no pool keeps
    /// it waiting.
    fn recover_row(&mut self, id: &ClaimId, row: &mut ClaimRow, from: Month) -> Result<()> {
        self.rows += 1;
        if row.edition != self.step.edition() {
            self.accrue_reinstatements_on_old_claim(&row.booked)?;
        }
        row.edition = self.step.edition();
        let member = MemberId::Claim(id.clone());
        let outcome = self.work_out_claim(id, row, from)?;
        self.index_claim_rates(id, &mut row.rate_use, outcome.rate_use)?;
        let is_ready = self.update_memberships(&member, &mut row.memberships, &outcome.findings)?;
        // A claim that waits in a pool by itself must not be in a class there too.
        let mut waiting = outcome
            .findings
            .iter()
            .flat_map(|(_, found)| &found.waiting);
        if is_ready
            || waiting.any(|stage| {
                matches!(
                    stage.level,
                    PoolLevel::Risk | PoolLevel::Occurrence | PoolLevel::Day
                )
            })
        {
            self.contribute(
                id,
                &mut row.portions,
                outcome.portions,
                &outcome.contributions,
            )?;
        }
        if !is_ready {
            return Ok(());
        }
        let about = about(id, &row.claim);
        let business = Business {
            about: &about,
            own_days: &row.claim.days,
            memberships: &row.memberships,
        };
        if self.book(business, &mut row.booked, outcome.booked)? {
            row.history.add(self.step.command());
            if !outcome.cut_back.is_empty() {
                self.step.emit(
                    id,
                    &CessionOverlap {
                        about: about.clone(),
                        treaties: outcome.cut_back,
                    },
                )?;
            }
        }
        let notified = std::mem::take(&mut row.notified);
        for (treaty, loss) in outcome.losses_to_notify {
            let mut old_losses = outcome.losses_at_cut_over.iter();
            let at_cut_over = old_losses.find(|(known, _)| *known == treaty);
            if self.notify(
                self.programme.get(&treaty)?,
                &about,
                loss,
                at_cut_over.map_or_else(Loss::default, |(_, loss)| *loss),
                Origin {
                    date: Some(row.claim.loss_date),
                    ..Origin::default()
                },
                notified.contains(&treaty),
            )? {
                row.notified.push(treaty);
            }
        }
        self.count_net(&mut row.net, outcome.net)
    }

    fn work_out_claim(&self, id: &ClaimId, row: &ClaimRow, from: Month) -> Result<Outcome> {
        let lost = || Error::broken(format_args!("claim `{id}` has come before its policy"));
        let policy = self
            .step
            .get(&POLICIES, &row.claim.policy)?
            .ok_or_else(lost)?;
        let policy = policy.for_claims();
        let mut pool_rows = PoolRows::new(MemberId::Claim(id.clone()));
        let mut outcome = Outcome {
            booked: row.booked.clone(),
            net: row.net.clone(),
            portions: row.portions.clone(),
            contributions: Vec::new(),
            findings: MonthlyFindings::default(),
            rate_use: None,
            cut_back: Vec::new(),
            losses_to_notify: Vec::new(),
            losses_at_cut_over: Vec::new(),
        };
        AsAt::new(self.step, self.step.edition(), from).for_each_month(|as_at| {
            let mut pools = PoolReader::new(as_at, &mut pool_rows);
            outcome.booked.set_from(as_at.month, Vec::new());
            outcome.net.set_from(as_at.month, None);
            outcome.portions.set_from(as_at.month, Vec::new());
            if let Some(in_month) = ClaimInMonth::read(as_at, self.programme, &row.claim, &policy)?
            {
                let covers = in_month.covers(as_at, self.programme)?;
                outcome.add_rate_use(&row.claim, in_month.policy.currency, &covers);
                if let Some(subject_loss) =
                    in_month.subject_loss(&in_month.treaty_shares(as_at, &covers)?, &mut pools)?
                    && let Some(recoveries) = recover_claim(
                        &subject_loss,
                        id,
                        row.claim.occurrence.as_deref(),
                        &mut pools,
                    )?
                {
                    outcome.add(as_at.month, &subject_loss, recoveries);
                }
            }
            if self.is_history(as_at.month) {
                outcome.losses_at_cut_over = outcome.losses_to_notify.clone();
            }
            outcome.findings.push((as_at.month, pools.findings));
            Ok(())
        })?;
        Ok(outcome)
    }

    /// Replaces what is `counted` towards stop losses.
    pub(crate) fn count_net(
        &mut self,
        counted: &mut Monthly<Option<NetLoss>>,
        net: Monthly<Option<NetLoss>>,
    ) -> Result<()> {
        let net = net.map(|net| {
            net.clone()
                .filter(|net| !net.stop_losses.is_empty() && !net.figures.is_zero())
        });
        if *counted == net {
            return Ok(());
        }
        let before = counted.map(|net| Vec::from_iter(net.clone()));
        let now = net.map(|net| Vec::from_iter(net.clone()));
        for change in changes_between(&before, &now) {
            let figures = if change.is_reversal {
                ClaimFigures::default() - change.item.figures
            } else {
                change.item.figures
            };
            for treaty in &change.item.stop_losses {
                self.totals(treaty)?
                    .losses
                    .edit_from(change.month, |losses| {
                        match losses.binary_search_by(|net| net.kind().cmp(&change.item.kind())) {
                            Ok(found) => losses[found].figures = losses[found].figures + figures,
                            Err(index) => losses.insert(
                                index,
                                NetLoss {
                                    figures,
                                    ..change.item.clone()
                                },
                            ),
                        }
                        losses.retain(|net| !net.figures.is_zero());
                    });
                self.mark_from(Task::TreatyTotals(treaty.clone()), change.month)?;
            }
        }
        *counted = net;
        Ok(())
    }
}

impl Outcome {
    /// Records the treaties of one month that count the claim at the book's rates, or by an index.
    fn add_rate_use(&mut self, claim: &Claim, currency: Currency, covers: &Covers) {
        let held = covers.held.iter().map(|cover| cover.treaty);
        let failed = covers.failed.iter().map(|failed| failed.treaty);
        let mut treaties = held.chain(failed.clone());
        if !treaties.any(|treaty| treaty.values_by_day(currency)) {
            return;
        }
        let rate_use = self.rate_use.get_or_insert_with(|| RateUse {
            policy: claim.policy.clone(),
            last_day: claim.last_day_valued(),
            lacking: Vec::new(),
        });
        for treaty in failed.filter(|treaty| treaty.uses_book_rates_for(currency)) {
            rate_use.last_day = NaiveDate::MAX;
            if !rate_use.lacking.contains(&treaty.treaty) {
                rate_use.lacking.push(treaty.treaty.clone());
            }
        }
    }

    fn add(&mut self, month: Month, subject_loss: &SubjectLoss, found: ClaimRecoveries) {
        let ClaimRecoveries {
            own: recoveries,
            contributions,
            losses_in_sums,
        } = found;
        self.booked
            .set_from(month, subject_loss.bookings(&recoveries.by_treaty));
        // A class counts towards the stop losses in place of its claims.
        self.net
            .set_from(month, contributions.is_empty().then_some(recoveries.net));
        self.portions.set_from(
            month,
            contributions
                .iter()
                .map(|contribution| contribution.portion.clone())
                .collect(),
        );
        self.contributions.extend(contributions);
        self.cut_back.clear();
        self.losses_to_notify = losses_in_sums;
        for (participation, recovery) in
            subject_loss.participations.iter().zip(recoveries.by_treaty)
        {
            let treaty = participation.treaty;
            if recovery.cut_back {
                self.cut_back.push(treaty.treaty.clone());
            }
            let is_told_by_pool = recovery.grouped && treaty.notifies_by().is_some();
            if treaty.notification_level.is_some() && !is_told_by_pool {
                self.losses_to_notify
                    .push((treaty.treaty.clone(), recovery.loss));
            }
        }
    }
}

fn about(id: &ClaimId, claim: &Claim) -> About {
    About {
        policy: Some(claim.policy.clone()),
        claim: Some(id.clone()),
        occurrence: claim.occurrence.clone(),
    }
}
