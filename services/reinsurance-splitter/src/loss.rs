//! The small pieces of treaty arithmetic.

use std::ops::{Add, Sub};

use cedent_contract::Amounts;
use cedent_money::{Amount, Currency, Decimal, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::compact_row::compact_row;

/// A loss as paid and as incurred. Every treaty is worked out on both.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "PaidAndIncurred")]
pub struct Loss {
    /// What has been paid so far.
    pub paid: Amount,
    /// Paid plus outstanding.
    pub incurred: Amount,
}

impl Loss {
    pub(crate) fn map(self, change: impl Fn(Amount) -> Amount) -> Self {
        self.zip(self, |amount, _| change(amount))
    }

    pub(crate) fn zip(self, other: Self, combine: impl Fn(Amount, Amount) -> Amount) -> Self {
        Self {
            paid: combine(self.paid, other.paid),
            incurred: combine(self.incurred, other.incurred),
        }
    }

    /// Each figure × that of `part` / that of `whole`.
    pub(crate) fn pro_rata(self, currency: Currency, part: Self, whole: Self) -> Self {
        Self {
            paid: currency.pro_rata(self.paid, part.paid.value(), whole.paid.value()),
            incurred: currency.pro_rata(
                self.incurred,
                part.incurred.value(),
                whole.incurred.value(),
            ),
        }
    }

    pub(crate) fn is_zero(self) -> bool {
        self == Self::default()
    }
}

impl Add for Loss {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        self.zip(other, Amount::add)
    }
}

impl Sub for Loss {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.zip(other, Amount::sub)
    }
}

compact_row! {
    /// The figures of a claim, or someone's part of them.
    #[derive(Copy, Default)]
    struct ClaimFigures {
        paid: Amount,
        incurred: Amount,
        expenses: Amount,
        salvage: Amount,
    }
}

impl ClaimFigures {
    pub const FIGURES: [fn(&mut Self) -> &mut Amount; 4] = [
        |figures| &mut figures.paid,
        |figures| &mut figures.incurred,
        |figures| &mut figures.expenses,
        |figures| &mut figures.salvage,
    ];

    pub fn map(self, change: impl Fn(Amount) -> Amount) -> Self {
        self.zip(self, |amount, _| change(amount))
    }

    pub fn zip(self, other: Self, combine: impl Fn(Amount, Amount) -> Amount) -> Self {
        Self {
            paid: combine(self.paid, other.paid),
            incurred: combine(self.incurred, other.incurred),
            expenses: combine(self.expenses, other.expenses),
            salvage: combine(self.salvage, other.salvage),
        }
    }

    /// Each figure × that of `part` / that of `whole`.
    pub fn pro_rata(mut self, currency: Currency, mut part: Self, mut whole: Self) -> Self {
        for figure in Self::FIGURES {
            let part = figure(&mut part).value();
            let whole = figure(&mut whole).value();
            let own = figure(&mut self);
            *own = currency.pro_rata(*own, part, whole);
        }
        self
    }

    pub fn is_zero(self) -> bool {
        self == Self::default()
    }
}

impl Add for ClaimFigures {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        self.zip(other, Amount::add)
    }
}

impl Sub for ClaimFigures {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.zip(other, Amount::sub)
    }
}

impl From<Amounts> for ClaimFigures {
    fn from(
        Amounts {
            paid,
            outstanding,
            expenses,
            salvage,
            ..
        }: Amounts,
    ) -> Self {
        Self {
            paid,
            incurred: paid + outstanding,
            expenses,
            salvage,
        }
    }
}

impl From<ClaimFigures> for Amounts {
    fn from(
        ClaimFigures {
            paid,
            incurred,
            expenses,
            salvage,
        }: ClaimFigures,
    ) -> Self {
        Self {
            paid,
            outstanding: incurred - paid,
            expenses,
            salvage,
            ..Self::default()
        }
    }
}

compact_row! {
    /// What some figures count for in a treaty's currency, each payment valued on its day.
    #[derive(Copy, Default)]
    struct Values {
        /// At the rates of exchange.
        converted: ClaimFigures,
        /// And then deflated by the index clause. These meet the treaty's terms.
        deflated: ClaimFigures,
        /// The part of the converted expenses that goes with the reserve.
        expenses_on_reserve: Amount,
    }
}

