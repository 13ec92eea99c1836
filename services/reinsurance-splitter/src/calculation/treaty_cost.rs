//! What a non-proportional treaty costs: its premium and reinstatement premium.

use cedent_contract::{Amounts, Month};
use cedent_money::Amount;

use crate::as_at::AsAt;
use crate::tables::treaty::Totals;
use crate::terms::definition::Form;
use crate::treaty_version::Treaty;

impl Totals {
    /// The incurred losses that the premium follows, for 100% of the panel; zero unless the treaty
    /// is `loss_rated`.
    pub fn rated_losses(&self, as_at: &AsAt, treaty: &Treaty) -> Amount {
        if treaty.loss_rated.is_none() {
            return Amount::ZERO;
        }
        let incurred = as_at.read(&self.eroding).incurred;
        let aggregate = self.aggregate_layer(as_at, treaty);
        aggregate.map_or(incurred, |layer| layer.take(incurred))
    }

    /// The premium, commission and reinstatement premium of a treaty that is priced as a whole,
    /// for 100% of the panel.
    pub fn cost(&self, as_at: &AsAt, treaty: &Treaty) -> Amounts {
        if treaty.form != Form::Obligatory || treaty.withdrawn.is_some() {
            return Amounts::default();
        }
        let subject_premium = self.net_subject_premium(as_at);
        let premium = treaty.price_for_period(subject_premium, self.rated_losses(as_at, treaty));
        let restored = *as_at.read(&self.restored);
        let reinstatement_premium = treaty.reinstatement_premium(premium, restored);
        let to_restore = self.still_to_restore(as_at, treaty);
        let on_incurred = treaty.reinstatement_premium(premium, restored + to_restore);
        Amounts {
            premium,
            commission: treaty.commission_on(premium),
            reinstatement_premium,
            accrued_reinstatement_premium: on_incurred - reinstatement_premium,
            ..Amounts::default()
        }
    }

    /// What paying the reserves would restore. A commutation takes the reserves back.
    pub fn still_to_restore(&self, as_at: &AsAt, treaty: &Treaty) -> Amount {
        let Some(date) = treaty.commuted else {
            return *as_at.read(&self.restored_by_reserves);
        };
        let mut until_commuted = self.restored_by_reserves.clone();
        until_commuted.set_from(Month::of(date), Amount::ZERO);
        *as_at.read(&until_commuted)
    }
}
