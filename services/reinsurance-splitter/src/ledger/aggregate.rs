//! Eroding a treaty's aggregate deductible and limit, day by day.

use cedent_contract::TreatyId;
use cedent_desk::{Error, Result};
use cedent_money::{Amount, Decimal};

use super::{Ledger, Task};
use crate::facts::days;
use crate::loss::{Layer, Loss};
use crate::rows::{Level, POOLS, Spread};

impl Ledger<'_, '_> {
    /// Reads one row for each day with a loss in the layer. Only the days on which the deductible or the limit runs
    /// out, or did before, have their losses visited.
    pub(super) fn erode(&mut self, id: &TreatyId) -> Result<()> {
        let treaty = self.programme.get(id)?;
        let layer = treaty.aggregate_layer().unwrap_or(Layer {
            attachment: Amount::ZERO,
            limit: None,
            franchise: Amount::ZERO,
        });
        let pools = self.step.scan(&POOLS, &(id.clone(), Level::Day), None).collect::<Result<Vec<_>>>()?;
        self.rows += pools.len() / 4;
        let (mut before, mut restored_by_days) = (Loss::default(), Decimal::ZERO);
        for (key, pool) in pools {
            let (start, end) = (layer.apply(before), layer.apply(before + pool.total));
            let skip = before.map(|before| (layer.attachment - before).max(Amount::ZERO));
            let spread = [
                Spread::in_turn(skip.paid, end.paid - start.paid, pool.total.paid),
                Spread::in_turn(skip.incurred, end.incurred - start.incurred, pool.total.incurred),
            ];
            if treaty.reinstatements_pro_rata_time {
                let date = key.2.parse().map_err(Error::broken)?;
                let left = days(date, treaty.to).clamp(0, days(treaty.from, treaty.to));
                restored_by_days += (treaty.restored(end.paid) - treaty.restored(start.paid)) * Decimal::from(left);
            }
            before = before + pool.total;
            if !pool.settled || pool.spread != Some(spread) {
                self.settle(key, pool, spread)?;
            }
        }
        let totals = self.totals(id)?;
        totals.eroding = before;
        totals.restored = Amount::new(match treaty.reinstatements_pro_rata_time {
            true => restored_by_days / Decimal::from(days(treaty.from, treaty.to)),
            false => treaty.restored(layer.take(before.paid)),
        });
        self.mark(Task::Whole(id.clone()))
    }
}
