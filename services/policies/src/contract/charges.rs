//! A policy's fees and taxes. They follow from its premium, and each change books the difference.

use cedent_contract::{ChargeChange, ChargesChanged};
use cedent_money::{Amount, Decimal, Rate};
use cedent_pricing::calendar::days;
use cedent_pricing::rating::{Bill, Charge, ChargeKind};
use cedent_service::{Error, Result, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::model::Contract;
use crate::dates;

/// What a change to a policy adds to its fees and taxes; negative for a refund. Both are absent if
/// its product has none.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, JsonSchema)]
pub struct ChargesDifference {
    /// In all fees together.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fees_change: Option<Amount>,
    /// In all taxes together.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub taxes_change: Option<Amount>,
}

impl Contract<'_> {
    /// The fees and taxes of the whole term, after every change so far.
    pub(crate) fn charges(&self) -> Vec<Charge> {
        if !self.has_charges() {
            return Vec::new();
        }
        self.charges_on(self.premium())
    }

    /// The same, with their totals.
    pub(crate) fn bill(&self) -> Bill {
        let charges = self.charges();
        if charges.is_empty() {
            return Bill::default();
        }
        Bill::new(self.currency, self.premium(), charges)
    }

    /// The fees, and the taxes on so much of the premium that stays with us.
    pub(crate) fn charges_on(&self, premium: Amount) -> Vec<Charge> {
        let Some(product) = self.product() else {
            return Vec::new();
        };
        let Some(ending) = self.ending() else {
            return product.charges(self.currency, premium);
        };
        let mut charges = product.charges_kept(
            self.currency,
            self.premium_charged_by(ending.last_day),
            premium,
            self.share_of_days_to(ending.last_day),
        );
        if ending.last_day < self.from {
            // A policy that was never in force gives everything back, whatever the refund rules.
            for charge in &mut charges {
                charge.amount = self.currency.zero();
                charge.taxed = None;
            }
        }
        charges
    }

    /// How the charges of the whole term differ from `before`.
    pub(crate) fn charges_since(&self, before: &[Charge]) -> ChargesDifference {
        if !self.has_charges() {
            return ChargesDifference::default();
        }
        let now = self.charges();
        let change = |kind| {
            let change = Charge::total_of(kind, &now) - Charge::total_of(kind, before);
            Some(self.currency.exact(change))
        };
        ChargesDifference {
            fees_change: change(ChargeKind::Fee),
            taxes_change: change(ChargeKind::Tax),
        }
    }

    /// Books what the fees, and the taxes of the policy years begun by `today`, differ by from
    /// those booked so far. Like premium, they are dated no earlier than the first day of cover.
    pub(crate) fn book_charges(
        &mut self,
        step: &mut Step,
        today: NaiveDate,
        accounting: Option<NaiveDate>,
    ) -> Result<()> {
        if !self.has_charges() {
            return Ok(());
        }
        let now = self.charges_on(self.booked_premium(today));
        let mut changed = ChargesChanged {
            policy: self.id().clone(),
            currency: self.currency,
            date: dates::or_later(self.from, accounting),
            fees: Vec::new(),
            taxes: Vec::new(),
        };
        // A policy keeps its version of the product, so its charges keep their order.
        for (index, charge) in now.iter().enumerate() {
            let booked = self.policy.charges_booked.get(index).copied();
            let amount = charge.amount - booked.unwrap_or(Amount::ZERO);
            if amount.is_zero() {
                continue;
            }
            let change = ChargeChange {
                charge: charge.charge.parse().map_err(Error::Broken)?,
                amount,
            };
            if charge.kind == ChargeKind::Fee {
                changed.fees.push(change);
            } else {
                changed.taxes.push(change);
            }
        }
        self.policy.charges_booked = now.iter().map(|charge| charge.amount).collect();
        if changed.fees.is_empty() && changed.taxes.is_empty() {
            return Ok(());
        }
        step.pass(&changed)
    }

    pub(super) fn has_charges(&self) -> bool {
        self.product().is_some_and(|product| product.has_charges())
    }

    fn share_of_days_to(&self, last_day: NaiveDate) -> Rate {
        let covered = Decimal::from(days(self.from, last_day));
        Rate::new(covered / Decimal::from(days(self.from, self.to).max(1)))
    }
}
