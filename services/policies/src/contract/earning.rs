//! When each part of a policy's premium is earned.
//!
//! | premium | is earned |
//! |---|---|
//! | of a cover with a reserve | on the day that it falls due |
//! | any other that is paid at once for a term of years | evenly over the term |
//! | an instalment of credit-default cover | evenly over its own period |
//! | the rest | evenly over its days of cover |

use cedent_contract::{Earning, EarningPeriod};
use cedent_money::{Amount, Decimal};
use cedent_pricing::calendar::days;
use chrono::NaiveDate;

use super::conditions::Quoted;
use super::model::Contract;
use super::premium::PricedSegment;
use crate::policy::Period;

impl Contract<'_> {
    /// The premium that the accounts have earned by the end of a day.
    pub(crate) fn earned_in_accounts(&self, date: NaiveDate) -> Amount {
        if self.policy.edition.is_first() || !self.builds_reserve() {
            return self.earned(date);
        }
        let segments = self.booked_segments(date);
        let earned = segments
            .iter()
            .zip(self.earnings(&segments))
            .map(|(segment, earning)| {
                let days_run = if date < segment.from {
                    0
                } else {
                    days(segment.from, date.min(segment.to))
                };
                let evenly =
                    Decimal::from(days_run) / Decimal::from(days(segment.from, segment.to));
                segment.premium.value() * earning.share_through(date).unwrap_or(evenly)
            });
        self.currency.round(earned.sum())
    }

    /// How each of the segments that are booked by some date is earned.
    pub(super) fn earnings(&self, segments: &[PricedSegment]) -> Vec<Earning> {
        if self.policy.taken_in.is_none() {
            return self.earnings_as_sold(segments);
        }
        let Some(first) = segments.first() else {
            return Vec::new();
        };
        // Our first segment holds what the earlier ones had yet to earn. The rest of it is the
        // reserve that came with the policy, which is earned at once.
        let sold = self.segments_as_sold();
        let not_ours = sold.len() - self.priced_segments().len();
        let mut earnings = self.earnings_as_sold(&sold[..not_ours + segments.len()]);
        let mut periods = Vec::new();
        for (segment, mut earning) in sold.iter().zip(earnings.drain(..=not_ours)) {
            if earning.is_even() {
                earning = Earning::over(vec![EarningPeriod {
                    from: segment.from,
                    to: segment.to,
                    weight: segment.premium,
                }]);
            }
            periods.extend(earning.between(first.from, NaiveDate::MAX).periods());
        }
        let to_come = periods
            .iter()
            .map(|period: &EarningPeriod| period.weight)
            .sum();
        periods.push(EarningPeriod::on(first.from, first.premium - to_come));
        earnings.insert(0, Earning::over(periods));
        earnings
    }

    fn earnings_as_sold(&self, segments: &[PricedSegment]) -> Vec<Earning> {
        let reserved: Vec<&str> = self.life_covers().map(|(name, _)| name).collect();
        let prepaid_kept = segments.iter().map(|segment| segment.prepaid).sum();
        let earning_of = |segment: &PricedSegment| {
            let Some(quoted) = self.conditions_on(segment.from).quoted() else {
                return Earning::EVEN;
            };
            if !self.is_life() {
                return self.earning_by_instalments(segment);
            }
            let when_due = self.premium_with_reserve(segment, quoted, &reserved);
            let over_term = if segment.prepaid.is_zero() {
                Amount::ZERO
            } else {
                segment.prepaid - when_due
            };
            let mut periods = self.scaled(self.due_dates(segment, quoted), when_due);
            periods.extend(self.scaled(self.over_the_term(prepaid_kept), over_term));
            with_the_rest_evenly(periods, segment)
        };
        segments.iter().map(earning_of).collect()
    }

    /// How a non-life segment is earned: evenly, but for the instalments of credit-default cover.
    fn earning_by_instalments(&self, segment: &PricedSegment) -> Earning {
        let conditions = self.conditions_on(segment.from);
        let instalments = self.credit_instalments(conditions);
        if instalments.is_empty() {
            return Earning::EVEN;
        }
        let mut periods =
            self.instalments_within(&instalments, Period::new(segment.from, segment.to));
        let year = conditions.year_on(segment.from);
        let of_other_covers = year.premium
            - instalments
                .iter()
                .map(|instalment| instalment.premium)
                .sum();
        let covered = days(segment.from, segment.to).into();
        let weight =
            self.currency
                .pro_rata(of_other_covers, covered, days(year.from, year.to).into());
        periods.push(EarningPeriod {
            from: segment.from,
            to: segment.to,
            weight,
        });
        // What is kept for days that are not covered is earned when the cover ends.
        let kept = segment.premium - periods.iter().map(|period| period.weight).sum();
        periods.push(EarningPeriod::on(segment.to, kept));
        Earning::over(periods)
    }

    /// The part of a segment's premium that is for the covers with a reserve.
    fn premium_with_reserve(
        &self,
        segment: &PricedSegment,
        quoted: &Quoted,
        reserved: &[&str],
    ) -> Amount {
        let year = &quoted.price.years[segment.year];
        let with_reserve = year
            .covers
            .iter()
            .filter(|cover| reserved.contains(&&*cover.cover));
        let part: Amount = with_reserve.map(|cover| cover.premium).sum();
        if quoted.price.payments_per_year.is_single() {
            self.currency.pro_rata(
                segment.prepaid,
                part.value(),
                self.conditions_on(segment.from).prepaid().value(),
            )
        } else {
            self.currency
                .pro_rata(segment.premium, part.value(), year.premium.value())
        }
    }

    /// The payments of a segment's policy year that fall due while the policy is in force.
    fn due_dates(&self, segment: &PricedSegment, quoted: &Quoted) -> Vec<EarningPeriod> {
        let year = &quoted.price.years[segment.year];
        let in_force = year.from..=year.to.min(self.last_premium_day());
        let reductions = self.reductions();
        let payments = quoted
            .price
            .schedule
            .iter()
            .filter(|payment| in_force.contains(&payment.due));
        let periods = payments.map(|payment| {
            let reduced_by = reductions
                .iter()
                .filter(|(due, _)| *due == payment.due)
                .map(|(_, amount)| *amount)
                .sum();
            EarningPeriod::on(payment.due, payment.amount - reduced_by)
        });
        periods.collect()
    }

    /// The days that a single premium pays for. What is `kept` for days that are not covered is
    /// earned when cover ends.
    fn over_the_term(&self, kept: Amount) -> Vec<EarningPeriod> {
        let last_day = self.last_premium_day();
        let mut periods: Vec<_> = self.prepaid_periods(last_day).collect();
        let covered = periods.iter().map(|period| period.weight).sum();
        periods.push(EarningPeriod::on(last_day, kept - covered));
        periods
    }

    /// The periods with weights in the same proportions that add up to `total`.
    fn scaled(&self, mut periods: Vec<EarningPeriod>, total: Amount) -> Vec<EarningPeriod> {
        periods.retain(|period| period.weight.is_positive() && !total.is_zero());
        let weights: Vec<_> = periods
            .iter()
            .map(|period| period.weight.value())
            .enumerate()
            .collect();
        for (period, weight) in periods.iter_mut().zip(self.currency.split(total, &weights)) {
            period.weight = weight;
        }
        periods
    }
}

fn with_the_rest_evenly(mut periods: Vec<EarningPeriod>, segment: &PricedSegment) -> Earning {
    if periods
        .iter()
        .all(|period| period.from == segment.from && period.to == segment.to)
    {
        return Earning::EVEN;
    }
    let weight = segment.premium - periods.iter().map(|period| period.weight).sum();
    periods.push(EarningPeriod {
        from: segment.from,
        to: segment.to,
        weight,
    });
    Earning::over(periods)
}
