//! A policy as it is stored: what was agreed, and what has happened since. [`crate::contract`]
//! works out what follows from it.

mod bonus;
mod ending;
mod endorsement;
mod import;
mod items;
mod period;
mod returns;
mod sold_price;
mod spelling;
mod status;
mod stored;
mod terms;
mod timeline;
mod versions;

pub use bonus::DeclaredBonus;
pub(crate) use ending::FinalClaim;
pub use ending::{Cancellation, CancellationReason, Kept};
pub use endorsement::Endorsement;
pub use import::{ImportPolicy, PolicyImported};
pub(crate) use items::{check_item_ids, id_of_item, owner_of};
pub(crate) use period::Period;
pub(crate) use sold_price::{EndorsedPrice, SoldPrices};
pub(crate) use spelling::{near_misses, respell_for};
pub use status::PolicyStatus;
pub use stored::TakenIn;
pub(crate) use stored::{
    BOUND_QUOTES, Binding, Origin, POLICIES, POLICIES_OF_CHANNEL, Policy, PremiumReceipt,
    WITHDRAWN_QUOTES, Withdrawal,
};
pub(crate) use timeline::{PolicyTimeline, PremiumChange};
