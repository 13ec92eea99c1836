//! Products: their definition, and its checked form that is ready to rate.

mod catalogue;
pub(crate) mod claims;
mod compile;
mod compiled;
mod cover_checks;
pub(crate) mod definition;
mod form;
mod grid;
mod lookup;
mod rater;
mod released;
mod spelling;
pub(crate) mod tariff;
mod vocabulary;

pub use catalogue::Catalogue;
pub use claims::{ClaimBasis, InsuredEvent, PolicyClaimTerms};
pub use compiled::Product;
pub(crate) use compiled::{CURRENCY_FACTOR, FiledLoad, PLAN_FACTOR, TERM_FACTOR};
pub use definition::{
    Cancellation, Eligible, FactorDefinition, FactorLimits, ForeignCurrency, PaymentPlan, Refund,
    SalesStructure, TermShare,
};
pub use form::{AttributeKind, FormAttribute};
pub(crate) use grid::{Grid, Match};
pub use lookup::{Condition, LookupBand, LookupRule, RateRow};
pub(crate) use rater::{GroupRates, LifeBasis, Rater};
pub use released::{ClaimTerms, CoverDefinition, ProductDefinition, Tariff};
pub use tariff::{
    CreditDefaultTariff, CreditLifeTariff, GroupTariff, LifeTariff, OccupationalTariff,
    SavingsTariff, TableNames,
};
pub use vocabulary::same_attribute;
