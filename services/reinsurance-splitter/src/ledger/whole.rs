//! What a treaty holds as a whole, and the notices that go with it.

use cedent_contract::{Amounts, TreatyId};
use cedent_desk::Result;
use cedent_money::Amount;

use super::{Ledger, Task};
use crate::events::{About, CessionOverlap, LossNotified, TreatyExhausted};
use crate::loss::{Layer, Loss};
use crate::rows::{Booked, Totals};
use crate::terms::Form;
use crate::treaty::Treaty;
use crate::working::stop_loss::{StopLoss, StopLosses};

impl Ledger<'_, '_> {
    pub(super) fn book_whole(&mut self, id: &TreatyId) -> Result<()> {
        let (treaty, programme) = (self.programme.get(id)?, self.programme);
        let totals = self.totals(id)?;
        let (cost, eroding) = (totals.cost(treaty), totals.eroding);
        let booking = |under, amounts| Booked::to_panel(under, treaty.currency, (treaty.from, treaty.to), amounts);
        let placed = cost.map(|amount| treaty.currency.share_of(amount, treaty.placed()));
        let mut should = vec![booking(treaty, placed)];
        totals.shared_with.retain(|_, premium| !premium.is_zero());
        for (other, premium) in &totals.shared_with {
            let whole = totals.subject_premium.max(Amount::ZERO);
            let part = (*premium).clamp(Amount::ZERO, whole);
            let borne = placed.map(|amount| -treaty.currency.pro_rata(amount, part.value(), whole.value()));
            should.push(booking(programme.get(other)?, borne));
        }
        if treaty.is_by_claim() {
            self.adjust(id, should)?;
            return self.watch_limit(treaty, treaty.aggregate_layer(), eroding);
        }
        let mut stop_losses = StopLosses::new(programme, |id: &TreatyId| self.read_totals(id));
        let (working, ceded) = (stop_losses.working(treaty)?, stop_losses.ceded(treaty)?);
        should[0].amounts += ceded.into();
        let others = self.pass_on(id, working)?;
        if self.adjust(id, should)? && ceded != working.uncut {
            let peers =
                others.into_iter().filter(|other| programme.get(other).is_ok_and(|it| it.rank() == treaty.rank()));
            let treaties = [id.clone()].into_iter().chain(peers).collect();
            self.step.emit(id, &CessionOverlap { about: About::default(), treaties })?;
        }
        let notified = self.totals(id)?.notified;
        self.totals(id)?.notified = self.notify(treaty, &About::default(), working.loss, notified)?;
        self.watch_limit(treaty, Some(working.layer), working.loss)
    }

    /// Gives the other stop losses on the same losses, and has them worked out again if this one has changed.
    fn pass_on(&mut self, id: &TreatyId, working: StopLoss) -> Result<Vec<TreatyId>> {
        let totals = self.totals(id)?;
        let others = totals.losses.iter().flat_map(|net| &net.stop_losses).filter(|other| *other != id);
        let mut others: Vec<_> = others.cloned().collect();
        others.sort();
        others.dedup();
        if std::mem::replace(&mut totals.inuring, (working.seen, working.uncut)) != (working.seen, working.uncut) {
            others.iter().try_for_each(|other| self.mark(Task::Whole(other.clone())))?;
        }
        Ok(others)
    }

    /// Says whether the loss has reached the notification level, and tells of it unless that is `told` already.
    pub(super) fn notify(&mut self, treaty: &Treaty, about: &About, loss: Loss, told: bool) -> Result<bool> {
        let reached = |level: &Amount| loss.incurred.is_positive() && loss.incurred >= *level;
        let Some(level) = treaty.notification_level.filter(reached).filter(|_| treaty.commuted.is_none()) else {
            return Ok(false);
        };
        if !told {
            let (id, currency) = (treaty.treaty.clone(), treaty.currency);
            let (level, loss) = (currency.exact(level), loss.map(|amount| currency.exact(amount)));
            self.step
                .emit(&treaty.treaty, &LossNotified { treaty: id, about: about.clone(), currency, level, loss })?;
        }
        Ok(true)
    }

    fn watch_limit(&mut self, treaty: &Treaty, layer: Option<Layer>, loss: Loss) -> Result<()> {
        let limit =
            layer.and_then(|layer| layer.limit).filter(|limit| limit.is_positive() && treaty.commuted.is_none());
        let used_up = |loss| layer.is_some_and(|layer| Some(layer.take(loss)) == limit);
        let (paid, incurred) = (used_up(loss.paid), used_up(loss.incurred));
        let (was_paid, was_incurred) = std::mem::replace(&mut self.totals(&treaty.treaty)?.exhausted, (paid, incurred));
        if let Some(limit) = limit.filter(|_| (paid && !was_paid) || (incurred && !was_incurred)) {
            let (id, currency) = (&treaty.treaty, treaty.currency);
            self.step
                .emit(id, &TreatyExhausted { treaty: id.clone(), currency, limit: currency.exact(limit), paid })?;
        }
        Ok(())
    }
}

impl Totals {
    /// The premium and reinstatement premium of a treaty that is priced as a whole, for 100% of the panel.
    pub fn cost(&self, treaty: &Treaty) -> Amounts {
        if treaty.form != Form::Obligatory {
            return Amounts::default();
        }
        let premium = treaty.price(self.subject_premium);
        let layer = treaty.reinstated_layer().unwrap_or_default();
        let reinstatement_premium = treaty.currency.pro_rata(premium, self.restored.value(), layer.value());
        Amounts { premium, reinstatement_premium, ..Amounts::default() }
    }
}
