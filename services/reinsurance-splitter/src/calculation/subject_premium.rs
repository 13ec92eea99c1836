//! A treaty's subject premium: net of inuring layers, and estimated until the first adjustment.

use cedent_contract::Monthly;
use cedent_money::Amount;
use cedent_service::Result;

use crate::as_at::AsAt;
use crate::loss::Layer;
use crate::programme::Programme;
use crate::tables::treaty::Totals;
use crate::terms::definition::Form;
use crate::treaty_version::Treaty;

impl Totals {
    /// The premium of the policies, less what inuring layers cost. They take off no more than there
    /// is, as a layer's minimum may be due before much is written.
    pub fn net_subject_premium(&self, as_at: &AsAt) -> Amount {
        let premium = *as_at.read(&self.subject_premium);
        let inuring = *as_at.read(&self.inuring_premium);
        premium - inuring.min(premium.max(Amount::ZERO))
    }

    /// The premium that ratios and aggregate rates go by.
    pub fn premium_for_ratios(&self, as_at: &AsAt, treaty: &Treaty) -> Amount {
        let has_ended = self.estimate_ended.is_some_and(|end| end <= as_at.month);
        if !has_ended && let Some(estimate) = treaty.estimated_premium {
            as_at.expect_change(self.estimate_ended);
            return estimate;
        }
        self.net_subject_premium(as_at)
    }

    /// The aggregate terms of a treaty that recovers claim by claim.
    pub fn aggregate_layer(&self, as_at: &AsAt, treaty: &Treaty) -> Option<Layer> {
        treaty.aggregate_layer(*as_at.read(&self.eroded_on))
    }
}

/// An earlier layer, as it bears on the subject premium of a later treaty.
pub(crate) struct InuringLayer<'a> {
    pub treaty: &'a Treaty,
    pub totals: &'a Totals,
    /// Its entry in the later treaty's `inured_by`.
    pub in_common: &'a Monthly<Amount>,
}

impl InuringLayer<'_> {
    /// What it costs on the business of the `later` treaty, in that treaty's currency:
    ///
    /// its placed premium × the subject premium that both cover / its own subject premium
    pub fn premium(&self, as_at: &AsAt, programme: &Programme, later: &Treaty) -> Result<Amount> {
        let in_common = *as_at.read(self.in_common);
        if self.treaty.form != Form::Obligatory {
            return Ok(in_common);
        }
        let currency = self.treaty.currency;
        let whole = *as_at.read(&self.totals.subject_premium);
        if !whole.is_positive() {
            return Ok(Amount::ZERO);
        }
        // What a proportional treaty bears for common account has come off with its own premium.
        let mut retained = whole;
        for (other, ceded) in &self.totals.shared_with {
            if programme.get(other)?.rank() < later.rank() {
                retained -= *as_at.read(ceded);
            }
        }
        let premium = self.totals.cost(as_at, self.treaty).premium;
        let lines = self.treaty.average_lines();
        let placed = currency.share_of(premium, lines.iter().map(|line| line.share).sum());
        let ours = currency.pro_rata(placed, retained.value(), whole.value());
        Ok(later
            .currency
            .pro_rata(in_common, ours.value(), whole.value()))
    }
}
