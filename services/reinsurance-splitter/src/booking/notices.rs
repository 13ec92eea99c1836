//! Telling the back office that a loss has reached the `notification_level`, or that an aggregate
//! limit is used up.

use cedent_contract::ClaimId;
use cedent_contract::{Month, Monthly};
use cedent_service::Result;
use chrono::NaiveDate;

use super::booker::Booker;
use crate::events::{About, LossNotified, TreatyExhausted};
use crate::loss::{Layer, Loss};
use crate::tables::notice::{LAST_NOTICE, LossNotice, NOTICES};
use crate::tables::treaty::Exhausted;
use crate::treaty_version::Treaty;

fn reaches_level(treaty: &Treaty, loss: Loss) -> bool {
    let level = treaty.notification_level;
    loss.incurred.is_positive() && level.is_some_and(|level| loss.incurred >= level)
}

/// Where a loss comes from, for its notice. A stop loss has none of it.
#[derive(Default)]
pub(super) struct Origin {
    pub date: Option<NaiveDate>,
    pub first_claim: Option<ClaimId>,
    pub window_of: Option<String>,
}

impl Booker<'_, '_> {
    /// Whether a month is history, of which the old system has told.
    pub(super) fn is_history(&self, month: Month) -> bool {
        self.programme.history_ends.is_some_and(|end| month <= end)
    }

    /// A loss as it was at the cut-over; nothing in a book that had none.
    pub(super) fn at_cut_over(&self, loss: &Monthly<Loss>) -> Loss {
        let history_ends = self.programme.history_ends;
        history_ends.map_or_else(Loss::default, |month| *loss.at(month))
    }

    /// Says whether the loss has reached the notification level, and tells of it unless that is
    /// `told` already.
    pub(super) fn notify(
        &mut self,
        treaty: &Treaty,
        about: &About,
        loss: Loss,
        at_cut_over: Loss,
        origin: Origin,
        told: bool,
    ) -> Result<bool> {
        let Some(level) = treaty.notification_level else {
            return Ok(false);
        };
        if !reaches_level(treaty, loss) || treaty.commuted.is_some() {
            return Ok(false);
        }
        if !told && !reaches_level(treaty, at_cut_over) {
            let id = treaty.treaty.clone();
            let currency = treaty.currency;
            let level = currency.exact(level);
            let loss = loss.map(|amount| currency.exact(amount));
            self.give_notice(
                LossNotified {
                    treaty: id,
                    about: about.clone(),
                    currency,
                    level,
                    loss,
                    loss_date: origin.date,
                },
                origin,
            )?;
        }
        Ok(true)
    }

    /// Announces the notice, and keeps it for its papers. Edition 1 gave no date and kept none.
    fn give_notice(&mut self, mut notified: LossNotified, origin: Origin) -> Result<()> {
        if self.step.edition().is_first() {
            notified.loss_date = None;
            return self.step.emit(&notified.treaty, &notified);
        }
        self.step.emit(&notified.treaty, &notified)?;
        let number = self.step.get(&LAST_NOTICE, &())?.unwrap_or_default() + 1;
        let notice = LossNotice {
            notice: number,
            issued: self.step.today(),
            notified,
            first_claim: origin.first_claim,
            window_of: origin.window_of,
        };
        self.step.put(&LAST_NOTICE, &(), number);
        self.step.put(&NOTICES, &number, notice);
        Ok(())
    }

    /// Tells of an aggregate limit when incurred losses first use it up, and again when paid ones
    /// do.
    pub(super) fn watch_limit(
        &mut self,
        treaty: &Treaty,
        layer: Option<Layer>,
        loss: Loss,
        at_cut_over: Loss,
    ) -> Result<()> {
        let limit = layer
            .and_then(|layer| layer.limit)
            .filter(|limit| limit.is_positive() && treaty.commuted.is_none());
        let used_up = |loss| layer.is_some_and(|layer| Some(layer.take(loss)) == limit);
        let now = Exhausted {
            by_paid: used_up(loss.paid),
            by_incurred: used_up(loss.incurred),
        };
        let before = std::mem::replace(&mut self.totals(&treaty.treaty)?.exhausted, now);
        let was_by_paid = before.by_paid || used_up(at_cut_over.paid);
        let was_by_incurred = before.by_incurred || used_up(at_cut_over.incurred);
        let is_news = (now.by_paid && !was_by_paid) || (now.by_incurred && !was_by_incurred);
        if is_news && let Some(limit) = limit {
            let id = &treaty.treaty;
            let currency = treaty.currency;
            self.step.emit(
                id,
                &TreatyExhausted {
                    treaty: id.clone(),
                    currency,
                    limit: currency.exact(limit),
                    paid: now.by_paid,
                },
            )?;
        }
        Ok(())
    }
}
