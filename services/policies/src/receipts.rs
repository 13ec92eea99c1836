//! Booking premium that has come or gone back, whether as money or by a set-off.

use cedent_contract::{ClaimId, Event, PolicyId, Receipt, SenderName};
use cedent_money::{Amount, Currency};
use cedent_service::{Result, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::Serialize;

use crate::contract::{Account, Contract};
use crate::policy::PremiumReceipt;

/// A payment, and the policyholder's account after it.
#[derive(Serialize, JsonSchema)]
pub struct PremiumPaid {
    pub policy: PolicyId,
    pub currency: Currency,
    pub amount: Amount,
    pub date: NaiveDate,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// The claim or benefit that the amount was kept back from, if no money changed hands.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub set_off_against: Option<ClaimId>,
    /// The sales channel that collected it, and owes it to us.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub collected_by: Option<SenderName>,
    #[serde(flatten)]
    pub account: Account,
    /// What is doubtful about the payment, though it is booked.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// Premium has come from a policyholder.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "PremiumReceived")]
pub struct Received(pub PremiumPaid);

impl Event for Received {
    const TYPE: &'static str = "premium.received";
}

/// Premium has gone back to a policyholder.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "PremiumRefunded")]
pub struct Refunded(pub PremiumPaid);

impl Event for Refunded {
    const TYPE: &'static str = "premium.refunded";
}

/// Books arrears as received out of a claim's payment. A negative amount undoes that.
pub(crate) fn record_set_off(
    step: &mut Step,
    contract: &mut Contract,
    claim: &ClaimId,
    amount: Amount,
    date: NaiveDate,
) -> Result<()> {
    add_receipt(step, contract, amount, date, None)?;
    // Not today's account: a tick that jumps many days must show what daily ticks would.
    let latest = contract.policy.or_last_receipt(date);
    let paid = PremiumPaid {
        policy: contract.id().clone(),
        currency: contract.currency,
        amount: amount.abs(),
        date,
        reference: None,
        set_off_against: Some(claim.clone()),
        collected_by: None,
        account: contract.account(latest),
        warnings: Vec::new(),
    };
    if amount.is_positive() {
        step.emit(contract.id(), &Received(paid))
    } else {
        step.emit(contract.id(), &Refunded(paid))
    }
}

/// Adds premium received, or when negative refunded, to the policy and tells the later services.
/// The caller stores the policy.
pub(crate) fn add_receipt(
    step: &mut Step,
    contract: &mut Contract,
    amount: Amount,
    date: NaiveDate,
    collected_by: Option<SenderName>,
) -> Result<()> {
    contract
        .policy
        .receipts
        .push(PremiumReceipt { date, amount });
    step.pass(&Receipt {
        policy: contract.id().clone(),
        currency: contract.currency,
        amount,
        date,
        collected_by,
    })
}
