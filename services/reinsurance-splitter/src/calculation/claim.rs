//! Which treaties a claim falls under, in what shares, and in which occurrence under each.

use std::borrow::Cow;

use cedent_contract::{Monthly, fold_name};
use cedent_money::Amount;
use cedent_service::Result;
use chrono::NaiveDate;

use super::cover::{Covers, FailedCover, covers, risk_name};
use super::pool_reader::PoolReader;
use super::subject_loss::{Participation, RiskStep, SubjectLoss};
use super::sum_insured::treaty_shares;
use super::treaty_share::TreatyShare;
use super::valuation::Valuer;
use crate::as_at::AsAt;
use crate::edition_1::hours::edition_1_grouping;
use crate::events::GapReason;
use crate::facts::{Claim, Moment, Policy, Segment, loss_month, time_of};
use crate::life::shares::share_benefit;
use crate::loss::{ClaimFigures, Loss};
use crate::programme::Programme;
use crate::tables::keys::{
    Group, Grouping, Membership, Occurrence, PoolKey, PoolLevel, RiskInOccurrence,
};
use crate::tables::occurrence::{FirstLoss, OCCURRENCES, WINDOWS};
use crate::terms::definition::{Basis, Windows};
use crate::treaty_version::Treaty;

/// A claim and its policy, as they stood at one month's end.
pub(crate) struct ClaimInMonth<'a> {
    pub claim: &'a Claim,
    pub figures: ClaimFigures,
    pub policy: &'a Policy,
    /// The day and peril of the first loss of its occurrence.
    began: NaiveDate,
    first_peril: Option<String>,
}

impl<'a> ClaimInMonth<'a> {
    /// None before the claim was first booked.
    pub fn read(
        as_at: &AsAt,
        programme: &Programme,
        claim: &'a Claim,
        policy: &Monthly<&'a Policy>,
    ) -> Result<Option<Self>> {
        let Some(figures) = *as_at.read(&claim.figures) else {
            return Ok(None);
        };
        let policy = *as_at.read(policy);
        let mut in_month = Self {
            claim,
            figures,
            policy,
            began: claim.loss_date,
            first_peril: claim.peril.clone(),
        };
        if let Some(name) = &claim.occurrence
            && !as_at.edition.is_first()
            && programme.looks_at_first_losses()
            && let Some(occurrence) = as_at.state.get(&OCCURRENCES, &fold_name(name))?
        {
            // Amounts from edition 1 count even before the month of their loss, and go by the
            // earliest first loss.
            let earliest = occurrence
                .first_loss
                .first_present()
                .map(|(_, first)| first);
            if let Some(FirstLoss { moment, peril, .. }) =
                as_at.read(&occurrence.first_loss).as_ref().or(earliest)
            {
                in_month.began = time_of(*moment).date();
                in_month.first_peril = peril.clone();
            }
        }
        Ok(Some(in_month))
    }

