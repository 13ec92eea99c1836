//! Differences to be booked, from the allocator and the splitter to `settlement`.

use std::ops::{Add, AddAssign, Neg, Sub};

use cedent_money::{Amount, Currency, Decimal, Weights};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{ClaimId, Note, Party, PolicyId, SenderName, TreatyId};

/// The figures that a party holds of some business, or a change in them. Those left out are zero.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Amounts {
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub sum_insured: Amount,
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub premium: Amount,
    /// Gross, what the channel earns; for a co-insurer, its part of that; for a reinsurer, what it allows us.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub commission: Amount,
    /// Indemnity paid, less salvage and subrogation.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub paid: Amount,
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub outstanding: Amount,
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub reinstatement_premium: Amount,
    /// The salvage and subrogation that `paid` is net of.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub salvage: Amount,
    /// Claim handling expenses paid.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub expenses: Amount,
}

impl Amounts {
    pub fn is_zero(&self) -> bool {
        *self == Self::default()
    }

    /// Combines two sets figure by figure.
    pub fn zip(self, other: Self, combine: impl Fn(Amount, Amount) -> Amount) -> Self {
        Self {
            sum_insured: combine(self.sum_insured, other.sum_insured),
            premium: combine(self.premium, other.premium),
            commission: combine(self.commission, other.commission),
            paid: combine(self.paid, other.paid),
            outstanding: combine(self.outstanding, other.outstanding),
            reinstatement_premium: combine(self.reinstatement_premium, other.reinstatement_premium),
            salvage: combine(self.salvage, other.salvage),
            expenses: combine(self.expenses, other.expenses),
        }
    }

    /// Splits each figure by largest remainder. The parts come in the order of the weights.
    pub fn split<N: Ord>(mut self, currency: Currency, weights: &[(N, Decimal)]) -> Vec<Self> {
        const FIGURES: [fn(&mut Amounts) -> &mut Amount; 8] = [
            |it| &mut it.sum_insured,
            |it| &mut it.premium,
            |it| &mut it.commission,
            |it| &mut it.paid,
            |it| &mut it.outstanding,
            |it| &mut it.reinstatement_premium,
            |it| &mut it.salvage,
            |it| &mut it.expenses,
        ];
        let mut parts = vec![Self::default().map(|_| currency.zero()); weights.len()];
        let weights = Weights::new(weights);
        for figure in FIGURES {
            let whole = *figure(&mut self);
            if !whole.is_zero() {
                parts.iter_mut().zip(weights.split(currency, whole)).for_each(|(part, it)| *figure(part) = it);
            }
        }
        parts
    }

    pub fn map(self, change: impl Fn(Amount) -> Amount) -> Self {
        self.zip(self, |amount, _| change(amount))
    }
}

impl Add for Amounts {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        self.zip(other, Amount::add)
    }
}

impl AddAssign for Amounts {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Amounts {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.zip(other, Amount::sub)
    }
}

impl Neg for Amounts {
    type Output = Self;
    fn neg(self) -> Self {
        self.map(Amount::neg)
    }
}

impl std::iter::Sum for Amounts {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), Self::add)
    }
}

/// One company's amounts.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Part {
    pub party: Party,
    pub amounts: Amounts,
}

impl Part {
    /// Adds each part to that of the same company in `total`.
    pub fn add_all(total: &mut Vec<Self>, parts: impl IntoIterator<Item = Self>) {
        for part in parts {
            match total.iter_mut().find(|it| it.party == part.party) {
                Some(found) => found.amounts += part.amounts,
                None => total.push(part),
            }
        }
    }

    pub fn total(parts: &[Self]) -> Amounts {
        parts.iter().map(|part| part.amounts).sum()
    }
}

/// A change in who holds what. Net is never stated: it is gross less all the parts.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Movement {
    /// Absent for what a treaty holds as a whole, such as its premium or a stop loss recovery.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub policy: Option<PolicyId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub claim: Option<ClaimId>,
    pub currency: Currency,
    /// The year in which the policy year starts; for a treaty's movement, in which the treaty does.
    pub underwriting_year: i32,
    /// The days that premium is earned over; for a claim, the loss date twice.
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub holding: Holding,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Holding {
    /// The business as written, and the co-insurers' parts of it.
    Direct {
        gross: Amounts,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        coinsurers: Vec<Part>,
        /// When we follow, the co-insurer that collects and pays for all; for inward business, the ceding insurer.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        lead: Option<Party>,
        /// The leader's fee, by follower: those that pay us when we lead, and the lead, which we pay, when we follow.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        leader_fees: Vec<(Party, Amount)>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        channel: Option<SenderName>,
    },
    /// What a treaty's reinsurers take of our share.
    Ceded { treaty: TreatyId, reinsurers: Vec<Part> },
}

/// The movements of one step. They are written as lists: see [`Packed`](crate::Packed).
#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Movements(pub Vec<Movement>);

impl Note for Movements {
    const KIND: &'static str = "movements";
}

/// Premium received from a policyholder or, when negative, refunded. From `policies` to `settlement`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Receipt {
    pub policy: PolicyId,
    pub currency: Currency,
    pub amount: Amount,
    pub date: NaiveDate,
}

impl Note for Receipt {
    const KIND: &'static str = "receipt";
}
