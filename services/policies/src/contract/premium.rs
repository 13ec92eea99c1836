//! What each segment of cover costs, and what is kept of that when cover ends early.

use cedent_contract::{EarningPeriod, day_before};
use cedent_money::{Amount, Decimal};
use cedent_pricing::calendar::days;
use cedent_pricing::rating::Instalment;
use chrono::NaiveDate;

use super::conditions::{Conditions, Quoted};
use super::model::Contract;
use crate::policy::{Kept, Period};

/// The days of one policy year over which the conditions do not change, with their premium.
#[derive(Clone, Copy)]
pub(crate) struct PricedSegment {
    /// The policy year, from 0.
    pub year: usize,
    pub year_start: NaiveDate,
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub premium: Amount,
    /// The part of the premium that pays for the whole term.
    pub prepaid: Amount,
}

/// The premium that stays with us, apart from the yearly premium of the days covered.
struct KeptPremium {
    /// Of the premium paid in advance for the whole term.
    prepaid: Amount,
    /// Of the yearly premium, beyond that of the days covered.
    beyond_earned: Amount,
}

fn total(segments: &[PricedSegment]) -> Amount {
    segments.iter().map(|segment| segment.premium).sum()
}

impl Contract<'_> {
    /// The premium of the whole term, after every change so far.
    pub(crate) fn premium(&self) -> Amount {
        self.currency.exact(total(&self.priced_segments()))
    }

    /// The premium of the policy years that are booked by a date.
    pub(crate) fn booked_premium(&self, date: NaiveDate) -> Amount {
        self.currency.exact(total(&self.booked_segments(date)))
    }

    /// What the days of cover up to and including a date cost. The accounts follow
    /// [`Self::earned_in_accounts`].
    pub(crate) fn earned(&self, date: NaiveDate) -> Amount {
        if self.policy.taken_in.is_some() && date < self.first_day() {
            return self.currency.zero();
        }
        if date >= self.last_premium_day() {
            return self.premium();
        }
        let of_days = total(&self.yearly_segments(date)) + self.prepaid(date);
        self.currency
            .exact(of_days - self.reductions_by(date) + self.premium_of_transfer())
    }

    /// The segments of the first policy year, and of each later one that has begun by a date.
    pub(super) fn booked_segments(&self, date: NaiveDate) -> Vec<PricedSegment> {
        let mut segments = self.priced_segments();
        segments.retain(|segment| segment.year_start <= date.max(self.from));
        segments
    }

    /// Every day of cover, with all the premium that stays with us.
    pub(crate) fn priced_segments(&self) -> Vec<PricedSegment> {
        self.since_transfer(self.segments_as_sold())
    }

    /// The same for the whole policy, with the days on which another insurer held it.
    pub(super) fn segments_as_sold(&self) -> Vec<PricedSegment> {
        let last_day = self.last_premium_day();
        let mut segments = self.yearly_segments(last_day);
        let KeptPremium {
            prepaid,
            beyond_earned,
        } = self.kept(&segments, last_day);
        let Some(last) = segments.last_mut() else {
            return segments;
        };
        last.premium += beyond_earned;
        if !prepaid.is_zero() {
            let first_year = segments.iter().filter(|segment| segment.year == 0);
            let weights: Vec<_> = first_year
                .map(|segment| (segment.from, days(segment.from, segment.to).into()))
                .collect();
            let parts = self.currency.split(prepaid, &weights);
            for (segment, part) in segments.iter_mut().zip(parts) {
                segment.premium += part;
                segment.prepaid = part;
            }
        }
        for (due, reduction) in self.reductions() {
            let paid_for = segments
                .iter_mut()
                .filter(|segment| (segment.from..=segment.to).contains(&due));
            for segment in paid_for {
                segment.premium -= reduction;
            }
        }
        segments
    }

    /// What stays with us if cover ends on `last_day`, besides the yearly premium of `covered`.
    ///
    /// - With a refund: `earned + expense share × (charged - earned)`.
    /// - Without one: all that had fallen due.
    fn kept(&self, covered: &[PricedSegment], last_day: NaiveDate) -> KeptPremium {
        let earned = self.prepaid(last_day);
        let whole = self.prepaid(self.to);
        match self.ending().map(|ending| ending.keeps) {
            None => KeptPremium {
                prepaid: whole,
                beyond_earned: Amount::ZERO,
            },
            Some(Kept::EarnedPlus(expenses)) => {
                let charged = self.premium_charged_by(last_day);
                let for_expenses = |unearned| self.currency.share_of(unearned, expenses);
                KeptPremium {
                    prepaid: earned + for_expenses(whole - earned),
                    beyond_earned: for_expenses(charged - total(covered)),
                }
            }
            Some(Kept::Due) => {
                let due: Amount = self
                    .agreed_payments()
                    .range(..=last_day)
                    .map(|(_, amount)| *amount)
                    .sum();
                let mut beyond_earned = due - whole - total(covered);
                // A life policy's payment buys its whole month, however many days that has.
                if !self.is_life() {
                    beyond_earned = beyond_earned.max(Amount::ZERO);
                }
                KeptPremium {
                    prepaid: whole,
                    beyond_earned,
                }
            }
        }
    }

    /// The yearly premium that has been charged by a date, before any refund.
    pub(super) fn premium_charged_by(&self, date: NaiveDate) -> Amount {
        total(&self.yearly_segments(self.charged_through(date)))
    }

    /// The last day that has been charged for by a date: that of its policy year, or of the term if
    /// paid at once.
    pub(crate) fn charged_through(&self, date: NaiveDate) -> NaiveDate {
        let conditions = self.original();
        let at_once = conditions
            .quoted()
            .is_some_and(|quoted| quoted.price.payments_per_year.is_single());
        if at_once {
            self.to
        } else {
            self.year_period(conditions.year_number(date)).to
        }
    }

    /// The days of a policy year that the period holds. The first and last take the days that
    /// endorsements add.
    fn year_period(&self, number: usize) -> Period {
        let years = self.original().years();
        let from = if number == 0 {
            self.from
        } else {
            years[number].from.max(self.from)
        };
        let to = if number + 1 == years.len() {
            self.to
        } else {
            years[number].to.min(self.to)
        };
        Period { from, to }
    }

    /// The cover up to `last_day`, with the premium that is charged year by year.
    fn yearly_segments(&self, last_day: NaiveDate) -> Vec<PricedSegment> {
        let mut segments = Vec::new();
        for year in 0..self.original().years().len() {
            let whole_year = self.year_period(year);
            let covered = Period::new(whole_year.from, whole_year.to.min(last_day));
            for (conditions, period) in self.conditions_within(covered) {
                segments.push(PricedSegment {
                    year,
                    year_start: whole_year.from,
                    from: period.from,
                    to: period.to,
                    premium: self.yearly_premium(conditions, year, period),
                    prepaid: Amount::ZERO,
                });
            }
        }
        segments
    }

    /// What some days of one policy year cost, without what is prepaid for the whole term:
    ///
    /// `(year's premium - prepaid - instalments) × days / days of the year + instalments of these
    /// days`
    fn yearly_premium(&self, conditions: &Conditions, year: usize, period: Period) -> Amount {
        let priced = &conditions.years()[year];
        let of_year = if year == 0 {
            priced.premium - conditions.prepaid()
        } else {
            priced.premium
        };
        let instalments = self.credit_instalments(conditions);
        let of_instalments: Amount = instalments
            .iter()
            .map(|instalment| instalment.premium)
            .sum();
        let covered = self.instalments_within(&instalments, period);
        let by_instalments: Amount = covered.iter().map(|part| part.weight).sum();
        let by_days = self.pro_rata(
            of_year - of_instalments,
            Period::new(priced.from, priced.to),
            period,
        );
        self.currency.exact(by_days + by_instalments)
    }

    /// The instalments of credit-default cover, each of which pays for its own period. Edition 1
    /// spread them evenly.
    pub(super) fn credit_instalments(&self, conditions: &Conditions) -> Vec<Instalment> {
        let Some(Quoted {
            product,
            terms,
            price,
            ..
        }) = conditions.quoted()
        else {
            return Vec::new();
        };
        if self.policy.edition.is_first() || price.years.len() > 1 {
            return Vec::new();
        }
        price
            .covers
            .iter()
            .flat_map(|priced| product.instalments(terms, price, &priced.cover))
            .collect()
    }

    /// What each instalment charges for these days. The first and last take the days that
    /// endorsements add.
    pub(super) fn instalments_within(
        &self,
        instalments: &[Instalment],
        Period { from, to }: Period,
    ) -> Vec<EarningPeriod> {
        let priced = self.policy.priced_period();
        let mut periods = Vec::new();
        for instalment in instalments {
            let from = if instalment.from == priced.from {
                from
            } else {
                from.max(instalment.from)
            };
            let to = if instalment.to == priced.to {
                to
            } else {
                to.min(instalment.to)
            };
            if from <= to {
                let weight = self.pro_rata(
                    instalment.premium,
                    Period::new(instalment.from, instalment.to),
                    Period { from, to },
                );
                periods.push(EarningPeriod { from, to, weight });
            }
        }
        periods
    }

    /// The premium paid in advance for the whole term that the days up to `last_day` take.
    fn prepaid(&self, last_day: NaiveDate) -> Amount {
        self.prepaid_periods(last_day)
            .map(|period| period.weight)
            .sum()
    }

    /// The same, for each set of conditions within those days.
    pub(super) fn prepaid_periods(
        &self,
        last_day: NaiveDate,
    ) -> impl Iterator<Item = EarningPeriod> {
        let term = Period::new(self.from, self.to);
        self.conditions_within(Period::new(self.from, last_day))
            .map(move |(conditions, period)| EarningPeriod {
                from: period.from,
                to: period.to,
                weight: self.pro_rata(conditions.prepaid(), term, period),
            })
    }

    /// Each set of conditions that holds within a period, with the days of it for which it does.
    fn conditions_within(&self, within: Period) -> impl Iterator<Item = (&Conditions<'_>, Period)> {
        let later = self.conditions.iter().skip(1);
        let ends = later
            .map(|next| day_before(next.from))
            .chain([NaiveDate::MAX]);
        let periods = self
            .conditions
            .iter()
            .zip(ends)
            .map(move |(conditions, end)| {
                let period = Period::new(conditions.from.max(within.from), end.min(within.to));
                (conditions, period)
            });
        periods.filter(|(_, period)| period.from <= period.to)
    }

    /// `premium × days of part / days of whole`. The premium up to each day is what is rounded, so
    /// the parts of an unchanged premium add up to it.
    fn pro_rata(&self, premium: Amount, whole: Period, part: Period) -> Amount {
        if premium.is_zero() || whole == part {
            return self.currency.exact(premium);
        }
        let all_days = Decimal::from(days(whole.from, whole.to));
        let up_to = |day: NaiveDate| {
            let days_run = (day - whole.from).num_days() + 1;
            self.currency.pro_rata(premium, days_run.into(), all_days)
        };
        up_to(part.to) - up_to(day_before(part.from))
    }
}
