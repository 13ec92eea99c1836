//! The messages that outside programs and more than one service read.
//!
//! A command, event or query that only one service knows is defined in that service, by
//! implementing [`Command`], [`Event`] or [`Query`].
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

mod attributes;
mod charges;
mod coinsurance;
mod cut_over;
mod date;
mod deposit_premium;
mod differences;
mod draft_close;
mod earning;
mod edition;
mod envelope;
mod explanation;
mod facts;
mod fault;
mod ids;
mod json;
mod life;
pub mod limits;
mod message;
mod monthly;
mod movements;
mod names;
mod packed;
mod panel;
mod parties;
mod preview;
mod result_terms;
mod role;
mod sender;
mod service_name;
pub mod subjects;
mod treaty_accounts;
mod treaty_working;

pub use attributes::Attributes;
pub use charges::{ChargeChange, ChargesChanged};
pub use coinsurance::*;
pub use cut_over::{CutOverDate, OPEN_BOOK};
pub use date::{day_after, day_before};
pub use deposit_premium::{DepositPremium, Instalment, Reinstated};
pub use differences::{Change, Dating, changes_between, net_movements};
pub use draft_close::*;
pub use earning::{Earning, EarningPeriod};
pub use edition::{Edition, Rules};
pub use envelope::{CloudEvent, EVENT_FORMAT, Envelope, Outcome, Status};
pub use explanation::*;
pub use facts::*;
pub use fault::{Code, CodeSet, Fault, Faults, read_data, read_data_with};
pub use ids::{BookName, ClaimId, CommandId, Party, PolicyId, QuoteId, SenderName, TreatyId};
pub use json::{read_json, read_message};
pub use life::*;
pub use message::{CLOSE_PERIODS, Command, Event, InternalEvent, Page, Query, Tick};
pub use monthly::{Month, Monthly};
pub use movements::*;
pub use names::{fold_name, same_name};
pub use packed::Packed;
pub use panel::{CleanCut, PanelShare, Portfolio};
pub use parties::{PartyDetails, similar_party_warning};
pub use preview::*;
pub use result_terms::{CorridorBand, ResultBasis};
pub use role::Role;
pub use sender::{Grant, Sender};
pub use service_name::ServiceName;
pub use treaty_accounts::*;
pub use treaty_working::{LayerWorking, TreatyWorking};
