//! Fees and taxes, which the policyholder pays beside the premium.

use cedent_contract::Coinsurance;
use cedent_money::{Amount, Currency, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Payment;
use crate::current::{ChargeRefund, Fee, Tax};
use crate::fault::{Checked, FaultCode, refuse};
use crate::{Name, Product};

/// One fee or tax of a policy.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Charge {
    /// Whether it is ours or the state's.
    pub kind: ChargeKind,
    /// Its key in the product.
    pub charge: Name,
    /// A title for people.
    pub name: String,
    /// For a tax, its rate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rate: Option<Rate>,
    /// For a tax, the premium and any fees that it is charged on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub taxed: Option<Amount>,
    /// What the policyholder pays.
    pub amount: Amount,
}

/// A fee is our income. A tax is owed to the state.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum ChargeKind {
    Fee,
    Tax,
}

impl Charge {
    /// All these charges together.
    pub fn total(charges: &[Self]) -> Amount {
        charges.iter().map(|charge| charge.amount).sum()
    }

    /// The fees among these charges together, or the taxes.
    pub fn total_of(kind: ChargeKind, charges: &[Self]) -> Amount {
        let of_kind = charges.iter().filter(|charge| charge.kind == kind);
        of_kind.map(|charge| charge.amount).sum()
    }
}

impl Product {
    /// Whether it has any fee or tax.
    pub fn has_charges(&self) -> bool {
        !(self.definition.fees.is_empty() && self.definition.taxes.is_empty())
    }

    /// A lead that we follow bills the policyholder, so we could collect no fee or tax.
    pub fn check_coinsurance(&self, coinsurance: Option<&Coinsurance>) -> Checked<()> {
        match coinsurance.and_then(Coinsurance::followed) {
            Some(lead) if self.has_charges() => refuse(
                FaultCode::Invalid,
                "coinsurance",
                format_args!(
                    "`{lead}` would bill the policyholder, so the product's fees and taxes could \
                     not be charged; lead the risk, or import our share"
                ),
            ),
            _ => Ok(()),
        }
    }

    /// Each fee, and then each tax, of a policy with this premium.
    pub fn charges(&self, currency: Currency, premium: Amount) -> Vec<Charge> {
        self.charges_kept(currency, premium, premium, Rate::ONE)
    }

    /// The same once cover is cut short. `charged` is the premium before all refunds and `kept` that
    /// after them; `share_covered` is the share of the agreed days that were covered.
    pub fn charges_kept(
        &self,
        currency: Currency,
        charged: Amount,
        kept: Amount,
        share_covered: Rate,
    ) -> Vec<Charge> {
        let fees = self.definition.fees.iter();
        let whole_fees: Amount = fees.clone().map(|fee| fee.whole(currency)).sum();
        let mut charges: Vec<Charge> = fees.map(|fee| fee.kept(currency, share_covered)).collect();
        let fees_kept = Charge::total(&charges);
        charges.extend(self.definition.taxes.iter().map(|tax| match tax.refund {
            ChargeRefund::ProRata => tax.on(currency, kept, fees_kept),
            ChargeRefund::None => tax.on(currency, charged, whole_fees),
        }));
        charges
    }

    /// Adds the fees to the first of these payments of premium, and its tax to each. The tax up to
    /// each payment is what is rounded, so they add up to the tax on the whole.
    pub fn add_charges(&self, currency: Currency, payments: &mut [Payment]) {
        if !self.has_charges() {
            return;
        }
        let mut premium = Amount::ZERO;
        let mut charged = Amount::ZERO;
        for payment in payments {
            premium += payment.amount;
            let so_far = Charge::total(&self.charges(currency, premium));
            payment.amount += so_far - charged;
            charged = so_far;
        }
    }
}

impl Fee {
    /// A product has each fee in every currency that it is sold in, so no other is asked for.
    fn whole(&self, currency: Currency) -> Amount {
        let amount = self.amount.get(&currency);
        amount.map_or(currency.zero(), |amount| currency.exact(*amount))
    }

    fn kept(&self, currency: Currency, share_covered: Rate) -> Charge {
        let whole = self.whole(currency);
        Charge {
            kind: ChargeKind::Fee,
            charge: self.fee.clone(),
            name: self.name.clone(),
            rate: None,
            taxed: None,
            amount: match self.refund {
                ChargeRefund::ProRata => currency.share_of(whole, share_covered),
                ChargeRefund::None => whole,
            },
        }
    }
}

impl Tax {
    /// `rate × (premium + fees, if they are taxed)`, rounded.
    fn on(&self, currency: Currency, premium: Amount, fees: Amount) -> Charge {
        let taxed = if self.on_fees {
            premium + fees
        } else {
            premium
        };
        Charge {
            kind: ChargeKind::Tax,
            charge: self.tax.clone(),
            name: self.name.clone(),
            rate: Some(self.rate),
            taxed: Some(currency.exact(taxed)),
            amount: currency.share_of(taxed, self.rate),
        }
    }
}
