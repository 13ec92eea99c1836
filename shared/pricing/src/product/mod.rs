//! Products: their definition, and its checked form that is ready to rate.

mod band;
mod catalogue;
pub(crate) mod claims;
mod compile;
mod compiled;
mod cover_checks;
pub(crate) mod definition;
mod form;
mod grid;
mod keyed_table;
mod lookup;
pub(crate) mod manual;
mod manual_checks;
mod rater;
mod released;
mod spelling;
mod table_columns;
pub(crate) mod table_definition;
pub(crate) mod tariff;
mod underwriting_rules;
mod vocabulary;

pub use catalogue::Catalogue;
pub use claims::{ClaimBasis, InsuredEvent, PolicyClaimTerms};
pub use compiled::Product;
pub(crate) use compiled::{CURRENCY_FACTOR, FiledLoad, PLAN_FACTOR, TERM_FACTOR};
pub use definition::{
    Cancellation, Eligible, FactorLimits, ForeignCurrency, Refund, SalesStructure, TermShare,
};
pub use form::{AttributeKind, FormAttribute};
pub(crate) use grid::{Grid, Match};
pub(crate) use keyed_table::KeyedTable;
pub use lookup::{Condition, LookupBand, LookupRule, RateRow};
pub(crate) use rater::{GroupRates, LifeBasis, Rater};
pub use released::{
    ClaimTerms, CoverDefinition, FactorDefinition, PaymentPlan, ProductDefinition, Tariff,
};
pub use tariff::{
    CreditDefaultTariff, CreditLifeTariff, GroupTariff, LifeTariff, OccupationalTariff,
    SavingsTariff, TableNames,
};
pub(crate) use underwriting_rules::RuleCondition;
pub use vocabulary::same_attribute;
