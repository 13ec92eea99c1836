//! The terms about money: the share placed, exchange rates, premium and expenses.

use cedent_contract::LifeSegment;
use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_service::{Error, Result};
use chrono::NaiveDate;

use super::definition::{Exchange, Expenses, PremiumBasis, TreatyTerms};
use super::life::LifeBasis;
use crate::facts::{Segment, Stretch};
use crate::loss::{ClaimFigures, Loss};

impl TreatyTerms {
    /// The part of the treaty that its `panel` has taken. The rest stays net. Where the panel
    /// changes, this is the most that it holds on any day.
    pub(crate) fn placed(&self) -> Rate {
        if self.has_dated_lines() {
            let by_days = self.panel_days().into_iter();
            return by_days.fold(Rate::ZERO, |most, days| most.max(self.placed_on(days.from)));
        }
        self.panel.iter().map(|member| member.share).sum()
    }

    /// What one unit of a currency counts for in the treaty's; none if `exchange_rates` lacks it.
    pub(crate) fn exchange_rate(&self, currency: Currency) -> Option<Rate> {
        if currency == self.currency {
            Some(Rate::ONE)
        } else {
            self.exchange_rates.get(&currency).copied()
        }
    }

    /// Whether business in this currency counts at the book's rates, and is settled in the
    /// treaty's.
    pub fn uses_book_rates_for(&self, currency: Currency) -> bool {
        self.exchange == Some(Exchange::BookingDay) && currency != self.currency
    }

    /// Whether it matters on which days a claim in this currency was paid.
    pub(crate) fn values_by_day(&self, currency: Currency) -> bool {
        self.index_clause.is_some() || self.uses_book_rates_for(currency)
    }

    /// The rate for a loss that the treaty already holds. Business without a rate is a gap and
    /// never gets so far.
    pub(crate) fn required_exchange_rate(&self, currency: Currency) -> Result<Rate> {
        self.exchange_rate(currency).ok_or_else(|| {
            Error::broken(format_args!(
                "`{}` holds losses in {currency}, but has no rate of exchange for it",
                self.treaty
            ))
        })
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

    /// The weight of the first entry of `subject_weights` that the policy matches.
    pub(crate) fn subject_weight(&self, policy: Stretch) -> Option<Rate> {
        let mut entries = self.subject_weights.iter();
        let entry = entries.find(|entry| entry.when.matches(policy, None))?;
        Some(entry.weight)
    }

    /// Whether the aggregate deductible or limit of a layer moves with the subject premium.
    pub(crate) fn has_rated_aggregate(&self) -> bool {
        self.aggregate_deductible_rate.is_some() || self.aggregate_limit_rate.is_some()
    }

    /// The day on which the subject premium takes the place of `estimated_premium`.
    pub(crate) fn estimate_ends(&self) -> Option<NaiveDate> {
        self.estimated_premium?;
        Some(self.accounts.first_adjustment.unwrap_or(self.to))
    }

    /// The premium of a non-proportional treaty, for 100% of the panel:
    ///
    /// max(`premium` or `premium_rate` × subject premium, `minimum_premium`)
    pub(crate) fn price(&self, subject_premium: Amount) -> Amount {
        let rated = self
            .premium_rate
            .map(|rate| self.currency.share_of(subject_premium, rate));
        // A treaty that states no premium costs nothing.
        let premium = self.premium.or(rated).unwrap_or(Amount::ZERO);
        premium.max(self.minimum_premium.unwrap_or(Amount::ZERO))
    }

    /// The same for a treaty as a whole, which may be `loss_rated` on what it has `incurred`.
    pub(crate) fn price_for_period(&self, subject_premium: Amount, incurred: Amount) -> Amount {
        let price = self.price(subject_premium);
        match &self.loss_rated {
            Some(terms) => price.max(terms.premium(self.currency, incurred, subject_premium)),
            None => price,
        }
    }

    /// The `commission` that reinsurers allow on a premium in the treaty's currency.
    pub(crate) fn commission_on(&self, premium: Amount) -> Amount {
        self.commission
            .map_or(Amount::ZERO, |rate| self.currency.share_of(premium, rate))
    }

    /// What the treaty counts as the loss.
    pub(crate) fn loss_of(&self, figures: ClaimFigures) -> Loss {
        let expenses = if self.expenses == Expenses::Included {
            figures.expenses
        } else {
            Amount::ZERO
        };
        Loss {
            paid: figures.paid + expenses,
            incurred: figures.incurred + expenses,
        }
    }

    /// Tells indemnity from expenses in what is recovered of `subject`, or adds the expenses that
    /// go with it.
    ///
    /// - `pro_rata`: expenses × incurred recovery / incurred loss, on top of the recovery
    /// - `included`: expenses × paid recovery / (paid loss + expenses), within the recovery
    pub(crate) fn with_expenses(
        &self,
        recovered: Loss,
        subject: ClaimFigures,
        currency: Currency,
    ) -> ClaimFigures {
        let Loss { paid, incurred } = recovered;
        let expenses_for = |part: Amount, whole: Amount| {
            if part.abs() > whole.abs() {
                return subject.expenses;
            }
            currency.pro_rata(subject.expenses, part.value(), whole.value())
        };
        let expenses = match self.expenses {
            _ if subject.expenses.is_zero() => Amount::ZERO,
            Expenses::Excluded => Amount::ZERO,
            Expenses::ProRata => expenses_for(incurred, subject.incurred),
            Expenses::Included => expenses_for(paid, subject.paid + subject.expenses),
        };
        let taken = if self.expenses == Expenses::Included {
            expenses
        } else {
            Amount::ZERO
        };
        ClaimFigures {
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
