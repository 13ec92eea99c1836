//! A policy's fees and taxes. They follow from its premium, and each change books the difference.

use cedent_contract::{ChargeChange, ChargesChanged, day_before};
use cedent_money::{Amount, Decimal, Rate};
use cedent_pricing::calendar::days;
use cedent_pricing::rating::{Bill, Charge, ChargeKind};
use cedent_service::{Error, Result, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::model::Contract;
use crate::dates;
use crate::policy::Endorsement;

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
        let (last_day, charged) = match self.ending() {
            Some(ending) => (ending.last_day, self.premium_charged_by(ending.last_day)),
            None => (self.to, premium),
        };
        let mut charges = product.charges_kept(
            self.currency,
            charged + self.policy.returns.premium(),
            premium,
            self.share_of_days_to(last_day),
        );
        if last_day < self.from {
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

    /// Applies the refund rules to the endorsement that has turned `before` into this. Its premium
    /// must have been rescheduled, from `day` on.
    pub(crate) fn apply_refund_rules(
        &mut self,
        before: &Self,
        change: &Endorsement,
        today: NaiveDate,
        day: NaiveDate,
    ) {
        if !self.has_charges() {
            return;
        }
        // As in a cancellation, a policy year that never ran on the old terms was not charged for.
        let last_unchanged = change.effective.map_or(self.to, day_before);
        let charged_by = last_unchanged.min(today).max(self.from);
        let difference =
            self.premium_charged_by(charged_by) - before.premium_charged_by(charged_by);
        let returns = &mut self.policy.returns;
        match change.effective {
            _ if change.from.or(change.to).is_some() => returns.by_new_dates += difference,
            Some(effective) if effective > self.from => {
                *returns.by_day.entry(effective).or_default() += difference;
            }
            // The old terms never held, so all that was charged on them comes back.
            _ => {}
        }
        self.schedule_adjustment(day);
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

    /// `days covered / days that the fees paid for`, which are those that were bound, or the
    /// present term's if it is longer.
    fn share_of_days_to(&self, last_day: NaiveDate) -> Rate {
        let bound = self.policy.priced_period();
        let paid_for = days(bound.from, bound.to).max(days(self.from, self.to));
        let covered = Decimal::from(days(self.from, last_day));
        Rate::new(covered / Decimal::from(paid_for.max(1)))
    }
}
