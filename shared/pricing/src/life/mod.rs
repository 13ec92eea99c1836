//! Life tables, life tariffs, reserves and bonuses.
//!
//! x is an age, n a term in years, m the payments a year, i the interest and v = 1/(1 + i). Deaths
//! are spread evenly over a year. A rate is for one payment.

mod bonus;
mod classic;
mod credit;
mod group;
mod interest;
mod occupational;
mod reserve;
mod survival;
mod table;

pub use bonus::{Bonus, BonusEffect, BonusOption};
pub use classic::{LifeContract, LifeKind};
pub use credit::CreditLife;
pub use group::{AgeMix, group_rate};
pub use interest::{Frequency, Interest};
pub use occupational::{OccupationalLife, OccupationalRates};
pub(crate) use survival::Savings;
pub use survival::{Accrual, savings_instalment, survival};
pub(crate) use table::GREATEST_MULTIPLE;
pub use table::{AgeTable, LifeTable, Sex};

/// The steps of a year. A death is paid at the start of its step.
pub const STEPS: u32 = 120;
