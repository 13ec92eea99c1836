//! Telling the back office that a loss has reached the `notification_level`, or that an aggregate limit is used up.

use cedent_money::Amount;
use cedent_service::Result;

use super::booker::Booker;
use crate::events::{About, LossNotified, TreatyExhausted};
use crate::loss::{Layer, Loss};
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
        let reached = |level: &Amount| loss.incurred.is_positive() && loss.incurred >= *level;
        let Some(level) = treaty
            .notification_level
            .filter(reached)
            .filter(|_| treaty.commuted.is_none())
        else {
            return Ok(false);
        };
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
        let paid = used_up(loss.paid);
        let incurred = used_up(loss.incurred);
        let (was_paid, was_incurred) = std::mem::replace(
            &mut self.totals(&treaty.treaty)?.exhausted,
            (paid, incurred),
        );
        if let Some(limit) = limit.filter(|_| (paid && !was_paid) || (incurred && !was_incurred)) {
            let id = &treaty.treaty;
            let currency = treaty.currency;
            self.step.emit(
                id,
                &TreatyExhausted {
                    treaty: id.clone(),
                    currency,
                    limit: currency.exact(limit),
                    paid,
                },
            )?;
        }
        Ok(())
    }
}
