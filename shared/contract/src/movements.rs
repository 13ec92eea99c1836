//! Differences to be booked, from the allocator and the splitter to `settlement`.

use std::ops::{Add, AddAssign, Neg, Sub};

use cedent_money::{Amount, Currency, Decimal, Weights};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{ClaimId, Earning, InternalEvent, Party, PolicyId, Portfolio, SenderName, TreatyId};

/// The figures that a party holds of some business, or a change in them. Those left out are zero.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Amounts {
    /// The sum insured; for life cover, the sum at risk.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub sum_insured: Amount,
    /// The written premium.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub premium: Amount,
    /// Gross, what the channel earns; for a co-insurer, its part of that; for a reinsurer, what it
    /// allows us.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub commission: Amount,
    /// Indemnity paid, less salvage and subrogation.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub paid: Amount,
    /// The reserve for what is still to be paid.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub outstanding: Amount,
    /// The premium for restoring a layer that losses have used.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub reinstatement_premium: Amount,
    /// The salvage and subrogation that `paid` is net of.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub salvage: Amount,
    /// Claim handling expenses paid.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub expenses: Amount,
    /// The reinstatement premium that paying a layer's reserves would cost. It is not billed.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub accrued_reinstatement_premium: Amount,
    /// A layer's share of the handling expenses that go with its reserves. It is not billed, and
    /// is no part of `expenses`.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub accrued_expenses: Amount,
}

impl Amounts {
    /// Whether every figure is zero.
    #[inline]
    pub fn is_zero(&self) -> bool {
        self.figures().into_iter().all(Amount::is_zero)
    }

    /// Whether any figure of a claim is not zero.
    pub fn has_losses(&self) -> bool {
        let of_claims = Self {
            sum_insured: Amount::ZERO,
            premium: Amount::ZERO,
            commission: Amount::ZERO,
            reinstatement_premium: Amount::ZERO,
            accrued_reinstatement_premium: Amount::ZERO,
            ..*self
        };
        !of_claims.is_zero()
    }

    /// In the order of the fields.
    #[inline]
    pub(crate) fn figures(&self) -> [&Amount; 10] {
        [
            &self.sum_insured,
            &self.premium,
            &self.commission,
            &self.paid,
            &self.outstanding,
            &self.reinstatement_premium,
            &self.salvage,
            &self.expenses,
            &self.accrued_reinstatement_premium,
            &self.accrued_expenses,
        ]
    }

    #[inline]
    fn figures_mut(&mut self) -> [&mut Amount; 10] {
        let Self {
            sum_insured,
            premium,
            commission,
            paid,
            outstanding,
            reinstatement_premium,
            salvage,
            expenses,
            accrued_reinstatement_premium,
            accrued_expenses,
        } = self;
        [
            sum_insured,
            premium,
            commission,
            paid,
            outstanding,
            reinstatement_premium,
            salvage,
            expenses,
            accrued_reinstatement_premium,
            accrued_expenses,
        ]
    }

    /// The same with no outstanding losses, and nothing accrued on them.
    pub fn without_reserves(self) -> Self {
        Self {
            outstanding: Amount::ZERO,
            ..self.without_accruals()
        }
    }

    /// Only the figures that a statement bills or reports.
    pub fn without_accruals(self) -> Self {
        Self {
            accrued_reinstatement_premium: Amount::ZERO,
            accrued_expenses: Amount::ZERO,
            ..self
        }
    }

    /// Splits each figure by largest remainder. The parts come in the order of the weights.
    pub fn split<N: Ord>(self, currency: Currency, weights: &[(N, Decimal)]) -> Vec<Self> {
        let zero = currency.zero();
        let mut parts = vec![self.map(|_| zero); weights.len()];
        let weights = Weights::new(weights);
        for (figure, whole) in self
            .figures()
            .into_iter()
            .enumerate()
            .filter(|(_, whole)| !whole.is_zero())
        {
            parts
                .iter_mut()
                .zip(weights.split(currency, *whole))
                .for_each(|(part, it)| *part.figures_mut()[figure] = it);
        }
        parts
    }

    /// Applies `change` to each figure.
    #[inline]
    pub fn map(mut self, change: impl Fn(Amount) -> Amount) -> Self {
        for figure in self.figures_mut() {
            *figure = change(*figure);
        }
        self
    }
}

