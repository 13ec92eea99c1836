//! A loss as it enters the programme, with each treaty's share in it.

use std::borrow::Cow;

use cedent_contract::{Amounts, TreatyId};
use cedent_money::{Amount, Currency, Rate};
use chrono::NaiveDate;

use super::valuation::Valuation;
use crate::facts::Moment;
use crate::loss::{ClaimFigures, Loss, Share};
use crate::panel::Signed;
use crate::tables::booked::Booked;
use crate::tables::keys::{ClassId, Grouping};
use crate::treaty_version::Treaty;

/// A loss on its way through the programme.
#[derive(Clone)]
pub(crate) struct SubjectLoss<'c> {
    pub currency: Currency,
    pub figures: ClaimFigures,
    /// For a storm's class: Σ expenses × paid / incurred, over its claims.
    pub expenses_on_paid: Option<Amount>,
    pub moment: Moment,
    /// All its treaties but the stop losses, in the order that they apply.
    pub participations: Vec<Participation<'c>>,
    pub stop_losses: Vec<TreatyId>,
}

/// One treaty's share in a loss.
#[derive(Clone)]
pub(crate) struct Participation<'c> {
    pub treaty: &'c Treaty,
    /// For 100% of the panel.
    pub share: Share,
    pub exchange_rate: Rate,
    /// In place of that rate, where the treaty values payments by their days.
    pub valuation: Option<Valuation>,
    pub placed: Rate,
    /// Who has taken this risk, where that is not simply the panel.
    pub signed: Option<Cow<'c, [Signed]>>,
    /// Under a treaty with a clean cut: whether the loss is on a life policy.
    pub is_life: bool,
    pub grouping: Grouping,
    /// The name of the risk, where the terms look at it.
    pub risk: Option<String>,
    pub risk_step: RiskStep,
}

/// How a loss meets a treaty's risk terms.
#[derive(Clone)]
pub(crate) enum RiskStep {
    /// In the pool of its risk.
    Pool,
    /// As a class of a storm, by the sizes of its large risks. `unreduced` is its loss if no event
    /// cover paid.
    BySize { class: ClassId, unreduced: Loss },
    /// As a claim of such a class, by its share of its risk.
    ShareOfRisk { own: Loss, whole_risk: Loss },
}

/// The participations priority by priority.
pub(crate) fn priorities<'a, 'c>(
    all: &'a [Participation<'c>],
) -> impl Iterator<Item = &'a [Participation<'c>]> {
    all.chunk_by(|one, next| one.treaty.rank() == next.treaty.rank())
}

impl SubjectLoss<'_> {
    /// A treaty's share of the loss, in its currency, if no layer before it paid anything.
    pub fn loss_before_layers(&self, index: usize) -> Loss {
        let participation = &self.participations[index];
        let left = self.left_by_plain_treaties(0..index);
        participation.loss_of(
            self.figures
                .map(|figure| self.currency.share_of(figure, left)),
            self.currency,
        )
    }

    /// The share of a loss that the plain treaties in this range leave to the one that ends it.
    pub fn left_by_plain_treaties(&self, range: std::ops::Range<usize>) -> Rate {
        let rank = self.participations[range.end].treaty.rank();
        let by_priority = priorities(&self.participations[range]);
        let earlier = by_priority.filter(|priority| priority[0].treaty.rank() < rank);
        earlier.fold(Rate::ONE, |left, priority| {
            let plain = priority.iter().filter(|earlier| earlier.treaty.is_plain());
            let taken: Rate = plain
                .map(|earlier| earlier.share.times(earlier.placed).rate())
                .sum();
            left * (Rate::ONE - taken.min(Rate::ONE))
        })
    }
}

impl Participation<'_> {
    /// The treaty's share of these figures, in its own currency and deflated by any index clause.
    pub fn loss_of(&self, seen: ClaimFigures, currency: Currency) -> Loss {
        if let Some(valuation) = &self.valuation {
            let currency = self.treaty.currency;
            return self.own_share(valuation.of(seen, currency).deflated, currency);
        }
        self.own_share(seen, currency)
            .map(|amount| self.treaty.convert(amount, self.exchange_rate))
    }

    pub fn own_share(&self, seen: ClaimFigures, currency: Currency) -> Loss {
        self.treaty
            .loss_of(seen)
            .map(|amount| self.share.of(amount, currency))
    }

    pub fn booking(&self, currency: Currency, loss_date: NaiveDate, ceded: Amounts) -> Booked {
        let span = (loss_date, loss_date);
        Booked {
            is_life: self.is_life,
            ..Booked::to_reinsurers(self.treaty, self.signed.as_deref(), currency, span, ceded)
        }
    }
}
