//! Which treaties a claim falls under, in what shares, and in which occurrence under each.

use cedent_contract::{Month, Monthly, fold_name};
use cedent_money::Amount;
use cedent_service::Result;
use chrono::NaiveDate;

use super::cover::{Covers, covers, risk_name};
use super::pool_reader::PoolReader;
use super::subject_loss::{Claimant, Participation, RiskStep};
use super::sum_insured::takings;
use super::treaty_share::Taking;
use crate::as_at::AsAt;
use crate::edition_1::hours::edition_1_grouping;
use crate::facts::{Claim, Moment, Policy, Segment, time_of};
use crate::life::shares::share_benefit;
use crate::loss::{Claimed, Loss};
use crate::programme::Programme;
use crate::tables::keys::{
    Group, Grouping, Level, Membership, Occurrence, PoolKey, RiskInOccurrence,
};
use crate::tables::occurrence::{FirstLoss, OCCURRENCES, WINDOWS};
use crate::terms::definition::Windows;
use crate::treaty_version::Treaty;

/// A claim and its policy, as they stood at one month's end.
pub(crate) struct ClaimAtHand<'a> {
    pub claim: &'a Claim,
    pub figures: Claimed,
    pub policy: &'a Policy,
    /// The day and peril of the first loss of its occurrence.
    began: NaiveDate,
    first_peril: Option<String>,
}

