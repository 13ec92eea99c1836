//! From a quote's terms to its price: first the base rates, then the factors and the payments.

mod base;
mod breakdown;
mod changes;
mod charges;
mod claim_terms;
mod cover_working;
mod declared;
mod eligible_ages;
mod factors;
pub(crate) mod facts;
mod instalments;
mod items;
mod life_cover;
mod life_rate;
mod price;
mod rules;
mod schedule;
mod substandard;
mod term_checks;
mod terms;
mod years;

pub use base::{BaseCover, BaseRating, Insured, RatePer};
pub use breakdown::{Bill, Breakdown};
pub use charges::{Charge, ChargeKind};
pub use cover_working::CoverWorking;
pub use factors::{AppliedFactor, FactorSource};
pub use instalments::Instalment;
pub use items::Item;
pub use life_cover::LifeCover;
pub(crate) use life_rate::{GROUP_RATE, LifeInputs, LifeMethod};
pub use price::{Price, PricedCover};
pub use schedule::Payment;
pub use substandard::MORTALITY_MULTIPLE;
pub use terms::{CoverTerms, StatedFactors, Terms};
pub use years::{PolicyYear, YearCover};
