//! Keeping a treaty's subject premium up to date with inuring layers and the first adjustment.

use cedent_contract::{Month, Monthly};
use cedent_money::Amount;
use cedent_service::Result;
use chrono::NaiveDate;

use super::booker::Booker;
use crate::as_at::AsAt;
use crate::calculation::subject_premium::InuringLayer;
use crate::tables::task::Task;
use crate::treaty_version::Treaty;

impl Booker<'_, '_> {
    /// Has the subject premium take the place of `estimated_premium`, if its day has come.
    ///
    /// It waits for that day, though it could be dated ahead: until then the position would show a
    /// recovery on the little premium that is written so far.
    pub fn end_estimate_if_due(&mut self, treaty: &Treaty, today: NaiveDate) -> Result<()> {
        let Some(day) = treaty.estimate_ends() else {
            return Ok(());
        };
        let ended = if day <= today {
            Some(Month::of(day))
        } else {
            None
        };
        if self.read_totals(&treaty.treaty)?.estimate_ended == ended {
            return Ok(());
        }
        self.totals(&treaty.treaty)?.estimate_ended = ended;
        self.mark(Task::TreatyTotals(treaty.treaty.clone()))
    }

    /// Works out again what earlier layers take off the treaty's subject premium.
    pub(super) fn deduct_inuring_layers(&mut self, treaty: &Treaty) -> Result<()> {
        let id = &treaty.terms.treaty;
        let inured_by = &mut self.totals(id)?.inured_by;
        inured_by.retain(|_, premium| premium.values().any(|premium| !premium.is_zero()));
        let mut total = Monthly::<Amount>::default();
        for (earlier, in_common) in &self.read_totals(id)?.inured_by {
            let totals = self.read_totals(earlier)?;
            let layer = InuringLayer {
                treaty: self.programme.get(earlier)?,
                totals: &totals,
                in_common,
            };
            let mut premium = Monthly::default();
            AsAt::new(self.step, self.step.edition(), Month::BEGINNING).for_each_month(
                |as_at| {
                    premium.set_from(as_at.month, layer.premium(as_at, self.programme, treaty)?);
                    Ok(())
                },
            )?;
            total = total.zip(&premium, |total, more| *total + *more);
        }
        self.totals(id)?.inuring_premium = total;
        Ok(())
    }

    /// Marks the later treaties whose subject premium is net of this one's cost.
    pub(super) fn mark_treaties_net_of(&mut self, treaty: &Treaty) -> Result<()> {
        for later in self.programme.net_of_inuring() {
            if later.rank() > treaty.rank()
                && self
                    .read_totals(&later.treaty)?
                    .inured_by
                    .contains_key(&treaty.treaty)
            {
                self.mark(Task::TreatyTotals(later.treaty.clone()))?;
            }
        }
        Ok(())
    }

    /// Whether the treaty's aggregate is a rate of a premium that has changed since it was eroded.
    pub(super) fn has_stale_aggregate(&self, treaty: &Treaty) -> Result<bool> {
        if !treaty.has_rated_aggregate() {
            return Ok(false);
        }
        Ok(self.read_totals(&treaty.treaty)?.eroded_on != self.premiums_for_ratios(treaty)?)
    }

    /// The premium that the treaty's aggregate rates go by, in each month.
    pub(super) fn premiums_for_ratios(&self, treaty: &Treaty) -> Result<Monthly<Amount>> {
        let totals = self.read_totals(&treaty.treaty)?;
        let mut premiums = Monthly::default();
        AsAt::new(self.step, self.step.edition(), Month::BEGINNING).for_each_month(|as_at| {
            premiums.set_from(as_at.month, totals.premium_for_ratios(as_at, treaty));
            Ok(())
        })?;
        Ok(premiums)
    }
}