impl<'a> ClaimAtHand<'a> {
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
        let mut at_hand = Self {
            claim,
            figures,
            policy,
            began: claim.loss_date,
            first_peril: claim.peril.clone(),
        };
        if let Some(name) = &claim.occurrence
            && !as_at.rules.is_first()
            && programme.looks_at_first_losses()
            && let Some(occurrence) = as_at.state.get(&OCCURRENCES, &fold_name(name))?
        {
            // Amounts from edition 1 stand even before the month of their loss, and go by the earliest first loss.
            let earliest = occurrence
                .first_loss
                .first_present()
                .map(|(_, first)| first);
            if let Some(FirstLoss { moment, peril, .. }) =
                as_at.read(&occurrence.first_loss).as_ref().or(earliest)
            {
                at_hand.began = time_of(*moment).date();
                at_hand.first_peril = peril.clone();
            }
        }
        Ok(Some(at_hand))
    }

    fn segment(&self) -> &'a Segment {
        self.policy.segment_on(self.claim.loss_date)
    }

    /// Whether the loss is within the treaty's period.
    pub fn is_in_period_of(&self, treaty: &Treaty) -> bool {
        treaty.answers_for(self.segment(), self.claim.loss_date, self.began)
    }

    /// The treaties that have the policy in scope and the loss in their period.
    pub fn covers(&self, as_at: &AsAt, programme: &'a Programme) -> Result<Covers<'a>> {
        let stretch = self.policy.stretch_on(self.claim.loss_date, as_at.rules);
        covers(as_at.state, programme, [stretch], |treaty, _| {
            self.is_in_period_of(treaty)
        })
    }

    /// The shares of those that cover the peril. One that excludes it still has its part of the sum insured.
    pub fn takings<'c>(&self, as_at: &AsAt, covers: &'c Covers<'c>) -> Result<Vec<Taking<'c>>> {
        let mut takings = takings(
            as_at,
            self.policy.currency,
            self.segment(),
            covers.held.iter(),
            false,
        )?;
        takings.retain(|it| {
            it.cover
                .treaty
                .covers_peril(it.cover.stretch, self.claim.peril.as_deref())
        });
        share_benefit(
            &mut takings,
            self.segment(),
            self.claim.loss_date,
            self.figures.incurred,
        );
        Ok(takings)
    }

    /// The claim as it goes through its treaties; none while an hours clause has yet to place it.
    pub fn claimant<'c>(
        &self,
        takings: &[Taking<'c>],
        pools: &mut PoolReader,
    ) -> Result<Option<Claimant<'c>>> {
        let mut claimant = Claimant {
            currency: self.policy.currency,
            figures: self.figures,
            moment: self.claim.moment(),
            participations: Vec::with_capacity(takings.len()),
            stop_losses: Vec::new(),
        };
        for Taking { cover, share, .. } in takings {
            let treaty = cover.treaty;
            if !treaty.is_by_claim() {
                claimant.stop_losses.push(treaty.treaty.clone());
                continue;
            }
            pools.findings.treaties.push(treaty.treaty.clone());
            let counts_risks = treaty.risk_layer().is_some() || treaty.minimum_risks.is_some();
            claimant.participations.push(Participation {
                treaty,
                share: *share,
                exchange_rate: cover.exchange_rate,
                placed: cover.placed,
                signed: cover.signed.as_deref(),
                grouping: Grouping::Alone,
                risk_step: RiskStep::Pool,
                risk: if counts_risks {
                    Some(risk_name(pools.as_at.state, treaty, cover.stretch)?)
                } else {
                    None
                },
            });
        }
        if pools.as_at.rules.is_first() {
            claimant
                .participations
                .iter_mut()
                .for_each(|it| it.grouping = edition_1_grouping(self.claim, it.treaty));
            return Ok(Some(claimant));
        }
        for index in 0..claimant.participations.len() {
            claimant.participations[index].grouping = self.grouping(&claimant, index, pools)?;
        }
        if !pools.findings.waiting.is_empty() {
            return Ok(None);
        }
        claimant
            .participations
            .iter()
            .try_for_each(|it| self.count_risk(it, pools))?;
        Ok(Some(claimant))
    }

    fn grouping(
        &self,
        claimant: &Claimant,
        index: usize,
        pools: &mut PoolReader,
    ) -> Result<Grouping> {
        let treaty = claimant.participations[index].treaty;
        let is_named = self.claim.occurrence.is_some();
        pools.leave(treaty, &[Level::Hours, Level::Windows, Level::BestWindow]);
        let entry = treaty.hours_for(self.first_peril.as_deref(), pools.as_at.rules);
        let Some(entry) = entry.filter(|entry| is_named || !entry.named_only) else {
            return Ok(self.claim.named_grouping());
        };
        let family = self.claim.family(entry);
        let is_best = is_named && entry.windows == Windows::Best;
        let (group, loss) = if is_best {
            let incurred = claimant
                .loss_before_layers(index)
                .incurred
                .max(Amount::ZERO);
            (
                Group::BestWindow(family.clone()),
                Loss {
                    paid: Amount::ZERO,
                    incurred,
                },
            )
        } else {
            (Group::Windows(family.clone()), Loss::default())
        };
        let pool = PoolKey::new(&treaty.treaty, group);
        let is_placed = pools.enter(
            Membership {
                pool: pool.clone(),
                moment: claimant.moment,
            },
            loss,
        )?;
        let latest = family.window_number(claimant.moment);
        let numbers = if is_best {
            vec![None]
        } else {
            vec![Some(latest), Some(latest - 1)]
        };
        for number in numbers.into_iter().take_while(|_| is_placed) {
            let starts = pools
                .as_at
                .state
                .get(&WINDOWS, &(pool.clone(), number))?
                .unwrap_or_default();
            if start_in_month(pools.as_at, &starts, claimant.moment)
                .is_some_and(|start| (start..start + family.seconds()).contains(&claimant.moment))
            {
                return Ok(Grouping::In(Occurrence::Window { family, number }));
            }
        }
        if !(is_best && is_placed) {
            pools.wait_for(&pool);
        }
        Ok(Grouping::OutsideWindow)
    }

    /// Has the claim's risk count towards the treaty's `minimum_risks`.
    fn count_risk(&self, participation: &Participation, pools: &mut PoolReader) -> Result<()> {
        let treaty = participation.treaty;
        pools.leave(treaty, &[Level::Warranty]);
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

/// Amounts from edition 1 stand even before the month of their loss, and go by that month's windows.
fn start_in_month(as_at: &AsAt, starts: &Monthly<Option<Moment>>, loss: Moment) -> Option<Moment> {
    let loss_month = Month::of(time_of(loss).date());
    let start = as_at.read(starts);
    if as_at.month < loss_month {
        *starts.at(loss_month)
    } else {
        *start
    }
}
