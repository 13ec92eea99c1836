//! A product's definition and a quote's request, with every term of this version. These types may
//! gain fields and variants.
//!
//! Their namesakes in [`product`](crate::product) stay as they were released, and convert into
//! them.

pub use crate::product::claims::ClaimTerms;
pub use crate::product::definition::{CoverDefinition, ProductDefinition};
pub use crate::product::manual::{
    AttributeDefinition, AttributeType, ChargeRefund, FactorDefinition, FactorGroup, Fee,
    ItemLimits, PaymentPlan, RuleAction, RuleValues, Tax, UnderwritingRule,
};
pub use crate::product::table_definition::{LookupTable, TableCell, UploadedRows};
pub use crate::product::tariff::Tariff;
pub use crate::request::QuoteRequest;
