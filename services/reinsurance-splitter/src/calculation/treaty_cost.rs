//! What a non-proportional treaty costs: its premium and reinstatement premium.

use cedent_contract::Amounts;

use crate::as_at::AsAt;
use crate::tables::treaty::Totals;
use crate::terms::definition::Form;
use crate::treaty_version::Treaty;

impl Totals {
    /// The premium and reinstatement premium of a treaty that is priced as a whole, for 100% of the panel.
    pub fn cost(&self, as_at: &AsAt, treaty: &Treaty) -> Amounts {
        if treaty.form != Form::Obligatory {
            return Amounts::default();
        }
        let premium = treaty.price(*as_at.read(&self.subject_premium));
        let reinstatement_premium =
            treaty.reinstatement_premium(premium, *as_at.read(&self.restored));
        Amounts {
            premium,
            reinstatement_premium,
            ..Amounts::default()
        }
    }
}
