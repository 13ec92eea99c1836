//! How a price that was sold changes with the policy's dates, or after a total loss.

use chrono::NaiveDate;

use super::{Price, StatedFactors, Terms};
use crate::Product;
use crate::calendar::{self, Term};
use crate::product::TERM_FACTOR;

impl Product {
    /// Whether a policy with a new end date is priced again for its new length. A life or credit
    /// tariff prices only the term that was sold.
    pub fn prices_any_term(&self) -> bool {
        !self.is_life() && !self.insures_credit()
    }

    /// The last day of a new period that is priced again. Without a term scale, days beyond the
    /// policy years that were sold stay in the last of them, at its daily premium.
    pub fn last_day_to_reprice(&self, sold: &Price, from: NaiveDate, to: NaiveDate) -> NaiveDate {
        if !self.definition.term_scale.is_empty() {
            return to;
        }
        to.min(calendar::last_day(from, 12 * sold.years.len() as u32))
    }

    /// Gives terms that were sold at `sold` a new period.
    ///
    /// Each policy year keeps its sums, and an added year has those of the last. A stated term
    /// factor was for the old length, so it gives way to the term scale.
    pub fn change_period(
        &self,
        terms: &mut Terms,
        factors: &mut StatedFactors,
        sold: &Price,
        from: NaiveDate,
        to: NaiveDate,
    ) {
        terms.from = from;
        terms.to = to;
        factors.remove(TERM_FACTOR);
        let later_years = Term::new(from, to).years.saturating_sub(1) as usize;
        let has_loan = terms.attribute("loan_rate").is_some();
        for (index, cover) in terms.covers.iter_mut().enumerate() {
            let sums = sold.years.iter().map(|year| year.covers[index].sum_insured);
            let follows_loan = self
                .cover(&cover.cover)
                .is_some_and(|(filed, _)| filed.follows_loan);
            if cover.later_sums.is_empty() && !(has_loan && follows_loan) {
                continue;
            }
            let last = sums.clone().next_back().unwrap_or(cover.sum_insured);
            cover.later_sums = sums.skip(1).collect();
            cover.later_sums.resize(later_years, last);
        }
    }

    /// Takes a cover's sum and premium out of the policy years that start after a day. Only
    /// `price.years` changes.
    pub fn end_cover_after(&self, price: &mut Price, cover: &str, day: NaiveDate) {
        let zero = price.currency.zero();
        let later_years = price.years.iter_mut().skip(1);
        for year in later_years.filter(|year| year.from > day) {
            for ended in year.covers.iter_mut().filter(|held| *held.cover == *cover) {
                year.premium -= ended.premium;
                ended.premium = zero;
                ended.sum_insured = zero;
            }
            year.sum_insured = self.sum_of_covers(year.covers.iter());
        }
    }

    /// The last day on which an offer that starts on `from` can be bound, if the product limits
    /// back-dating.
    pub fn last_day_to_bind(&self, from: NaiveDate) -> Option<NaiveDate> {
        let days = self.definition.backdating_days?;
        from.checked_add_days(chrono::Days::new(days.into()))
    }
}
