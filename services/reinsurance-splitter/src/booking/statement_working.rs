//! Giving `settlement` the working of a layer's amounts, which it shows on statements.

use cedent_contract::{LayerWorking, Month, Monthly, TreatyId, TreatyWorking};
use cedent_service::{Result, Table};

use super::booker::Booker;
use crate::as_at::AsAt;
use crate::explanation::statement::{has_working, layer_working};
use crate::treaty_version::Treaty;

/// What `settlement` was last given.
const WORKINGS: Table<TreatyId, Monthly<LayerWorking>> = Table::new(56);

impl Booker<'_, '_> {
    /// Passes the treaty's working on, if that has changed. It has not before the month `from`.
    pub(super) fn pass_working(&mut self, treaty: &Treaty, from: Month) -> Result<()> {
        let id = &treaty.terms.treaty;
        // What a commuted treaty holds no longer follows its running totals.
        if treaty.commuted.is_some() || self.step.edition().is_first() {
            return Ok(());
        }
        let passed = self.step.inspect(&WORKINGS, id, |passed| passed.cloned())?;
        let passed = passed.unwrap_or_default();
        let mut working = Monthly::default();
        if has_working(treaty) {
            working = passed.clone();
            let totals = self.read_totals(id)?;
            AsAt::new(self.step, self.step.edition(), from).for_each_month(|as_at| {
                working.set_from(as_at.month, layer_working(as_at, treaty, &totals)?);
                Ok(())
            })?;
        }
        if passed == working {
            return Ok(());
        }
        self.step.put(&WORKINGS, id, working.clone());
        self.step.pass(&TreatyWorking {
            treaty: id.clone(),
            working,
        })
    }
}
