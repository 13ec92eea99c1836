//! When the premium falls due, and how much of it has come.

use std::collections::BTreeMap;

use cedent_contract::day_after;
use cedent_money::Amount;
use cedent_pricing::rating::{Charge, Payment};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::model::Contract;

/// Premium by the day that it falls due.
type Payments = BTreeMap<NaiveDate, Amount>;

/// The policyholder's account on a date.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "PremiumAccount")]
pub struct Account {
    /// The premium that has fallen due, with its fees and taxes.
    pub due: Amount,
    /// Received, less refunded.
    pub received: Amount,
    /// Due less received; negative when the policyholder is in credit.
    pub balance: Amount,
    /// What was due before the day and is unpaid.
    pub arrears: Amount,
}

impl Contract<'_> {
    /// The premium that is overdue on a date. An imported policy's is collected elsewhere.
    pub(crate) fn arrears_on(&self, date: NaiveDate) -> Amount {
        if self.policy.binding().is_none() {
            return Amount::ZERO;
        }
        self.account(date).arrears
    }

    /// The payments of premium in the offer, as endorsements have changed them.
    pub(super) fn agreed_payments(&self) -> Payments {
        let offered = || {
            let quoted = self.original().quoted()?;
            Some(quoted.product.premium_payments(&quoted.price))
        };
        match self.policy.rescheduled.clone().or_else(offered) {
            Some(schedule) => schedule
                .iter()
                .map(|payment| (payment.due, payment.amount))
                .collect(),
            None => self
                .original()
                .years()
                .iter()
                .map(|year| (year.from, year.premium))
                .collect(),
        }
    }

    /// The payments agreed, less what bonuses have taken off them.
    fn reduced_payments(&self) -> Payments {
        let mut payments = self.agreed_payments();
        for (due, reduction) in self.reductions() {
            *payments.entry(due).or_default() -= reduction;
        }
        payments
    }

    /// The premiums that a bonus declared on a date can still reduce.
    pub(crate) fn premiums_after(&self, date: NaiveDate) -> Vec<Amount> {
        self.reduced_payments()
            .into_iter()
            .filter(|(due, _)| *due > date)
            .map(|(_, amount)| amount)
            .collect()
    }

    /// Every payment of every term in order. They add up to the premium with its fees and taxes; a
    /// negative one is a refund.
    pub(crate) fn schedule(&self) -> Vec<Payment> {
        let mut payments = self.term_payments();
        for (due, amount) in self.other_terms.iter().flat_map(Self::term_payments) {
            *payments.entry(due).or_default() += amount;
        }
        listed(payments)
    }

    fn term_payments(&self) -> Payments {
        let mut payments = self.with_charges(self.reduced_payments());
        if let Some(taken_in) = &self.policy.taken_in {
            payments.retain(|due, _| *due >= taken_in.date);
            *payments.entry(taken_in.date).or_default() += taken_in.amount;
        }
        if let Some(ending) = self.ending() {
            payments.retain(|due, _| *due <= ending.last_day);
            let rest = self.not_in(&payments);
            *payments.entry(ending.settled_on).or_default() += rest;
        } else if !self.policy.returns.is_empty() {
            // A total loss since the last endorsement can change how a tax is rounded.
            let rest = self.not_in(&payments);
            let last_due = payments.keys().next_back().copied();
            *payments.entry(last_due.unwrap_or(self.from)).or_default() += rest;
        }
        payments
    }

    /// The premium, fees and taxes, less these payments.
    fn not_in(&self, payments: &Payments) -> Amount {
        self.premium() + Charge::total(&self.charges()) - payments.values().copied().sum()
    }

    /// Adds what an endorsement's refund rules keep or give back to the first payment from `day`
    /// on, which is the first to show its change in premium.
    pub(super) fn schedule_adjustment(&mut self, day: NaiveDate) {
        let premiums = self.reduced_payments();
        let next_due = premiums.range(day..).next().map(|(due, _)| *due);
        let due = next_due.unwrap_or(day.max(self.from));
        for earlier in &mut self.policy.returns.adjustments {
            // The payment that it went with may have been dropped.
            if earlier.due >= day && !premiums.contains_key(&earlier.due) {
                earlier.due = due;
            }
        }
        let amount = self.not_in(&self.with_charges(premiums));
        if !amount.is_zero() {
            self.policy
                .returns
                .adjustments
                .push(Payment { due, amount });
        }
    }

    fn with_charges(&self, premiums: Payments) -> Payments {
        let Some(product) = self.product().filter(|product| product.has_charges()) else {
            return premiums;
        };
        let mut payments = listed(premiums);
        // The fees are due even if there is no premium.
        if payments.is_empty() {
            payments.push(Payment {
                due: self.from,
                amount: self.currency.zero(),
            });
        }
        product.add_charges(self.currency, &mut payments);
        let mut by_day = Payments::new();
        for payment in payments.iter().chain(&self.policy.returns.adjustments) {
            *by_day.entry(payment.due).or_default() += payment.amount;
        }
        by_day
    }

    /// The payments once an endorsement has turned `before` into this. Each policy year's change is
    /// spread over that year's payments from `day` on, and falls due on `day` if there are none.
    pub(crate) fn reschedule(&self, before: &Self, day: NaiveDate) -> Vec<Payment> {
        let mut payments = before.agreed_payments();
        let mut changes = BTreeMap::<usize, Amount>::new();
        for segment in self.priced_segments() {
            *changes.entry(segment.year).or_default() += segment.premium;
        }
        for segment in before.priced_segments() {
            *changes.entry(segment.year).or_default() -= segment.premium;
        }
        for (year, change) in changes {
            let of_year = payments
                .range(day..)
                .filter(|(due, _)| before.original().year_number(**due) == year);
            let to_come = of_year.filter(|(_, amount)| amount.is_positive());
            let mut weights: Vec<_> = to_come
                .map(|(due, amount)| (*due, amount.value()))
                .collect();
            if weights.is_empty() {
                weights.push((self.first_due(year, day), 1.into()));
            }
            for ((due, _), part) in weights.iter().zip(self.currency.split(change, &weights)) {
                *payments.entry(*due).or_default() += part;
            }
        }
        // New dates may have left a payment outside the period.
        let mut within = Payments::new();
        for (due, amount) in payments {
            let due = due.min(self.to.max(day)).max(self.from);
            *within.entry(due).or_default() += amount;
        }
        listed(within)
    }

    /// When a change in a policy year with no payments left falls due: on `day`, but not before a
    /// later year starts unless the premium is paid at once.
    fn first_due(&self, year: usize, day: NaiveDate) -> NaiveDate {
        let conditions = self.original();
        let is_paid_by_year = conditions
            .quoted()
            .is_some_and(|quoted| !quoted.price.payments_per_year.is_single());
        match conditions.years().get(year) {
            Some(later) if year > 0 && is_paid_by_year && !self.policy.edition.is_first() => {
                day.max(later.from)
            }
            _ => day,
        }
    }

    /// The account at the end of a day. A payment is late only from the day after it falls due:
    ///
    /// `arrears = max(0, min(due before the day, due by its end) - received)`
    pub(crate) fn account(&self, date: NaiveDate) -> Account {
        let schedule = self.schedule();
        let due_before = |day| {
            schedule
                .iter()
                .filter(|payment| payment.due < day)
                .map(|payment| payment.amount)
                .sum::<Amount>()
        };
        let due = due_before(day_after(date));
        let received = self
            .policy
            .receipts
            .iter()
            .filter(|receipt| receipt.date <= date)
            .map(|receipt| receipt.amount)
            .sum();
        let collected = self.collected_since().is_some_and(|since| since < date);
        let late = if collected {
            due_before(date).min(due) - received
        } else {
            Amount::ZERO
        };
        let currency = self.currency;
        Account {
            due: currency.exact(due),
            received: currency.exact(received),
            balance: currency.exact(due - received),
            arrears: currency.exact(late.max(Amount::ZERO)),
        }
    }

    /// The premium to set off against a life policy's benefit of a date: what was then in arrears
    /// and is still unpaid. Once cover has ended, that is all that is unpaid, since no later
    /// benefit could clear it.
    pub(crate) fn owed_from_benefit(&self, date: NaiveDate) -> Amount {
        let Some(since) = self.collected_since() else {
            return self.currency.zero();
        };
        let has_ended = self.ending().is_some_and(|ending| ending.last_day <= date);
        if !self.is_life() || (date <= since && !has_ended) {
            return self.currency.zero();
        }
        let mut due = self.schedule();
        due.retain(|payment| has_ended || payment.due < date || payment.amount.is_negative());
        let received = self.policy.received();
        let unpaid = due.iter().map(|payment| payment.amount).sum::<Amount>() - received;
        self.currency.exact(unpaid.max(Amount::ZERO))
    }

    /// The days on which arrears can arise, or be cleared by a return of premium, unless more is
    /// received.
    pub(crate) fn days_to_check_arrears(&self) -> Vec<NaiveDate> {
        let Some(since) = self.collected_since() else {
            return Vec::new();
        };
        let mut unpaid = -self.policy.received();
        let mut days = Vec::new();
        for payment in self.schedule() {
            unpaid += payment.amount;
            if payment.amount.is_negative() {
                days.push(payment.due);
            } else if unpaid.is_positive() {
                days.push(day_after(payment.due.max(since)));
            }
        }
        days
    }

    /// Whether a payment was due on the day before. Those of a back-dated policy count as due when
    /// it was bound.
    pub(crate) fn fell_overdue(&self, date: NaiveDate) -> bool {
        let Some(since) = self.collected_since() else {
            return false;
        };
        self.schedule().iter().any(|payment| {
            payment.amount.is_positive() && day_after(payment.due.max(since)) == date
        })
    }

    /// The day since which we collect the premium. We collect none for an imported policy, or one
    /// that another insurer leads.
    fn collected_since(&self) -> Option<NaiveDate> {
        let binding = self.policy.binding()?;
        if self.lead_on(self.to).is_some() {
            return None;
        }
        Some(binding.on)
    }
}

fn listed(payments: Payments) -> Vec<Payment> {
    payments
        .into_iter()
        .filter(|(_, amount)| !amount.is_zero())
        .map(|(due, amount)| Payment { due, amount })
        .collect()
}
