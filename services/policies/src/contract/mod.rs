//! The insurance contract that a stored policy makes: its conditions on each day, and the premiums,
//! payments, benefits and reserves that follow. None of this is stored.
//!
//! `model` defines [`Contract`], and most other files add the methods of one subject to it.

mod account;
mod benefits;
mod bonuses;
mod charges;
mod conditions;
mod earning;
mod facts;
mod items;
mod model;
mod month_ends;
mod premium;
mod prices;
mod repayment;
mod reserve;
mod size;
mod total_loss;
mod transfer;

pub use account::Account;
pub use benefits::{Benefit, BenefitKind};
pub(crate) use charges::ChargesDifference;
pub(crate) use conditions::{Conditions, Quoted};
pub(crate) use model::Contract;
pub(crate) use month_ends::ChangeDates;
