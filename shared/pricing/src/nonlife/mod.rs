//! Tariff methods for property, liability, accident and credit risks.
//!
//! Methods I and II are those of order 02-03-36 (1993) of the Russian insurance supervisor.
//! Insurers' filings rest on them; they are not current regulation.

mod credit_default;
mod currency_factor;
mod mean_claim;
mod method1;
mod method2;
mod risk_premium;
mod safe_premium;
mod temporary_disability;

pub use credit_default::CreditDefault;
pub use currency_factor::CurrencyFactor;
pub use mean_claim::{Cohort, MeanClaim};
pub use method1::{Method1, Portfolio, Risk, RiskClass};
pub use method2::{Method2, YearOfExperience};
pub use risk_premium::{RiskPremium, Severity, Trigger};
pub use safe_premium::{ClaimCount, SafePremium};
pub use temporary_disability::TemporaryDisability;

/// The most contracts that a method takes.
const MOST_CONTRACTS: u32 = 1_000_000_000;
