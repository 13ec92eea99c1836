//! Telling the back office that a loss has reached the `notification_level`, or that an aggregate limit is used up.

use cedent_service::Result;

use super::booker::Booker;
use crate::events::{About, LossNotified, TreatyExhausted};
use crate::loss::{Layer, Loss};
use crate::tables::treaty::Exhausted;
use crate::treaty_version::Treaty;

impl Booker<'_, '_> {
    /// Says whether the loss has reached the notification level, and tells of it unless that is `told` already.
    pub(super) fn notify(
        &mut self,
        treaty: &Treaty,
        about: &About,
        loss: Loss,
        told: bool,
    ) -> Result<bool> {
        let Some(level) = treaty.notification_level else {
            return Ok(false);
        };
        let is_reached = loss.incurred.is_positive() && loss.incurred >= level;
        if !is_reached || treaty.commuted.is_some() {
            return Ok(false);
        }
        if !told {
            let id = treaty.treaty.clone();
            let currency = treaty.currency;
            let level = currency.exact(level);
            let loss = loss.map(|amount| currency.exact(amount));
            self.step.emit(
                &treaty.treaty,
                &LossNotified {
                    treaty: id,
                    about: about.clone(),
                    currency,
                    level,
                    loss,
                },
            )?;
        }
        Ok(true)
    }

    /// Tells of an aggregate limit when incurred losses first use it up, and again when paid ones do.
    pub(super) fn watch_limit(
        &mut self,
        treaty: &Treaty,
        layer: Option<Layer>,
        loss: Loss,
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
        let is_news = (now.by_paid && !before.by_paid) || (now.by_incurred && !before.by_incurred);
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
