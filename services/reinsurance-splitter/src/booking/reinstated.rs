//! Telling `settlement` how much of a layer is reinstated, so that it can bill that on the deposit.

use cedent_contract::Reinstated;
use cedent_money::Amount;
use cedent_service::Result;

use super::booker::Booker;
use crate::tables::treaty::REINSTATED;
use crate::treaty_version::Treaty;

impl Booker<'_, '_> {
    /// Passes the figures on if the treaty has a deposit premium and they have changed.
    pub(crate) fn pass_reinstated(&mut self, treaty: &Treaty) -> Result<()> {
        if self.step.edition().is_first() || treaty.accounts.deposit_premium.is_none() {
            return Ok(());
        }
        let passed = self.step.get(&REINSTATED, &treaty.treaty)?;
        if passed.is_none() && treaty.reinstatements.is_none() {
            return Ok(());
        }
        let totals = self.read_totals(&treaty.treaty)?;
        let by_panel = totals.restored_by_panel.0.iter();
        let reinstated = Reinstated {
            treaty: treaty.treaty.clone(),
            restored: totals.restored.clone(),
            by_panel: by_panel
                .map(|(first_day, restored)| (*first_day, restored.map(|loss| loss.paid)))
                .collect(),
            // Without a layer nothing is restored.
            layer: treaty.reinstated_layer().unwrap_or(Amount::ZERO),
        };
        drop(totals);
        if passed.as_ref() != Some(&reinstated) {
            self.step.pass(&reinstated)?;
            self.step.put(&REINSTATED, &treaty.treaty, reinstated);
        }
        Ok(())
    }
}
