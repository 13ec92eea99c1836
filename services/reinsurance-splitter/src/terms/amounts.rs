//! The terms about money: the share placed, exchange rates, premium and expenses.

use cedent_contract::LifeSegment;
use cedent_money::{Amount, Currency, Decimal, Rate};

use super::definition::{Expenses, PremiumBasis, TreatyTerms};
use super::life::LifeBasis;
use crate::facts::Segment;
use crate::loss::{Claimed, Loss};

impl TreatyTerms {
    pub(crate) fn placed(&self) -> Rate {
        self.panel.iter().map(|member| member.share).sum()
    }

    pub(crate) fn exchange_rate(&self, currency: Currency) -> Option<Rate> {
        if currency == self.currency {
            Some(Rate::ONE)
        } else {
            self.exchange_rates.get(&currency).copied()
        }
    }

    /// An amount of another currency in the treaty's.
    pub(crate) fn convert(&self, amount: Amount, exchange_rate: Rate) -> Amount {
        if exchange_rate == Rate::ONE && amount.value().scale() <= self.currency.minor_digits() {
            return amount;
        }
        self.currency.share_of(amount, exchange_rate)
    }

    pub(crate) fn on_earned_premium(&self) -> bool {
        self.premium_basis == PremiumBasis::Earned
    }

    /// Whether the treaty has only the premium of the segment's days in its period.
    pub(crate) fn takes_premium_by_days(&self, segment: &Segment) -> bool {
        self.on_earned_premium() && !self.holds_to_its_end(segment)
    }

    /// The premium of a non-proportional treaty, for 100% of the panel.
    pub(crate) fn price(&self, subject_premium: Amount) -> Amount {
        let rated = self
            .premium_rate
            .map(|rate| self.currency.share_of(subject_premium, rate));
        self.premium
            .or(rated)
            .unwrap_or_default()
            .max(self.minimum_premium.unwrap_or_default())
    }

    /// What the treaty counts as the loss.
    pub(crate) fn loss_of(&self, claimed: Claimed) -> Loss {
        let expenses = if self.expenses == Expenses::Included {
            claimed.expenses
        } else {
            Amount::ZERO
        };
        Loss {
            paid: claimed.paid + expenses,
            incurred: claimed.incurred + expenses,
        }
    }

    /// Tells indemnity from expenses in what is recovered of `subject`, or adds the expenses that go with it.
    pub(crate) fn with_expenses(
        &self,
        recovered: Loss,
        subject: Claimed,
        currency: Currency,
    ) -> Claimed {
        let Loss { paid, incurred } = recovered;
        let part = |part: Amount, whole: Amount| match part.abs() <= whole.abs() {
            true => currency.pro_rata(subject.expenses, part.value(), whole.value()),
            false => subject.expenses,
        };
        let (expenses, within) = match self.expenses {
            _ if subject.expenses.is_zero() => (Amount::ZERO, false),
            Expenses::Excluded => (Amount::ZERO, false),
            Expenses::ProRata => (part(incurred, subject.incurred), false),
            Expenses::Included => (part(paid, subject.paid + subject.expenses), true),
        };
        let taken = if within { expenses } else { Amount::ZERO };
        Claimed {
            paid: paid - taken,
            incurred: incurred - taken,
            expenses,
            salvage: Amount::ZERO,
        }
    }
}

/// An amount in a treaty's currency, in that of the policy.
pub(crate) fn convert_back(amount: Amount, exchange_rate: Rate, currency: Currency) -> Amount {
    currency.pro_rata(amount, Decimal::ONE, exchange_rate.value())
}

impl TreatyTerms {
    pub(crate) fn is_on_risk_premium(&self) -> bool {
        self.life == Some(LifeBasis::RiskPremium)
    }

    /// The rate for the age that a life has reached.
    pub(crate) fn risk_rate(&self, life: &LifeSegment) -> Option<Rate> {
        let row_for = |sex| {
            self.risk_rates
                .iter()
                .find(|row| Some(row.age) == life.age && row.sex == sex)
        };
        row_for(life.sex)
            .or_else(|| row_for(None))
            .map(|row| row.rate)
    }
}
