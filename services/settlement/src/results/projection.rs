//! What a treaty's result terms will come to if nothing more is booked.

use std::collections::BTreeMap;

use cedent_contract::{Party, TreatyId, TreatyInForce};
use cedent_money::{Amount, Currency, Rate};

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
#[derive(Debug, Clone, Copy, Default, PartialEq)]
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
        let mut ceded = self.ceded.get(reinsurer).cloned().unwrap_or_default();
        // By the last adjustment the reserves are paid, and their reinstatements billed.
        for Ceded { amounts, .. } in ceded.values_mut() {
            amounts.reinstatement_premium += amounts.accrued_reinstatement_premium;
        }
        TreatyYear {
            terms: &self.terms,
            share: self.terms.share_of(reinsurer),
            ceded,
            ibnr: Rate::ZERO,
        }
    }
}
