//! What a stop loss pays, from the running totals of its period.

use std::borrow::Cow;
use std::collections::BTreeMap;

use cedent_contract::TreatyId;
use cedent_money::{Amount, Decimal, Rate};
use cedent_service::Result;

use crate::as_at::AsAt;
use crate::loss::{ClaimFigures, Layer, Loss};
use crate::programme::Programme;
use crate::tables::booked::NetLoss;
use crate::tables::task::refuse_while_rebooking;
use crate::tables::treaty::{Totals, stored_totals};
use crate::treaty_version::Treaty;

/// One stop loss for its period, in the treaty's currency.
#[derive(Clone, Copy)]
pub(crate) struct StopLoss {
    /// The losses that earlier treaties leave.
    pub seen: ClaimFigures,
    /// The treaty's share of them.
    pub loss: Loss,
    pub layer: Layer,
    /// What the reinsurers pay if no other stop loss of the priority overlaps.
    pub uncut: ClaimFigures,
}

/// Works out stop losses, each once: one may inure to the benefit of another.
pub(crate) struct StopLosses<'a, F> {
    as_at: &'a AsAt<'a>,
    programme: &'a Programme,
    totals: F,
    known: BTreeMap<TreatyId, StopLoss>,
}

impl<'a, F: Fn(&TreatyId) -> Result<Cow<'a, Totals>>> StopLosses<'a, F> {
    pub fn new(as_at: &'a AsAt<'a>, programme: &'a Programme, totals: F) -> Self {
        Self {
            as_at,
            programme,
            totals,
            known: BTreeMap::new(),
        }
    }

    /// recovery = placed × layer(share × the losses that earlier treaties leave)
    pub fn calculate(&mut self, treaty: &Treaty) -> Result<StopLoss> {
        if let Some(known) = self.known.get(&treaty.treaty) {
            return Ok(*known);
        }
        let totals = (self.totals)(&treaty.treaty)?;
        let currency = treaty.currency;
        let mut seen = ClaimFigures::default();
        for net in self.as_at.read(&totals.losses) {
            seen = seen + self.left_for(treaty, net)?;
        }
        let seen = seen.map(|amount| currency.exact(amount));
        let loss = treaty
            .loss_of(seen)
            .map(|amount| currency.share_of(amount, treaty.share.unwrap_or(Rate::ONE)));
        let layer = treaty.stop_loss_layer(totals.premium_for_ratios(self.as_at, treaty));
        let placed_share = treaty.placed();
        let placed = layer
            .apply(loss)
            .map(|amount| currency.share_of(amount, placed_share));
        let stop_loss = StopLoss {
            seen,
            loss,
            layer,
            uncut: treaty.with_expenses(placed, seen, currency),
        };
        self.known.insert(treaty.treaty.clone(), stop_loss);
        Ok(stop_loss)
    }

    /// What the reinsurers pay, cut back where stop losses of one priority would pay more than the
    /// loss.
    pub fn ceded(&mut self, treaty: &Treaty) -> Result<ClaimFigures> {
        let stop_loss = self.calculate(treaty)?;
        if stop_loss.uncut.is_zero() {
            return Ok(stop_loss.uncut);
        }
        let totals = (self.totals)(&treaty.treaty)?;
        let losses = self.as_at.read(&totals.losses);
        if losses.iter().all(|net| net.stop_losses.len() == 1) {
            return Ok(stop_loss.uncut);
        }
        let mut cut = ClaimFigures::default();
        for net in losses {
            let overlap = self
                .taken_at(treaty.rank(), net)?
                .map(|taken| taken.max(ONE));
            let own = self
                .left_for(treaty, net)?
                .zip(fraction_taken(stop_loss), times);
            cut = cut
                + own.zip(overlap, |own, overlap| {
                    own - Amount::new(own.value() / overlap.value())
                });
        }
        Ok(stop_loss.uncut - cut.map(|amount| treaty.currency.exact(amount)))
    }

    /// What earlier stop losses leave of these losses, in the treaty's currency and not yet
    /// rounded.
    fn left_for(&mut self, treaty: &Treaty, net: &NetLoss) -> Result<ClaimFigures> {
        let rate = Amount::new(treaty.required_exchange_rate(net.currency)?.value());
        let mut left = net.figures.map(|amount| times(amount, rate));
        if net.stop_losses.len() == 1 {
            return Ok(left);
        }
        let ranks = net
            .stop_losses
            .iter()
            .map(|id| Ok(self.programme.get(id)?.rank()));
        let mut ranks = ranks.collect::<Result<Vec<_>>>()?;
        ranks.dedup();
        for rank in ranks.into_iter().filter(|rank| *rank < treaty.rank()) {
            left = left.zip(self.taken_at(rank, net)?, |left, taken| {
                times(left, ONE - taken.min(ONE))
            });
        }
        Ok(left)
    }

    /// The fraction of these losses that the stop losses of one priority would take together.
    fn taken_at(&mut self, rank: u64, net: &NetLoss) -> Result<ClaimFigures> {
        let mut together = ClaimFigures::default();
        for id in &net.stop_losses {
            let treaty = self.programme.get(id)?;
            if treaty.rank() == rank {
                together = together + fraction_taken(self.calculate(treaty)?);
            }
        }
        Ok(together)
    }
}

const ONE: Amount = Amount::new(Decimal::ONE);

fn times(amount: Amount, factor: Amount) -> Amount {
    Amount::new(amount.value() * factor.value())
}

/// The fraction of each figure that a stop loss takes.
fn fraction_taken(stop_loss: StopLoss) -> ClaimFigures {
    let fraction =
        |part: Amount, whole: Amount| part.value().checked_div(whole.value()).unwrap_or_default();
    stop_loss.uncut.zip(stop_loss.seen, |part, whole| {
        Amount::new(fraction(part, whole)).clamp(Amount::ZERO, ONE)
    })
}

/// A stop loss as a query sees it; none for any other kind of treaty.
pub(crate) fn stop_loss_of(
    as_at: &AsAt,
    programme: &Programme,
    treaty: &Treaty,
) -> Result<Option<StopLoss>> {
    if treaty.is_by_claim() {
        return Ok(None);
    }
    let totals_of = |id: &TreatyId| stored_totals(as_at.state, id).map(Cow::Owned);
    let stop_loss = StopLosses::new(as_at, programme, totals_of).calculate(treaty);
    if stop_loss.is_err() {
        // Until it is rebooked, a treaty still holds the losses of a currency whose rate an
        // amendment took away.
        refuse_while_rebooking(as_at.state)?;
    }
    stop_loss.map(Some)
}
