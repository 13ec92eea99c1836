//! A claim as it is stored. [`crate::assessment`] works out what it pays.

mod days_off;
mod import;
mod loss;
mod notice;
mod stored;
mod timeline;

pub(crate) use days_off::{OtherDaysOff, Spell};
pub use import::{ClaimImported, ImportClaim};
pub(crate) use loss::check_length;
pub use loss::{LifeEvent, Loss};
pub(crate) use notice::Notice;
pub(crate) use stored::{CLAIMS, CLAIMS_OF_POLICY, Claim};
pub use stored::{ClaimSource, ClaimStatus, ClaimSummary};
pub use timeline::DayMovement;
pub(crate) use timeline::{ClaimAmounts, Dated};
