//! Fees and taxes, from `policies` to `settlement`. No service between them reads these, so they
//! are never shared or ceded.

use cedent_money::{Amount, Currency};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::{InternalEvent, Party, PolicyId};

/// A change in what a policyholder owes beside the premium.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ChargesChanged {
    /// The policy that they are charged on.
    pub policy: PolicyId,
    /// The policy's.
    pub currency: Currency,
    /// The accounting date.
    pub date: NaiveDate,
    /// The fees that have changed.
    pub fees: Vec<ChargeChange>,
    /// The taxes that have changed.
    pub taxes: Vec<ChargeChange>,
}

/// The change in one fee or tax.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ChargeChange {
    /// Its key in the product, under which the ledger keeps it apart.
    pub charge: Party,
    /// Negative for a refund.
    pub amount: Amount,
}

impl InternalEvent for ChargesChanged {
    const KIND: &'static str = "charges";
}
