//! Eroding a treaty's aggregate deductible and limit, day by day.

use cedent_contract::{Month, Monthly, TreatyId};
use cedent_money::{Amount, Decimal};
use cedent_service::{Error, Result};

use super::booker::Booker;
use crate::facts::days;
use crate::loss::{Layer, Loss};
use crate::tables::keys::{Group, PoolKey, PoolLevel};
use crate::tables::pool::{POOLS, Spread, Spreads};
use crate::tables::restored::RestoredByPanel;
use crate::tables::task::Task;

impl Booker<'_, '_> {
    /// Reads one row for each day with a loss in the layer. Only the days on which the deductible
    /// or the limit runs out, or did before, have their losses visited.
    ///
    /// No day's losses have changed before the month `from`.
    pub(super) fn erode(&mut self, id: &TreatyId, mut from: Month) -> Result<()> {
        let treaty = self.programme.get(id)?;
        let unlimited = Layer {
            attachment: Amount::ZERO,
            limit: None,
            franchise: Amount::ZERO,
        };
        let mut premium = Monthly::default();
        if treaty.has_rated_aggregate() {
            premium = self.premiums_for_ratios(treaty)?;
        }
        let layers = premium.map(|premium| treaty.aggregate_layer(*premium).unwrap_or(unlimited));
        let restored_by = |losses: &Monthly<Loss>| {
            losses.zip(&layers, |losses, layer| {
                layer
                    .apply(*losses)
                    .map(|recovered| Amount::new(treaty.restored(recovered)))
            })
        };
        let pools = self
            .step
            .scan(&POOLS, &PoolKey::prefix(id, PoolLevel::Day), None)
            .collect::<Result<Vec<_>>>()?;
        self.rows += pools.len() / 4;
        let mut before = Monthly::<Loss>::default();
        let mut restored_by_days = Monthly::<Loss>::default();
        let mut restored_by_panel = RestoredByPanel::default();
        for (key, pool) in pools {
            let Group::Day(date) = key.group else {
                return Err(Error::broken("an aggregate's pool is no day's"));
            };
            let losses = before.zip(&pool.total, |before, total| (*before, *total));
            let spread = losses.zip(&layers, |(before, total), layer| {
                in_turn(*layer, *before, *total)
            });
            let after = before.zip(&pool.total, |before, total| *before + *total);
            if treaty.reinstatements_pro_rata_time {
                let days_left = Decimal::from(treaty.days_left_after(date));
                let restored = restored_by(&after).zip(&restored_by(&before), |after, before| {
                    (*after - *before).map(|amount| Amount::new(amount.value() * days_left))
                });
                restored_by_days =
                    restored_by_days.zip(&restored, |so_far, restored| *so_far + *restored);
            }
            restored_by_panel.add_day(treaty, &layers, date, &before, &after);
            before = after;
            if !pool.is_up_to_date || pool.spread.as_ref() != Some(&spread) {
                self.store_spread(key, pool, spread)?;
            }
        }
        let restored = if treaty.reinstatements_pro_rata_time {
            let period = Decimal::from(days(treaty.from, treaty.to));
            restored_by_days.map(|total| total.map(|amount| Amount::new(amount.value() / period)))
        } else {
            restored_by(&before)
        };
        let accrues = !self.step.edition().is_first();
        let totals = self.totals(id)?;
        totals.restored = restored.map(|restored| restored.paid);
        if accrues {
            let by_reserves = restored.map(|restored| restored.incurred - restored.paid);
            // The reserves of edition 1 have accrued nothing until now.
            if let Some(month) = by_reserves.first_difference(&totals.restored_by_reserves) {
                from = from.min(month);
            }
            totals.restored_by_reserves = by_reserves;
        }
        totals.eroding = before;
        totals.restored_by_panel = restored_by_panel;
        totals.eroded_on = premium;
        self.mark_from(Task::TreatyTotals(id.clone()), from)
    }
}

/// How the layer falls to one day's losses, after the losses of the days `before`.
fn in_turn(layer: Layer, before: Loss, total: Loss) -> Spreads {
    let recovered = layer.apply(before + total) - layer.apply(before);
    let deductible_left = before.map(|before| (layer.attachment - before).max(Amount::ZERO));
    [
        Spread::in_turn(deductible_left.paid, recovered.paid, total.paid),
        Spread::in_turn(deductible_left.incurred, recovered.incurred, total.incurred),
    ]
}
