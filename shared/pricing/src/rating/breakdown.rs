//! What an offer says beside its [`Price`]: fees, taxes, and the working of each cover.

use cedent_money::{Amount, Currency};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Charge, ChargeKind, CoverWorking, Price, StatedFactors, Terms};
use crate::Product;
use crate::fault::Checked;

/// The rest of a price's working. It is empty for a product that is priced by one set of factors,
/// with no fee or tax.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Breakdown {
    /// The fees and taxes.
    #[serde(flatten)]
    pub bill: Bill,
    /// Each cover's base amount and own factors, in the order of `covers`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub working: Vec<CoverWorking>,
}

/// What the policyholder pays in all. It is empty for a product with no fee or tax.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Bill {
    /// The fees together.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fees: Option<Amount>,
    /// The taxes together.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub taxes: Option<Amount>,
    /// Premium, fees and taxes. The payments add up to it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub payable: Option<Amount>,
    /// Each fee and tax.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub charges: Vec<Charge>,
}

impl Bill {
    /// That of a policy with this premium and these charges.
    pub fn new(currency: Currency, premium: Amount, charges: Vec<Charge>) -> Self {
        if charges.is_empty() {
            return Self::default();
        }
        let total_of = |kind| Some(currency.exact(Charge::total_of(kind, &charges)));
        Self {
            fees: total_of(ChargeKind::Fee),
            taxes: total_of(ChargeKind::Tax),
            payable: Some(currency.exact(premium + Charge::total(&charges))),
            charges,
        }
    }
}

impl Product {
    /// The breakdown of the price that these terms and stated factors were given.
    pub fn breakdown(
        &self,
        terms: &Terms,
        stated: &StatedFactors,
        price: &Price,
    ) -> Checked<Breakdown> {
        let charges = self.charges(price.currency, price.total_premium);
        Ok(Breakdown {
            bill: Bill::new(price.currency, price.total_premium, charges),
            working: self.cover_workings(terms, stated)?,
        })
    }
}
