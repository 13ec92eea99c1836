//! Taking a class through its treaties as one loss.
//!
//! A class waits at each priority that has pools, until they have shared out their results. It then
//! goes on from there, so one claim takes it through each treaty once.

use std::borrow::Cow;
use std::rc::Rc;

use cedent_contract::{Month, TreatyId};
use cedent_service::Result;
use chrono::{NaiveDate, NaiveTime};

use crate::as_at::AsAt;
use crate::calculation::cover::latest_rate;
use crate::calculation::pool_reader::PoolReader;
use crate::calculation::recovery::Recoveries;
use crate::calculation::subject_loss::{Participation, RiskStep, SubjectLoss};
use crate::calculation::valuation::Valuation;
use crate::loss::Loss;
use crate::panel::placed_share;
use crate::programme::Programme;
use crate::tables::booked::{Booked, NetLoss};
use crate::tables::keys::ClassId;
use crate::tables::storm::Class;

/// A class that a step is working on. Its row is stored when the step ends.
pub(crate) struct OpenClass<'a> {
    pub row: Class,
    /// How far the last calculation got in each month that it did, in order.
    pub(super) progress: Vec<Progress<'a>>,
}

/// How far a class has got, in this month and those up to the next that was calculated.
pub(super) struct Progress<'a> {
    month: Month,
    /// None unless it waits for a pool.
    waiting: Option<UnderWay<'a>>,
}

/// A class that has been through its first priorities.
#[derive(Clone)]
struct UnderWay<'a> {
    subject_loss: Rc<SubjectLoss<'a>>,
    so_far: Recoveries,
}

/// What is due for a class in one month.
#[derive(Default)]
pub(super) struct Due {
    pub bookings: Vec<Booked>,
    pub net: Option<NetLoss>,
    pub cut_back: Vec<TreatyId>,
}

impl<'a> OpenClass<'a> {
    pub(super) fn new(row: Class) -> Self {
        Self {
            row,
            progress: Vec::new(),
        }
    }

    /// Forgets the months that have passed the priority of this rank, since its pools have changed.
    pub(super) fn forget_progress_past(&mut self, rank: u64) {
        for progress in &mut self.progress {
            progress.waiting.take_if(|waiting| {
                let next = &waiting.subject_loss.participations[waiting.so_far.by_treaty.len()];
                next.treaty.rank() > rank
            });
        }
    }

    /// Takes the class on in one month. Nothing is due if it has no claims then, or must wait.
    pub(super) fn recover(
        &self,
        id: &ClassId,
        programme: &'a Programme,
        pools: &mut PoolReader,
    ) -> Result<(Due, Progress<'a>)> {
        let mut progress = Progress {
            month: pools.as_at.month,
            waiting: None,
        };
        let Some(mut under_way) = self.under_way(id, pools.as_at, programme)? else {
            return Ok((Due::default(), progress));
        };
        let subject_loss = &under_way.subject_loss;
        let treaties = self.row.terms.treaties.iter().map(|terms| &terms.treaty);
        pools.findings.treaties.extend(treaties.clone().cloned());
        if !subject_loss.recover_rest(&mut under_way.so_far, pools)? {
            progress.waiting = Some(under_way);
            return Ok((Due::default(), progress));
        }
        let Recoveries { by_treaty, net, .. } = under_way.so_far;
        let cut = treaties
            .zip(&by_treaty)
            .filter(|(_, recovery)| recovery.cut_back);
        let due = Due {
            bookings: subject_loss.bookings(&by_treaty),
            net: Some(net),
            cut_back: cut.map(|(treaty, _)| treaty.clone()).collect(),
        };
        Ok((due, progress))
    }

    /// Where the class waits in this month, or else its start; none if it has no claims then.
    fn under_way(
        &self,
        id: &ClassId,
        as_at: &AsAt,
        programme: &'a Programme,
    ) -> Result<Option<UnderWay<'a>>> {
        let next = self
            .progress
            .partition_point(|progress| progress.month <= as_at.month);
        let (earlier, later) = self.progress.split_at(next);
        if let Some(waiting) = earlier
            .last()
            .and_then(|progress| progress.waiting.as_ref())
        {
            // Something that the first priorities have read changes then.
            as_at.expect_change(later.first().map(|progress| progress.month));
            return Ok(Some(waiting.clone()));
        }
        let subject_loss = self.row.subject_loss(id, as_at, programme)?;
        Ok(subject_loss.map(|subject_loss| UnderWay {
            so_far: subject_loss.before_any_treaty(),
            subject_loss: Rc::new(subject_loss),
        }))
    }
}

impl Class {
    fn first_loss(&self, as_at: &AsAt) -> Option<NaiveDate> {
        self.portions
            .iter()
            .find(|(_, count)| *as_at.read(count) > 0)
            .map(|(date, _)| *date)
    }

    /// The class as one loss; none in a month in which it has no claims.
    fn subject_loss<'a>(
        &self,
        id: &ClassId,
        as_at: &AsAt,
        programme: &'a Programme,
    ) -> Result<Option<SubjectLoss<'a>>> {
        let Some(first_loss) = self.first_loss(as_at) else {
            return Ok(None);
        };
        let currency = self.terms.currency;
        let figures = *as_at.read(&self.figures);
        let mut subject_loss = SubjectLoss {
            currency,
            figures,
            expenses_on_paid: Some(figures.expenses - *as_at.read(&self.expenses_on_reserves)),
            moment: first_loss.and_time(NaiveTime::MIN).and_utc().timestamp(),
            participations: Vec::with_capacity(self.terms.treaties.len()),
            stop_losses: self.terms.stop_losses.clone(),
        };
        for terms in &self.terms.treaties {
            let treaty = programme.get(&terms.treaty)?;
            // An amendment may have taken the rate away. The class's claims are then about to leave
            // it.
            let Some(exchange_rate) = latest_rate(as_at.state, treaty, currency)? else {
                return Ok(None);
            };
            let mut valuation = None;
            if treaty.values_by_day(currency) {
                // Or it may have added an index clause, and the claims are about to bring values.
                let Some(values) = self.values.get(&terms.treaty) else {
                    return Ok(None);
                };
                valuation = Some(Valuation {
                    whole: subject_loss.figures,
                    values: *as_at.read(values),
                });
            }
            subject_loss.participations.push(Participation {
                treaty,
                share: terms.share.into(),
                exchange_rate,
                valuation,
                placed: placed_share(treaty, terms.signed.as_deref()),
                signed: terms.signed.clone().map(Cow::Owned),
                is_life: terms.is_life,
                grouping: terms.grouping.clone(),
                risk: terms.risk.clone(),
                risk_step: RiskStep::Pool,
            });
        }
        // Read only so that the class is calculated again in each month in which a large risk
        // changes.
        as_at.read(&self.large_risk_changes);
        for index in (0..self.terms.treaties.len())
            .filter(|index| self.terms.treaties[*index].risk.is_none())
        {
            let treaty = subject_loss.participations[index].treaty;
            if !treaty.is_plain() {
                // Only risk terms look at it.
                let mut unreduced = Loss::default();
                if treaty.risk_layer().is_some() {
                    unreduced = subject_loss.loss_before_layers(index);
                }
                subject_loss.participations[index].risk_step = RiskStep::BySize {
                    class: id.clone(),
                    unreduced,
                };
            }
        }
        Ok(Some(subject_loss))
    }
}