impl Values {
    /// Adds these values to a total, or takes them back.
    pub fn add_to(self, total: &mut Self, is_reversal: bool) {
        total.converted = total.converted + self.converted.signed(is_reversal);
        total.deflated = total.deflated + self.deflated.signed(is_reversal);
        total.expenses_on_reserve += if is_reversal {
            -self.expenses_on_reserve
        } else {
            self.expenses_on_reserve
        };
    }
}

/// `limit` xs `attachment`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Layer {
    pub attachment: Amount,
    /// None if it is unlimited.
    pub limit: Option<Amount>,
    /// A loss up to this recovers nothing; a larger one counts in full.
    pub franchise: Amount,
}

impl Layer {
    /// The layer, if any of its terms is given.
    pub fn of_terms(
        attachment: Option<Amount>,
        limit: Option<Amount>,
        franchise: Option<Amount>,
    ) -> Option<Self> {
        attachment.or(limit).or(franchise)?;
        Some(Self {
            attachment: attachment.unwrap_or_default(),
            limit,
            franchise: franchise.unwrap_or_default(),
        })
    }

    /// What the layer pays: min(limit, loss − attachment), and nothing unless the loss exceeds
    /// attachment and franchise.
    pub fn take(&self, loss: Amount) -> Amount {
        if loss <= self.franchise.max(self.attachment) {
            return Amount::ZERO;
        }
        self.limit.map_or(loss - self.attachment, |limit| {
            limit.min(loss - self.attachment)
        })
    }

    /// The same, on paid and on incurred.
    pub fn apply(&self, loss: Loss) -> Loss {
        loss.map(|amount| self.take(amount))
    }

    /// The loss at which the layer is used up; none if it has no limit.
    pub fn top(&self) -> Option<Amount> {
        self.limit.map(|limit| self.attachment + limit)
    }
}

/// A share kept as a ratio, so that a third of 300 is exactly 100.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Share {
    pub part: Decimal,
    pub whole: Decimal,
}

impl Share {
    pub fn of(self, amount: Amount, currency: Currency) -> Amount {
        if amount.is_zero() {
            amount
        } else {
            currency.pro_rata(amount, self.part, self.whole)
        }
    }

    pub fn times(self, rate: Rate) -> Self {
        Self {
            part: self.part * rate.value(),
            ..self
        }
    }

    pub fn rate(self) -> Rate {
        Rate::new(self.part.checked_div(self.whole).unwrap_or_default())
    }
}

impl From<Rate> for Share {
    fn from(rate: Rate) -> Self {
        Self {
            part: rate.value(),
            whole: Decimal::ONE,
        }
    }
}

/// Cuts the parts back pro rata if together they pass the whole. Says whether more than rounding
/// was to blame.
pub(crate) fn cut_back<T>(
    currency: Currency,
    whole: Amount,
    takers: &mut [T],
    part: impl Fn(&mut T) -> &mut Amount,
) -> bool {
    let excess = takers
        .iter_mut()
        .map(|taker| *part(taker))
        .sum::<Amount>()
        .abs()
        - whole.abs();
    if takers.len() < 2 || !excess.is_positive() {
        return false;
    }
    let weights: Vec<_> = takers
        .iter_mut()
        .map(|taker| part(taker).value())
        .enumerate()
        .collect();
    for (taker, cut) in takers.iter_mut().zip(currency.split(whole, &weights)) {
        *part(taker) = cut;
    }
    currency.minor_units(excess) >= takers.len() as i128
}

impl Layer {
    /// Whether the layer pays nothing of any loss up to this one or, if it starts at the ground,
    /// all of each.
    pub fn is_linear_up_to(&self, loss: Loss) -> bool {
        let floor = self.attachment.max(self.franchise);
        let bend = if floor.is_zero() {
            self.limit
        } else {
            Some(floor)
        };
        bend.is_none_or(|bend| loss.paid.max(loss.incurred) <= bend)
    }
}

impl ClaimFigures {
    /// These figures with their sign turned, if they are taken back.
    pub fn signed(self, is_reversal: bool) -> Self {
        if is_reversal {
            Self::default() - self
        } else {
            self
        }
    }
}
