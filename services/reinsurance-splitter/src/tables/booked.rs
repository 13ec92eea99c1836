//! What is booked for a policy, a claim, a storm or a treaty as a whole.

use cedent_contract::{Amounts, Earning, Monthly, Part, Portfolio, TreatyId};
use cedent_money::Currency;
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::compact_row::compact_row;
use crate::loss::ClaimFigures;
use crate::panel::{Signed, share_out};
use crate::treaty_version::Treaty;

/// What is booked under each treaty at each month's end.
pub(crate) type Bookings = Monthly<Vec<Booked>>;

compact_row! {
    /// What is booked under one treaty for some days of a policy, for a claim, or for the treaty as
    /// a whole.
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
        /// Given if a clean cut hands the amounts from one panel to the next.
        portfolio: Option<Portfolio>,
        /// Under a treaty with a clean cut: whether it is of a life policy, which is not handed
        /// over.
        is_life: bool,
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
            portfolio: None,
            is_life: false,
        }
    }

    /// The same booking with these parts in place of its own.
    pub fn with_parts(&self, parts: Vec<Part>) -> Self {
        Self {
            amounts: Part::total(&parts),
            parts,
            ..self.clone()
        }
    }

    /// Changes each reinsurer's amounts, in a booking that states its parts.
    pub fn map_parts(&self, change: impl Fn(Amounts) -> Amounts) -> Self {
        let parts = self.parts.iter().map(|part| Part {
            party: part.party.clone(),
            amounts: change(part.amounts),
        });
        self.with_parts(parts.collect())
    }

    /// For those who have `signed` for a risk, or else for the panel.
    pub fn to_reinsurers(
        treaty: &Treaty,
        signed: Option<&[Signed]>,
        currency: Currency,
        span: (NaiveDate, NaiveDate),
        amounts: Amounts,
    ) -> Self {
        match signed {
            Some(signed_shares) => Self::in_parts(
                treaty,
                currency,
                span,
                share_out(signed_shares, currency, amounts),
            ),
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
    struct NetLoss {
        stop_losses: Vec<TreatyId>,
        currency: Currency,
        figures: ClaimFigures,
    }
}

impl NetLoss {
    pub fn kind(&self) -> (&[TreatyId], Currency) {
        (&self.stop_losses, self.currency)
    }
}

/// The commands that changed what is booked: the first, and the latest.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct History {
    pub commands: Vec<u64>,
}

impl History {
    const KEPT: usize = 50;

    pub fn add(&mut self, command: u64) {
        if self.commands.last() != Some(&command) {
            self.commands.push(command);
        }
        if self.commands.len() > Self::KEPT {
            self.commands.remove(1);
        }
    }
}