impl Add for Amounts {
    type Output = Self;
    #[inline]
    fn add(mut self, other: Self) -> Self {
        self += other;
        self
    }
}

impl AddAssign for Amounts {
    fn add_assign(&mut self, other: Self) {
        self.sum_insured += other.sum_insured;
        self.premium += other.premium;
        self.commission += other.commission;
        self.paid += other.paid;
        self.outstanding += other.outstanding;
        self.reinstatement_premium += other.reinstatement_premium;
        self.salvage += other.salvage;
        self.expenses += other.expenses;
        self.accrued_reinstatement_premium += other.accrued_reinstatement_premium;
        self.accrued_expenses += other.accrued_expenses;
    }
}

impl Sub for Amounts {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Neg for Amounts {
    type Output = Self;
    #[inline]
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
    /// The company's name.
    pub party: Party,
    /// What it holds.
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

    /// The sum of the parts.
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
    /// The claim's id.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub claim: Option<ClaimId>,
    /// The currency of the amounts.
    pub currency: Currency,
    /// The year in which the policy year starts; for a treaty's movement, in which the treaty does.
    pub underwriting_year: i32,
    /// The days of cover; for a claim, the loss date twice.
    pub from: NaiveDate,
    /// The last day, which is included.
    pub to: NaiveDate,
    /// Who holds the amounts.
    pub holding: Holding,
    /// The accounting date. It is absent under edition 1 of the rules, where `settlement` works one
    /// out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
    /// For a recovery under an event cover, or on claims that are booked in one sum.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub occurrence: Option<String>,
    /// When the premium is earned, if not evenly from `from` to `to`.
    #[serde(default, skip_serializing_if = "Earning::is_even")]
    pub earning: Earning,
    /// Given if a clean cut hands the amounts from one panel to the next.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub portfolio: Option<Portfolio>,
}

/// The amounts of a movement, by who holds them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(
    clippy::large_enum_variant,
    reason = "a box would cost every movement an allocation"
)]
pub enum Holding {
    /// The business as written, and the co-insurers' parts of it.
    Direct {
        /// The figures for 100% of the risk.
        gross: Amounts,
        /// Each co-insurer's part.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        coinsurers: Vec<Part>,
        /// When we follow, the co-insurer that collects and pays for all; for inward business, the
        /// ceding insurer.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        lead: Option<Party>,
        /// The leader's fee, by follower: those that pay us when we lead, and the lead, which we
        /// pay, when we follow.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        leader_fees: Vec<(Party, Amount)>,
        /// The channel that earns the commission.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        channel: Option<SenderName>,
    },
    /// What a treaty's reinsurers take of our share.
    Ceded {
        /// The treaty's id.
        treaty: TreatyId,
        /// Each reinsurer's part.
        reinsurers: Vec<Part>,
    },
}

/// The movements of one step. They are written as lists: see [`Packed`](crate::Packed).
#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Movements(pub Vec<Movement>);

impl InternalEvent for Movements {
    const KIND: &'static str = "movements";
}

/// Changes in single claims' parts of what was booked in one sum for their occurrence. They go
/// ahead of a close, for the claims bordereaux, and move no money.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Apportioned {
    /// The occurrence's name.
    pub occurrence: String,
    /// The change in each claim's part.
    pub parts: Movements,
}

impl InternalEvent for Apportioned {
    const KIND: &'static str = "apportioned";
}

/// A service books one command in several internal events, between which the figures mean nothing.
/// No cash is called meanwhile.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Rebooking {
    /// This service has started.
    Begun(crate::ServiceName),
    /// This service has finished.
    Ended(crate::ServiceName),
}

impl InternalEvent for Rebooking {
    const KIND: &'static str = "rebooking";
}

/// Premium received from a policyholder or, when negative, refunded. From `policies` to
/// `settlement`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Receipt {
    /// The policy's id.
    pub policy: PolicyId,
    /// The currency of the amounts.
    pub currency: Currency,
    /// Positive when it is received.
    pub amount: Amount,
    /// The day on which the money moved.
    pub date: NaiveDate,
    /// The sales channel that holds the money, if it did not come to our bank.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub collected_by: Option<SenderName>,
}

impl InternalEvent for Receipt {
    const KIND: &'static str = "receipt";
}
