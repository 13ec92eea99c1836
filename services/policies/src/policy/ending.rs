//! What ends cover early: a cancellation, a total loss or a death.

use cedent_contract::ClaimId;
use cedent_money::{Amount, Rate};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// An early end of cover other than by death: a cancellation, a surrender or a transfer out.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
pub struct Cancellation {
    /// Why cover ended.
    pub reason: CancellationReason,
    /// The last day of cover; before the start if the policy is cancelled from then.
    pub last_day: NaiveDate,
    /// The day on which it was made.
    pub on: NaiveDate,
    /// The premium that stays with us.
    pub keeps: Kept,
    /// What is paid out for a policy that has built a reserve.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub surrender_value: Option<Amount>,
    /// The accounting date.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
}

/// Why a policy is cancelled, which decides what is refunded.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CancellationReason {
    /// The risk has ceased to exist. The refund is pro rata.
    RiskEnded,
    /// The loan that was insured is repaid. The refund is pro rata.
    LoanRepaid,
    /// The policyholder withdraws within the product's cooling-off period. The refund is in full.
    CoolingOff,
    /// The policy should never have been in force. The refund is in full, even after another
    /// cancellation.
    Void,
    /// The policyholder asks for it. The refund is by the product's rule.
    Policyholder,
    /// Premium is in arrears. The refund is by the product's rule.
    NonPayment,
    /// `policy.transfer` handed it to another insurer. Its `surrender_value` is what went with it.
    Transferred,
}

/// The premium that stays with us when cover ends early.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "PremiumKept")]
pub enum Kept {
    /// That of the days covered, and this share of the rest for expenses.
    EarnedPlus(Rate),
    /// All that had fallen due.
    Due,
}

/// A claim after which its cover has nothing left to insure: a total loss, or a death.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct FinalClaim {
    pub claim: ClaimId,
    pub cover: Option<String>,
    pub loss_date: NaiveDate,
    pub ends_policy: bool,
    /// The accounting date of a death's claim, on which it replaces the reserve.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub claimed_on: Option<NaiveDate>,
    /// The accounting date on which a death ends the policy, or a total loss its later years.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
}
