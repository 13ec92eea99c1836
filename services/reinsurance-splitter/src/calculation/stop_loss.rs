//! What a stop loss pays, from the running totals of its period.

use std::borrow::Cow;
use std::collections::BTreeMap;

use cedent_contract::TreatyId;
use cedent_money::{Amount, Decimal, Rate};
use cedent_service::Result;

use crate::as_at::AsAt;
use crate::loss::{Claimed, Layer, Loss};
use crate::programme::Programme;
use crate::tables::booked::Net;
use crate::tables::treaty::{Totals, stored_totals};
use crate::treaty_version::Treaty;

/// In the treaty's currency.
#[derive(Clone, Copy)]
pub(crate) struct StopLoss {
    /// The losses that earlier treaties leave.
    pub seen: Claimed,
    /// The treaty's share of them.
    pub loss: Loss,
    pub layer: Layer,
    /// What the reinsurers pay if no other stop loss of the priority overlaps.
    pub uncut: Claimed,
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

    pub fn working(&mut self, treaty: &Treaty) -> Result<StopLoss> {
        if let Some(known) = self.known.get(&treaty.treaty) {
            return Ok(*known);
        }
        let totals = (self.totals)(&treaty.treaty)?;
        let currency = treaty.currency;
        let mut seen = Claimed::default();
        for net in self.as_at.read(&totals.losses) {
            seen = seen + self.left_for(treaty, net)?;
        }
        let seen = seen.map(|amount| currency.exact(amount));
        let loss = treaty
            .loss_of(seen)
            .map(|amount| currency.share_of(amount, treaty.share.unwrap_or(Rate::ONE)));
        let layer = treaty.stop_loss_layer(*self.as_at.read(&totals.subject_premium));
        let placed = layer
            .apply(loss)
            .map(|amount| currency.share_of(amount, treaty.placed()));
        let working = StopLoss {
            seen,
            loss,
            layer,
            uncut: treaty.with_expenses(placed, seen, currency),
        };
        self.known.insert(treaty.treaty.clone(), working);
        Ok(working)
    }

    /// What the reinsurers pay, cut back where stop losses of one priority would pay more than the loss.
    pub fn ceded(&mut self, treaty: &Treaty) -> Result<Claimed> {
        let working = self.working(treaty)?;
        let totals = (self.totals)(&treaty.treaty)?;
        let losses = self.as_at.read(&totals.losses);
        if working.uncut.is_zero() || losses.iter().all(|net| net.stop_losses.len() == 1) {
            return Ok(working.uncut);
        }
        let mut cut = Claimed::default();
        for net in losses {
            let overlap = self
                .taken_at(treaty.rank(), net)?
                .map(|taken| taken.max(ONE));
            let own = self.left_for(treaty, net)?.zip(taken(working), times);
            cut = cut
                + own.zip(overlap, |own, overlap| {
                    own - Amount::new(own.value() / overlap.value())
                });
        }
        Ok(working.uncut - cut.map(|amount| treaty.currency.exact(amount)))
    }

    /// What earlier stop losses leave of these losses, in the treaty's currency and not yet rounded.
    fn left_for(&mut self, treaty: &Treaty, net: &Net) -> Result<Claimed> {
        let rate = Amount::new(
            treaty
                .exchange_rate(net.currency)
                .unwrap_or_default()
                .value(),
        );
        let mut left = net.figures.map(|amount| times(amount, rate));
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
    fn taken_at(&mut self, rank: u64, net: &Net) -> Result<Claimed> {
        let mut together = Claimed::default();
        for id in &net.stop_losses {
            let treaty = self.programme.get(id)?;
            if treaty.rank() == rank {
                together = together + taken(self.working(treaty)?);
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
fn taken(working: StopLoss) -> Claimed {
    let fraction =
        |part: Amount, whole: Amount| part.value().checked_div(whole.value()).unwrap_or_default();
    working.uncut.zip(working.seen, |part, whole| {
        Amount::new(fraction(part, whole)).clamp(Amount::ZERO, ONE)
    })
}

pub(crate) fn stop_loss_of(
    as_at: &AsAt,
    programme: &Programme,
    treaty: &Treaty,
) -> Result<Option<StopLoss>> {
    let mut stop_losses = StopLosses::new(as_at, programme, |id: &TreatyId| {
        stored_totals(as_at.state, id).map(Cow::Owned)
    });
    (!treaty.is_by_claim())
        .then(|| stop_losses.working(treaty))
        .transpose()
}
