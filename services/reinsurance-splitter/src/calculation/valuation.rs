//! What a claim counts for under an index clause, or at the book's rates of exchange.
//!
//! An index clause multiplies attachment a and limit l by k = total / deflated total, and
//!
//! layer(total, k × a, k × l) = k × layer(deflated total, a, l).
//!
//! So the deflated loss goes through the terms as they are written, and the treaty pays the same
//! fraction of the real loss as it does of the deflated one. Pools need know nothing of the index.

use cedent_contract::{ClaimPayment, Month};
use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_service::Result;
use chrono::NaiveDate;

use super::expenses::expenses_on_reserve;
use crate::as_at::AsAt;
use crate::exchange::rates::BookRates;
use crate::facts::Claim;
use crate::loss::{ClaimFigures, Share, Values};
use crate::tables::valuation_date::no_later_than_today;
use crate::treaty_version::Treaty;

/// A loss, and what it counts for under one treaty.
#[derive(Clone, Copy)]
pub(crate) struct Valuation {
    /// In the policy's currency.
    pub whole: ClaimFigures,
    pub values: Values,
}

impl Valuation {
    /// What a part of the loss counts for. Earlier treaties take the same fraction of each payment.
    pub fn of(&self, part: ClaimFigures, currency: Currency) -> Values {
        let scaled = |values: ClaimFigures| values.pro_rata(currency, part, self.whole);
        values_of(
            part,
            scaled(self.values.converted),
            scaled(self.values.deflated),
        )
    }

    /// The rate of exchange of the expenses that go with payments. A claim's are converted as all
    /// its expenses are, and a class has so much `on_paid` in the policies' currency.
    pub fn billed_expenses_rate(&self, on_paid: Option<Amount>) -> Share {
        let converted = self.values.converted.expenses;
        match on_paid {
            Some(on_paid) => Share {
                part: (converted - self.values.expenses_on_reserve).value(),
                whole: on_paid.value(),
            },
            None => Share {
                part: converted.value(),
                whole: self.whole.expenses.value(),
            },
        }
    }
}

fn values_of(loss: ClaimFigures, converted: ClaimFigures, deflated: ClaimFigures) -> Values {
    Values {
        converted,
        deflated,
        expenses_on_reserve: expenses_on_reserve(converted.expenses, loss.paid, loss.incurred),
    }
}

/// What one unit of the policy's currency counts for on a day.
#[derive(Clone, Copy)]
pub(crate) struct Factors {
    pub exchange_rate: Rate,
    /// The day that a rate of the book was published for.
    pub rate_date: Option<NaiveDate>,
    pub deflator: Decimal,
}

/// Values one claim under one treaty, at one month's end.
pub(crate) struct Valuer<'a> {
    as_at: &'a AsAt<'a>,
    treaty: &'a Treaty,
    claim: &'a Claim,
    currency: Currency,
    /// None if the treaty has a rate of its own.
    book_rates: Option<BookRates<'a>>,
}

/// Payments of one kind, added up as they were made and as they count.
#[derive(Default)]
struct Sums {
    nominal: Decimal,
    converted: Decimal,
    deflated: Decimal,
}

impl Sums {
    fn add(&mut self, amount: Amount, factors: Factors) {
        let converted = amount.value() * factors.exchange_rate.value();
        self.nominal += amount.value();
        self.converted += converted;
        self.deflated += converted * factors.deflator;
    }
}

/// An amount in the treaty's currency.
#[derive(Clone, Copy, Default)]
struct Valued {
    converted: Amount,
    deflated: Amount,
}

impl<'a> Valuer<'a> {
    /// `currency` is that of the claim's policy.
    pub fn new(
        as_at: &'a AsAt<'a>,
        treaty: &'a Treaty,
        claim: &'a Claim,
        currency: Currency,
    ) -> Result<Self> {
        let mut book_rates = None;
        if treaty.uses_book_rates_for(currency) {
            book_rates = Some(BookRates::read(as_at.state)?);
        }
        Ok(Self {
            as_at,
            treaty,
            claim,
            currency,
            book_rates,
        })
    }

