//! What is booked for a policy, a claim, a storm or a treaty as a whole.

use cedent_contract::{Amounts, Earning, Monthly, Part, TreatyId};
use cedent_money::Currency;
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::compact_row::compact_row;
use crate::loss::Claimed;
use crate::panel::{Signed, share_out};
use crate::treaty_version::Treaty;

/// What stands under each treaty at each month's end.
pub(crate) type Bookings = Monthly<Vec<Booked>>;

compact_row! {
    /// What stands under one treaty for some days of a policy, for a claim, or for the treaty as a whole.
    struct Booked {
        treaty: TreatyId,
        version: u32,
        currency: Currency,
        from: NaiveDate,
        to: NaiveDate,
        amounts: Amounts,
        /// Empty when the amounts are split among that version's panel.
        parts: Vec<Part>,
    }
    added {
        earning: Earning,
    }
}

impl Booked {
    pub fn to_panel(
        treaty: &Treaty,
        currency: Currency,
        (from, to): (NaiveDate, NaiveDate),
        amounts: Amounts,
    ) -> Self {
        Self {
            treaty: treaty.treaty.clone(),
            version: treaty.version,
            currency,
            from,
            to,
            amounts,
            parts: Vec::new(),
            earning: Earning::EVEN,
        }
    }

    /// For the lines that are `signed` on a risk, or else for the panel.
    pub fn to_lines(
        treaty: &Treaty,
        signed: Option<&[Signed]>,
        currency: Currency,
        span: (NaiveDate, NaiveDate),
        amounts: Amounts,
    ) -> Self {
        match signed {
            Some(lines) => {
                Self::in_parts(treaty, currency, span, share_out(lines, currency, amounts))
            }
            None => Self::to_panel(treaty, currency, span, amounts),
        }
    }

    pub fn in_parts(
        treaty: &Treaty,
        currency: Currency,
        span: (NaiveDate, NaiveDate),
        parts: Vec<Part>,
    ) -> Self {
        let amounts = Part::total(&parts);
        Self {
            parts,
            ..Self::to_panel(treaty, currency, span, amounts)
        }
    }
}

compact_row! {
    /// Losses in one currency that the same stop losses cover.
    struct Net {
        stop_losses: Vec<TreatyId>,
        currency: Currency,
        figures: Claimed,
    }
}

impl Net {
    pub fn kind(&self) -> (&[TreatyId], Currency) {
        (&self.stop_losses, self.currency)
    }
}

/// The commands that changed what is booked: the first, and the latest.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct History(pub Vec<u64>);

impl History {
    const KEPT: usize = 50;

    pub fn add(&mut self, command: u64) {
        if self.0.last() != Some(&command) {
            self.0.push(command);
        }
        if self.0.len() > Self::KEPT {
            self.0.remove(1);
        }
    }
}
