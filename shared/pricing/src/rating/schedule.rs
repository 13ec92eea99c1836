//! When premiums fall due.

use cedent_money::{Amount, Currency, Decimal};
use chrono::{Days, NaiveDate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::PolicyYear;
use crate::calendar;
use crate::current::PaymentPlan;
use crate::life::Frequency;

/// A premium or a benefit, and when it is to be paid.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "ScheduledPayment")]
pub struct Payment {
    /// The day on which it falls due.
    pub due: NaiveDate,
    /// In the policy's currency.
    pub amount: Amount,
}

/// Each year's premium in equal payments, or in payments that fall with a debt that is repaid in
/// equal parts.
pub(super) fn payments(
    years: &[PolicyYear],
    frequency: Frequency,
    falls_with_debt: bool,
    currency: Currency,
) -> Vec<Payment> {
    let Some(first) = years.first() else {
        return Vec::new();
    };
    let per_year = frequency.per_year();
    if frequency.is_single() {
        return vec![Payment {
            due: first.from,
            amount: years.iter().map(|year| year.premium).sum(),
        }];
    }
    let months_apart = 12 / per_year;
    let mut payments = Vec::with_capacity(years.len() * per_year as usize);
    for (months_before, year) in (0..).step_by(12).zip(years) {
        let is_last = months_before as usize / 12 + 1 == years.len();
        let count = if is_last {
            calendar::months_begun(year.from, year.to)
                .min(12)
                .div_ceil(months_apart)
        } else {
            per_year
        };
        let payment = |(j, amount)| Payment {
            due: calendar::add_months(first.from, months_before + j * months_apart),
            amount,
        };
        if falls_with_debt {
            let weights = open_debt_weights(count);
            payments.extend(
                (0..)
                    .zip(currency.split(year.premium, &weights))
                    .map(payment),
            );
        } else {
            payments.extend(
                (0..)
                    .zip(equal_parts(year.premium, count, currency))
                    .map(payment),
            );
        }
    }
    payments
}

/// Each year's premium in so many instalments. A short year has those that fall within it.
pub(super) fn instalments(
    years: &[PolicyYear],
    plan: &PaymentPlan,
    count: u32,
    currency: Currency,
) -> Vec<Payment> {
    let mut payments = Vec::new();
    for year in years {
        let due = |number: u32| match plan.weeks_apart {
            Some(weeks) => year.from + Days::new((7 * weeks * number).into()),
            None => calendar::add_months(year.from, number * plan.months_between_instalments()),
        };
        let mut dates: Vec<NaiveDate> = (0..count).map(due).filter(|due| *due <= year.to).collect();
        let mut rest = year.premium;
        if let Some(share) = plan.down_payment
            && dates.len() > 1
        {
            let amount = currency.share_of(year.premium, share);
            let due = dates.remove(0);
            payments.push(Payment { due, amount });
            rest -= amount;
        }
        let parts = equal_parts(rest, dates.len() as u32, currency);
        let equal = dates.into_iter().zip(parts);
        payments.extend(equal.map(|(due, amount)| Payment { due, amount }));
    }
    payments
}

/// The first parts take the minor units that are left over.
pub(super) fn equal_parts(
    amount: Amount,
    count: u32,
    currency: Currency,
) -> impl Iterator<Item = Amount> {
    let units = currency.minor_units(amount);
    let count = i128::from(count.max(1));
    let part = units / count;
    let left_over = units % count;
    let lesser = currency.of_minor_units(part);
    let greater = currency.of_minor_units(part + 1);
    (0..count).map(move |j| if j < left_over { greater } else { lesser })
}

/// Each period with the parts of the debt that are open in it: n, n − 1, … 1.
pub(super) fn open_debt_weights(periods: u32) -> Vec<(u32, Decimal)> {
    (0..periods)
        .map(|period| (period, Decimal::from(periods - period)))
        .collect()
}