    /// Our share of the claim, with each payment valued on its day and the reserve at the month's
    /// end. None if the book lacks a rate for one of those days.
    pub fn value(&self, ours: ClaimFigures) -> Result<Option<Valuation>> {
        let mut months = self
            .claim
            .payments
            .iter()
            .map(|payment| Month::since(payment.booked));
        self.as_at
            .expect_change(months.find(|month| *month > self.as_at.month));
        let reserve = self.value_reserve(ours.incurred - ours.paid)?;
        let mut paid = Sums::default();
        let mut expenses = Sums::default();
        let mut salvage = Sums::default();
        for payment in self.payments() {
            let Some(factors) = self.factors_on(self.day_of(payment))? else {
                return Ok(None);
            };
            paid.add(payment.paid, factors);
            expenses.add(payment.expenses, factors);
            salvage.add(payment.salvage, factors);
        }
        let (Some(reserve), Some(paid), Some(expenses), Some(salvage)) = (
            reserve,
            self.at_average(ours.paid, &paid)?,
            self.at_average(ours.expenses, &expenses)?,
            self.at_average(ours.salvage, &salvage)?,
        ) else {
            return Ok(None);
        };
        let figures = |amount: fn(Valued) -> Amount| ClaimFigures {
            paid: amount(paid),
            incurred: amount(paid) + amount(reserve),
            expenses: amount(expenses),
            salvage: amount(salvage),
        };
        let converted = figures(|valued| valued.converted);
        let values = values_of(ours, converted, figures(|valued| valued.deflated));
        Ok(Some(Valuation {
            whole: ours,
            values,
        }))
    }

    /// The payments made by the month's end, oldest first.
    pub fn payments(&self) -> impl Iterator<Item = &ClaimPayment> {
        let payments = self.claim.payments.iter();
        payments.take_while(|payment| Month::since(payment.booked) <= self.as_at.month)
    }

    /// A payment from before the book kept dates counts on the day of the loss.
    pub fn day_of(&self, payment: &ClaimPayment) -> NaiveDate {
        payment.booked.unwrap_or(self.claim.loss_date)
    }

    /// The day whose rate and index the reserve counts at: the month's last, unless that is still
    /// to come.
    pub fn reserve_day(&self) -> Result<NaiveDate> {
        let loss_date = self.claim.loss_date;
        let month_end = match self.as_at.month {
            Month::END => NaiveDate::MAX,
            month => month.last_day().unwrap_or(loss_date),
        };
        Ok(no_later_than_today(self.as_at.state, month_end)?.max(loss_date))
    }

    /// None if the book has no rate for the day.
    pub fn factors_on(&self, day: NaiveDate) -> Result<Option<Factors>> {
        let clause = self.treaty.index_clause.as_ref();
        let deflator = clause.map_or(Decimal::ONE, |clause| clause.deflator_on(day));
        let Some(book_rates) = &self.book_rates else {
            return Ok(Some(Factors {
                exchange_rate: self.treaty.required_exchange_rate(self.currency)?,
                rate_date: None,
                deflator,
            }));
        };
        let found = book_rates.rate(self.currency, self.treaty.currency, day)?;
        Ok(found.map(|found| Factors {
            exchange_rate: found.rate,
            rate_date: Some(found.date),
            deflator,
        }))
    }

    fn value_reserve(&self, reserve: Amount) -> Result<Option<Valued>> {
        if !reserve.is_zero() {
            let month = self.as_at.month;
            if let Some(clause) = &self.treaty.index_clause {
                self.as_at.expect_change(clause.next_change(month));
            }
            if let Some(book_rates) = &self.book_rates {
                self.as_at.expect_change(book_rates.next_change(month));
            }
        }
        self.on_day(reserve, self.reserve_day()?)
    }

    /// Our share of some payments: ours × their value / their amount.
    fn at_average(&self, ours: Amount, payments: &Sums) -> Result<Option<Valued>> {
        if payments.nominal.is_zero() {
            // A claim that only edition 1 has booked lists no payments.
            return self.on_day(ours, self.claim.loss_date);
        }
        let scaled = |value| self.treaty.currency.pro_rata(ours, value, payments.nominal);
        Ok(Some(Valued {
            converted: scaled(payments.converted),
            deflated: scaled(payments.deflated),
        }))
    }

    fn on_day(&self, amount: Amount, day: NaiveDate) -> Result<Option<Valued>> {
        if amount.is_zero() {
            return Ok(Some(Valued::default()));
        }
        let Some(factors) = self.factors_on(day)? else {
            return Ok(None);
        };
        let converted = amount.value() * factors.exchange_rate.value();
        Ok(Some(Valued {
            converted: self.treaty.currency.round(converted),
            deflated: self.treaty.currency.round(converted * factors.deflator),
        }))
    }
}
