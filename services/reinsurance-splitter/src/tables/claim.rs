//! Each claim, with what is booked for it and the pools that it is in.

use cedent_contract::{ClaimId, Edition, Monthly, PolicyId, TreatyId};
use cedent_service::{Spellings, Table};
use chrono::NaiveDate;

use super::booked::{Bookings, History, NetLoss};
use super::keys::Membership;
use super::rate_use::RateUse;
use super::storm::Portion;
use crate::compact_row::compact_row;
use crate::facts::Claim;

pub(crate) const CLAIMS: Table<ClaimId, ClaimRow> = Table::new(7);

pub(crate) const CLAIMS_BY_POLICY: Table<(PolicyId, ClaimId), ()> = Table::new(8);

pub(crate) const CLAIMS_BY_DATE: Table<(NaiveDate, ClaimId), ()> = Table::new(9);

/// The first spelling of each peril.
pub(crate) const PERILS: Spellings = Spellings::new(23);

compact_row! {
    /// A claim, with all that it adds to other rows, so that a change can take that back.
    struct ClaimRow {
        claim: Claim,
        booked: Bookings,
        memberships: Vec<Membership>,
        /// What the claim adds to stop losses.
        net: Monthly<Option<NetLoss>>,
        /// The treaties whose `notification_level` it has reached.
        notified: Vec<TreatyId>,
        history: History,
    }
    added {
        /// The edition of the rules that it was last worked out under.
        edition: Edition,
        /// What it adds to the classes of a storm.
        portions: Monthly<Vec<Portion>>,
        /// None unless a treaty counts it at the book's rates of exchange.
        rate_use: Option<RateUse>,
    }
}

impl ClaimRow {
    /// A claim for which nothing is booked yet.
    pub fn new(claim: Claim) -> Self {
        Self {
            claim,
            booked: Bookings::default(),
            memberships: Vec::new(),
            net: Monthly::default(),
            notified: Vec::new(),
            history: History::default(),
            edition: Edition::default(),
            portions: Monthly::default(),
            rate_use: None,
        }
    }
}
