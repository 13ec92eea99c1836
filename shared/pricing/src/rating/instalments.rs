//! The periods between the repayments of an insured loan.

use cedent_money::{Amount, Rate};
use chrono::NaiveDate;

use super::schedule::open_debt_weights;
use super::{Price, Terms};
use crate::product::Rater;
use crate::{Product, calendar};

/// One period of a credit-default cover. Both dates are inclusive.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instalment {
    /// The first day, on which the premium falls due.
    pub from: NaiveDate,
    /// The last day.
    pub to: NaiveDate,
    /// The cover's premium for these days.
    pub premium: Amount,
    /// The principal and interest that are insured in these days, before the liability share.
    pub debt: Amount,
    /// The most that a default in these days pays: the debt in the liability share.
    pub sum_insured: Amount,
}

impl Product {
    /// The periods of a credit-default cover, in order; none for any other cover. Their premiums
    /// add up to the cover's. The debt and the sum stay those of the first period unless the cover
    /// has `sum_falls_with_debt`.
    pub fn instalments(&self, terms: &Terms, price: &Price, cover: &str) -> Vec<Instalment> {
        let Some((filed, Rater::CreditDefault(_))) = self.cover(cover) else {
            return Vec::new();
        };
        let asked = terms.covers.iter().find(|asked| asked.cover == cover);
        let priced = price.covers.iter().find(|priced| *priced.cover == *cover);
        let (Some(asked), Some(priced), Ok(Some(loan_rate))) = (asked, priced, terms.loan_rate())
        else {
            return Vec::new();
        };
        let currency = price.currency;
        let whole_debt = currency.share_of(asked.sum_insured, Rate::ONE + loan_rate);
        let count = price.payments_per_year.per_year().max(1);
        let months = 12 / count;
        let open_parts = open_debt_weights(count);
        let premiums = currency.split(priced.premium, &open_parts);
        let mut instalments = Vec::with_capacity(open_parts.len());
        for (&(period, open), premium) in open_parts.iter().zip(premiums) {
            let insured_parts = if filed.claims.sum_falls_with_debt {
                open
            } else {
                count.into()
            };
            let is_last = period + 1 == count;
            instalments.push(Instalment {
                from: calendar::add_months(terms.from, period * months),
                to: if is_last {
                    terms.to
                } else {
                    calendar::last_day(terms.from, (period + 1) * months)
                },
                premium,
                debt: currency.pro_rata(whole_debt, insured_parts, count.into()),
                sum_insured: currency.pro_rata(priced.sum_insured, insured_parts, count.into()),
            });
        }
        instalments
    }
}