    fn segment(&self) -> &'a Segment {
        self.policy.segment_on(self.claim.loss_date)
    }

    /// Whether the loss is within the treaty's period.
    pub fn is_in_period_of(&self, treaty: &Treaty) -> bool {
        treaty.covers_loss_on(self.segment(), self.claim.loss_date, self.began)
    }

    /// The treaties that have the policy in scope and the loss in their period.
    pub fn covers(&self, as_at: &AsAt, programme: &'a Programme) -> Result<Covers<'a>> {
        let stretch = self.policy.stretch_on(self.claim.loss_date, as_at.edition);
        let mut covers = covers(as_at.state, programme, [stretch], |treaty, _| {
            self.is_in_period_of(treaty)
        })?;
        covers.keep_panels_on(|treaty| match treaty.basis {
            Basis::OccurrencesBeginning => self.began,
            Basis::RisksAttaching | Basis::LossesOccurring => self.claim.loss_date,
        });
        self.value(as_at, &mut covers)?;
        Ok(covers)
    }

    /// Values the claim for the treaties that go by the days of its payments. One that lacks a
    /// rate of exchange cannot take it.
    fn value(&self, as_at: &AsAt, covers: &mut Covers) -> Result<()> {
        let currency = self.policy.currency;
        for cover in &mut covers.held {
            if cover.treaty.values_by_day(currency) {
                let valuer = Valuer::new(as_at, cover.treaty, self.claim, currency)?;
                cover.valuation = valuer.value(self.figures)?;
            }
        }
        let unvalued = covers.held.extract_if(.., |cover| {
            cover.treaty.values_by_day(currency) && cover.valuation.is_none()
        });
        covers.failed.extend(unvalued.map(|cover| FailedCover {
            treaty: cover.treaty,
            stretch: cover.stretch,
            reason: GapReason::NoExchangeRate,
        }));
        Ok(())
    }

    /// The shares of those that cover the peril. One that excludes it still has its part of the sum
    /// insured.
    pub fn treaty_shares<'c>(
        &self,
        as_at: &AsAt,
        covers: &'c Covers<'c>,
    ) -> Result<Vec<TreatyShare<'c>>> {
        let mut treaty_shares = treaty_shares(
            as_at,
            self.policy.currency,
            self.segment(),
            covers.held.iter(),
            false,
        )?;
        treaty_shares.retain(|treaty_share| {
            treaty_share
                .cover
                .treaty
                .covers_peril(treaty_share.cover.stretch, self.claim.peril.as_deref())
        });
        share_benefit(
            &mut treaty_shares,
            self.segment(),
            self.claim.loss_date,
            self.figures.incurred,
        );
        Ok(treaty_shares)
    }

    /// The claim as it goes through its treaties; none while an hours clause has yet to place it.
    pub fn subject_loss<'c>(
        &self,
        treaty_shares: &[TreatyShare<'c>],
        pools: &mut PoolReader,
    ) -> Result<Option<SubjectLoss<'c>>> {
        let mut subject_loss = SubjectLoss {
            currency: self.policy.currency,
            figures: self.figures,
            expenses_on_paid: None,
            moment: self.claim.moment(),
            participations: Vec::with_capacity(treaty_shares.len()),
            stop_losses: Vec::new(),
        };
        for TreatyShare { cover, share, .. } in treaty_shares {
            let treaty = cover.treaty;
            if !treaty.is_by_claim() {
                subject_loss.stop_losses.push(treaty.treaty.clone());
                continue;
            }
            pools.findings.treaties.push(treaty.treaty.clone());
            let counts_risks = treaty.risk_layer().is_some() || treaty.minimum_risks.is_some();
            subject_loss.participations.push(Participation {
                treaty,
                share: *share,
                exchange_rate: cover.exchange_rate,
                valuation: cover.valuation,
                placed: cover.placed,
                signed: cover.signed.as_deref().map(Cow::Borrowed),
                is_life: cover.stays_after_clean_cut(),
                grouping: Grouping::Alone,
                risk_step: RiskStep::Pool,
                risk: if counts_risks {
                    Some(risk_name(pools.as_at.state, treaty, cover.stretch)?)
                } else {
                    None
                },
            });
        }
        if pools.as_at.edition.is_first() {
            for participation in &mut subject_loss.participations {
                participation.grouping = edition_1_grouping(self.claim, participation.treaty);
            }
            return Ok(Some(subject_loss));
        }
        for index in 0..subject_loss.participations.len() {
            subject_loss.participations[index].grouping =
                self.grouping(&subject_loss, index, pools)?;
        }
        if !pools.findings.waiting.is_empty() {
            return Ok(None);
        }
        for participation in &subject_loss.participations {
            self.count_risk(participation, pools)?;
        }
        Ok(Some(subject_loss))
    }

    /// The claim's occurrence under one treaty: its window under the `hours_clause`, or else the
    /// one that it names.
    fn grouping(
        &self,
        subject_loss: &SubjectLoss,
        index: usize,
        pools: &mut PoolReader,
    ) -> Result<Grouping> {
        let treaty = subject_loss.participations[index].treaty;
        let is_named = self.claim.occurrence.is_some();
        pools.leave(
            treaty,
            &[PoolLevel::Hours, PoolLevel::Windows, PoolLevel::BestWindow],
        );
        let entry = treaty.hours_for(self.first_peril.as_deref(), pools.as_at.edition);
        let Some(entry) = entry.filter(|entry| is_named || !entry.named_only) else {
            return Ok(self.claim.named_grouping());
        };
        let hours_group = self.claim.hours_group(entry);
        let is_best = is_named && entry.windows == Windows::Best;
        let group = if is_best {
            Group::BestWindow(hours_group.clone())
        } else {
            Group::Windows(hours_group.clone())
        };
        // Only the choice of a best window depends on the amounts.
        let mut loss = Loss::default();
        if is_best {
            loss.incurred = subject_loss
                .loss_before_layers(index)
                .incurred
                .max(Amount::ZERO);
        }
        let pool = PoolKey::new(&treaty.treaty, group);
        let is_placed = pools.enter(
            Membership {
                pool: pool.clone(),
                moment: subject_loss.moment,
            },
            loss,
        )?;
        if !is_placed {
            pools.wait_for(&pool);
            return Ok(Grouping::OutsideWindow);
        }
        let latest = hours_group.window_number(subject_loss.moment);
        let numbers = if is_best {
            vec![None]
        } else {
            vec![Some(latest), Some(latest - 1)]
        };
        for number in numbers {
            let starts = pools
                .as_at
                .state
                .get(&WINDOWS, &(pool.clone(), number))?
                .unwrap_or_default();
            if start_in_month(pools.as_at, &starts, subject_loss.moment).is_some_and(|start| {
                (start..start + hours_group.seconds()).contains(&subject_loss.moment)
            }) {
                return Ok(Grouping::In(Occurrence::Window {
                    hours_group,
                    number,
                }));
            }
        }
        // Consecutive windows take in every loss, so this one is yet to be placed.
        if !is_best {
            pools.wait_for(&pool);
        }
        Ok(Grouping::OutsideWindow)
    }

    /// Has the claim's risk count towards the treaty's `minimum_risks`.
    fn count_risk(&self, participation: &Participation, pools: &mut PoolReader) -> Result<()> {
        let treaty = participation.treaty;
        pools.leave(treaty, &[PoolLevel::Warranty]);
        if let (Some(_), Grouping::In(occurrence), Some(risk)) = (
            treaty.minimum_risks,
            &participation.grouping,
            &participation.risk,
        ) && self.figures.incurred.is_positive()
        {
            let group = Group::Warranty(RiskInOccurrence {
                occurrence: occurrence.clone(),
                risk: risk.clone(),
            });
            pools.enter(
                Membership {
                    pool: PoolKey::new(&treaty.treaty, group),
                    moment: 0,
                },
                Loss::default(),
            )?;
        }
        Ok(())
    }
}

/// Amounts from edition 1 count even before the month of their loss, and go by that month's
/// windows.
fn start_in_month(as_at: &AsAt, starts: &Monthly<Option<Moment>>, loss: Moment) -> Option<Moment> {
    let loss_month = loss_month(loss);
    let start = as_at.read(starts);
    if as_at.month < loss_month {
        *starts.at(loss_month)
    } else {
        *start
    }
}
