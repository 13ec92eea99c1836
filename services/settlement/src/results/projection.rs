//! What a treaty's result terms will come to if nothing more is booked.

use std::collections::BTreeMap;

use cedent_contract::{Party, TreatyId, TreatyInForce};
use cedent_money::{Amount, Currency, Rate};
use serde::Serialize;

use crate::results::experience::Ceded;
use crate::results::outcome::{self, TreatyYear};

/// A treaty, and all that is booked to it.
pub struct TreatyBusiness {
    /// Its latest terms.
    pub terms: TreatyInForce,
    /// What each reinsurer holds in each currency.
    pub ceded: BTreeMap<Party, BTreeMap<Currency, Ceded>>,
}

/// What the result terms come to for a whole panel, in the treaty's currency.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct ProjectedTerms {
    /// The commission that we get on top of the provisional one.
    pub sliding_commission: Amount,
    /// Our share of the reinsurers' profit.
    pub profit_commission: Amount,
    /// The premium that we get back.
    pub no_claims_bonus: Amount,
    /// The incurred losses that we keep in the corridor.
    pub loss_corridor: Amount,
    /// The incurred losses that we keep above the cap.
    pub loss_ratio_cap: Amount,
}

impl ProjectedTerms {
    /// With each amount written to the currency's minor unit.
    pub fn exact(self, currency: Currency) -> Self {
        Self {
            sliding_commission: currency.exact(self.sliding_commission),
            profit_commission: currency.exact(self.profit_commission),
            no_claims_bonus: currency.exact(self.no_claims_bonus),
            loss_corridor: currency.exact(self.loss_corridor),
            loss_ratio_cap: currency.exact(self.loss_ratio_cap),
        }
    }
}

/// The last adjustment of `treaty`, when all its premium is earned and no IBNR is left. `all` has
/// the treaties that it may bring a deficit or losses forward from.
pub fn project(
    treaty: &TreatyBusiness,
    all: &BTreeMap<TreatyId, TreatyBusiness>,
) -> ProjectedTerms {
    let chain = outcome::with_predecessors(&treaty.terms, |id| all.get(id).map(|it| &it.terms));
    let mut total = ProjectedTerms::default();
    for reinsurer in treaty.ceded.keys() {
        let years: Vec<_> = chain
            .iter()
            .map(|terms| all.get(&terms.treaty).unwrap_or(treaty).year_of(reinsurer))
            .collect();
        let Some(outcome) = outcome::of_last(&years) else {
            continue;
        };
        total.sliding_commission += outcome.sliding_commission.amount;
        total.profit_commission += outcome.profit_commission.amount;
        total.no_claims_bonus += outcome.no_claims_bonus.amount;
        total.loss_corridor += outcome.retained_of_incurred.corridor.amount;
        total.loss_ratio_cap += outcome.retained_of_incurred.cap.amount;
    }
    total
}

impl TreatyBusiness {
    fn year_of(&self, reinsurer: &Party) -> TreatyYear<'_> {
        // A reinsurer that was not on this year's panel brings nothing forward from it.
        let ceded = self.ceded.get(reinsurer).cloned().unwrap_or_default();
        TreatyYear {
            terms: &self.terms,
            share: self.terms.share_of(reinsurer),
            ceded,
            ibnr: Rate::ZERO,
        }
    }
}
