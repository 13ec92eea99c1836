//! The events of a claim's handling. Each gives the claim's status and amounts after it.

use cedent_contract::Event;
use cedent_money::{Amount, Currency};
use cedent_pricing::indemnity::AssessmentStep;
use cedent_service::Registry;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::claim::{Claim, ClaimSummary, Loss};
use crate::service::Policies;

/// A claim with the working of its indemnity.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "ClaimAssessment")]
pub struct Assessed {
    #[serde(flatten)]
    summary: ClaimSummary,
    #[serde(skip_serializing_if = "Option::is_none")]
    loss: Option<Loss>,
    working: Vec<AssessmentStep>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    /// The accounting date, where the command gave one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

impl Assessed {
    pub(crate) fn new(
        claim: &Claim,
        currency: Currency,
        reason: Option<String>,
        booked: Option<NaiveDate>,
    ) -> Self {
        Self {
            summary: claim.summary(currency),
            loss: claim.loss.clone(),
            working: claim.working.clone(),
            reason,
            booked,
            warnings: Vec::new(),
        }
    }
}

/// Money that changed hands on a claim.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "ClaimTransaction")]
pub struct Transaction {
    #[serde(flatten)]
    pub summary: ClaimSummary,
    pub amount: Amount,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<RecoveryKind>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// The accounting date, where the command gave one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
    /// The part of a payment that clears arrears of premium, and does not leave the bank. It is
    /// negative where an overpayment undoes that.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub set_off: Amount,
}

/// A claim that is no longer open.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "ClaimConclusion")]
pub struct Concluded {
    #[serde(flatten)]
    pub summary: ClaimSummary,
    /// The reserve that is no longer held.
    pub released: Amount,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The accounting date, where the command gave one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

macro_rules! claim_events {
    ($($(#[$doc:meta])* $name:ident($data:ty) = $kind:literal;)*) => {
        $(
            $(#[$doc])*
            #[derive(Serialize, JsonSchema)]
            pub struct $name(pub $data);

            impl Event for $name {
                const TYPE: &'static str = $kind;
            }
        )*

        pub(crate) fn register(registry: &mut Registry<Policies>) {
            $(registry.emits::<$name>();)*
        }
    };
}

claim_events! {
    /// A claim is opened, and its indemnity reserved.
    ClaimReported(Assessed) = "claim.reported";
    /// A claim is assessed anew.
    ClaimRevalued(Assessed) = "claim.revalued";
    /// A closed or declined claim is open again.
    ClaimReopened(Assessed) = "claim.reopened";
    /// Indemnity is paid.
    ClaimPaid(Transaction) = "claim.paid";
    /// Handling expenses are paid.
    ClaimExpensePaid(Transaction) = "claim.expense_paid";
    /// Salvage, subrogation or an overpayment has come back.
    ClaimRecovered(Transaction) = "claim.recovered";
    /// A claim is settled.
    ClaimClosed(Concluded) = "claim.closed";
    /// A claim is turned down.
    ClaimDeclined(Concluded) = "claim.declined";
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "ClaimRecoveryKind")]
pub enum RecoveryKind {
    /// From the sale of what is left.
    Salvage,
    /// From those at fault.
    Subrogation,
    /// From the insured, who was paid too much. It undoes that much of the payments.
    Overpayment,
}
