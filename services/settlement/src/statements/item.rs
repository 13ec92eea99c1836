//! The lines that a statement can have.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::ledger::chart::Account;

/// In the order in which a statement shows them.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "StatementItem")]
#[expect(missing_docs, reason = "a doc comment on a variant changes the schema")]
pub enum Item {
    Premium,
    DepositPremium,
    PremiumAdjustment,
    ReinstatementPremium,
    NoClaimsBonus,
    PremiumPortfolioEntry,
    PremiumPortfolioWithdrawal,
    Commission,
    PortfolioCommission,
    SlidingCommission,
    ProfitCommission,
    Brokerage,
    Tax,
    LeaderFee,
    /// Before salvage.
    PaidLosses,
    Salvage,
    ClaimExpenses,
    LossCorridor,
    LossRatioCap,
    Recourse,
    LossPortfolioEntry,
    LossPortfolioWithdrawal,
    Commutation,
    PremiumDepositRetained,
    PremiumDepositReleased,
    LossDepositRetained,
    LossDepositReleased,
    Interest,
    CashCall,
    CashCallsCredited,
    Adjustment,
    OpeningBalance,
}

impl Item {
    /// Its wording on a statement.
    pub fn label(self) -> &'static str {
        match self {
            Self::Premium => "Premium",
            Self::DepositPremium => "Deposit premium",
            Self::PremiumAdjustment => "Premium adjustment",
            Self::ReinstatementPremium => "Reinstatement premium",
            Self::PremiumPortfolioEntry => "Premium portfolio entry",
            Self::PremiumPortfolioWithdrawal => "Premium portfolio withdrawal",
            Self::PortfolioCommission => "Commission on the premium portfolio",
            Self::LossPortfolioEntry => "Loss portfolio entry",
            Self::LossPortfolioWithdrawal => "Loss portfolio withdrawal",
            Self::Tax => "Tax withheld",
            Self::Commission => "Commission",
            Self::SlidingCommission => "Sliding-scale adjustment",
            Self::ProfitCommission => "Profit commission",
            Self::Brokerage => "Brokerage",
            Self::LeaderFee => "Leader's fee",
            Self::PaidLosses => "Paid losses",
            Self::Salvage => "Salvage and subrogation",
            Self::ClaimExpenses => "Claim handling expenses",
            Self::LossCorridor => "Loss corridor",
            Self::LossRatioCap => "Losses above the cap",
            Self::NoClaimsBonus => "No-claims bonus",
            Self::Recourse => "Losses paid in your place",
            Self::Commutation => "Commutation",
            Self::PremiumDepositRetained => "Premium deposit retained",
            Self::PremiumDepositReleased => "Premium deposit released",
            Self::LossDepositRetained => "Loss deposit retained",
            Self::LossDepositReleased => "Loss deposit released",
            Self::Interest => "Interest on deposits",
            Self::CashCall => "Cash call",
            Self::CashCallsCredited => "Cash calls credited",
            Self::Adjustment => "Adjustment",
            Self::OpeningBalance => "Unpaid at the cut-over",
        }
    }

    /// The account that billing it debits, and whether that is kept for each counterparty. What was
    /// booked as it happened only moves from unbilled to billed.
    pub(crate) fn account(self) -> (Account, bool) {
        match self {
            Self::SlidingCommission => (Account::SlidingCommission, false),
            Self::ProfitCommission => (Account::ProfitCommission, false),
            Self::Brokerage => (Account::Brokers, false),
            Self::LossCorridor | Self::LossRatioCap => (Account::RetainedClaims, false),
            Self::NoClaimsBonus => (Account::NoClaimsBonus, false),
            Self::Tax => (Account::WithheldTax, false),
            Self::Interest => (Account::DepositInterest, false),
            Self::PremiumDepositRetained | Self::PremiumDepositReleased => {
                (Account::PremiumDeposits, true)
            }
            Self::LossDepositRetained | Self::LossDepositReleased => (Account::LossDeposits, true),
            Self::OpeningBalance => (Account::OpeningBalances, false),
            _ => (Account::Unbilled, true),
        }
    }
}
