//! What each stretch of cover costs.

use cedent_contract::{EarningPeriod, day_before};
use cedent_money::{Amount, Decimal};
use cedent_pricing::calendar::days;
use cedent_pricing::rating::Instalment;
use chrono::NaiveDate;

use super::{Contract, Kept, Quoted, Stretch};

/// The days of one policy year over which the terms do not change.
#[derive(Clone, Copy)]
pub struct Piece {
    /// The policy year, from 0.
    pub year: usize,
    pub year_start: NaiveDate,
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub premium: Amount,
    /// The part of the premium that pays for the whole term.
    pub prepaid: Amount,
}

pub(super) type Period = (NaiveDate, NaiveDate);

fn total(pieces: &[Piece]) -> Amount {
    pieces.iter().map(|piece| piece.premium).sum()
}

impl Contract<'_> {
    /// The premium of the whole term, as the policy now stands.
    pub fn premium(&self) -> Amount {
        self.currency.exact(total(&self.pieces()))
    }

    pub fn booked_premium(&self, date: NaiveDate) -> Amount {
        self.currency.exact(total(&self.booked(date)))
    }

    /// What the days of cover up to and including a date cost. The accounts follow [`Self::earned_in_accounts`].
    pub fn earned(&self, date: NaiveDate) -> Amount {
        if self.policy.taken_in.is_some() && date < self.first_day() {
            return self.currency.zero();
        }
        if date >= self.last_premium_day() {
            return self.premium();
        }
        let of_days = total(&self.yearly_pieces(date)) + self.prepaid(date);
        self.currency
            .exact(of_days - self.reductions_by(date) + self.premium_of_transfer())
    }

    pub(super) fn booked(&self, date: NaiveDate) -> Vec<Piece> {
        let mut pieces = self.pieces();
        pieces.retain(|piece| piece.year_start <= date.max(self.from));
        pieces
    }

    /// Every day of cover, with all the premium that stays with us.
    pub fn pieces(&self) -> Vec<Piece> {
        self.since_transfer(self.pieces_as_sold())
    }

    /// The same for the whole policy, with the days on which another insurer held it.
    pub(super) fn pieces_as_sold(&self) -> Vec<Piece> {
        let last_day = self.last_premium_day();
        let mut pieces = self.yearly_pieces(last_day);
        let (prepaid, beyond_earned) = self.kept(&pieces, last_day);
        let Some(last) = pieces.last_mut() else {
            return pieces;
        };
        last.premium += beyond_earned;
        if !prepaid.is_zero() {
            let first_year = pieces.iter().filter(|piece| piece.year == 0);
            let weights: Vec<_> = first_year
                .map(|piece| (piece.from, days(piece.from, piece.to).into()))
                .collect();
            let parts = self.currency.split(prepaid, &weights);
            for (piece, part) in pieces.iter_mut().zip(parts) {
                piece.premium += part;
                piece.prepaid = part;
            }
        }
        for (due, reduction) in self.reductions() {
            let paid_for = pieces
                .iter_mut()
                .filter(|piece| (piece.from..=piece.to).contains(&due));
            paid_for.for_each(|piece| piece.premium -= reduction);
        }
        pieces
    }

    /// What stays with us of the prepaid premium, and of the yearly premium beyond that of the days covered.
    fn kept(&self, covered: &[Piece], last_day: NaiveDate) -> (Amount, Amount) {
        let earned = self.prepaid(last_day);
        let whole = self.prepaid(self.to);
        match self.ending().map(|ending| ending.keeps) {
            None => (whole, Amount::ZERO),
            Some(Kept::EarnedPlus(expenses)) => {
                let charged = total(&self.yearly_pieces(self.charged_through(last_day)));
                let for_expenses = |unearned| self.currency.share_of(unearned, expenses);
                (
                    earned + for_expenses(whole - earned),
                    for_expenses(charged - total(covered)),
                )
            }
            Some(Kept::Due) => {
                let due: Amount = self
                    .agreed_payments()
                    .range(..=last_day)
                    .map(|(_, amount)| *amount)
                    .sum();
                let beyond = due - whole - total(covered);
                // A life policy's payment buys its whole month, however many days that has.
                (
                    whole,
                    if self.is_life() {
                        beyond
                    } else {
                        beyond.max(Amount::ZERO)
                    },
                )
            }
        }
    }

    /// The last day that has been charged for by a date: that of its policy year, or of the term if paid at once.
    pub fn charged_through(&self, date: NaiveDate) -> NaiveDate {
        let stretch = self.original();
        let at_once = stretch
            .quoted()
            .is_some_and(|quoted| quoted.price.payments_per_year.is_single());
        if at_once {
            self.to
        } else {
            self.year_period(stretch.year_number(date)).1
        }
    }

    /// The days of a policy year that the period holds. The first and last take the days that endorsements add.
    fn year_period(&self, number: usize) -> Period {
        let years = self.original().years();
        let from = if number == 0 {
            self.from
        } else {
            years[number].from.max(self.from)
        };
        (
            from,
            if number + 1 == years.len() {
                self.to
            } else {
                years[number].to.min(self.to)
            },
        )
    }

    /// The cover up to `last_day`, with the premium that is charged year by year.
    fn yearly_pieces(&self, last_day: NaiveDate) -> Vec<Piece> {
        let mut pieces = Vec::new();
        for year in 0..self.original().years().len() {
            let (year_start, year_end) = self.year_period(year);
            for (stretch, (from, to)) in self.stretches_within((year_start, year_end.min(last_day)))
            {
                let priced = &stretch.years()[year];
                let whole = if year == 0 {
                    priced.premium - stretch.prepaid()
                } else {
                    priced.premium
                };
                let instalments = self.credit_instalments(stretch);
                let even = whole
                    - instalments
                        .iter()
                        .map(|instalment| instalment.premium)
                        .sum();
                let covered = self.instalments_within(&instalments, (from, to));
                let evenly = self.pro_rata(even, (priced.from, priced.to), (from, to));
                let premium = self
                    .currency
                    .exact(evenly + covered.iter().map(|period| period.weight).sum());
                pieces.push(Piece {
                    year,
                    year_start,
                    from,
                    to,
                    premium,
                    prepaid: Amount::ZERO,
                });
            }
        }
        pieces
    }

    /// The instalments of credit-default cover, each of which pays for its own period. Edition 1 spread them evenly.
    pub(super) fn credit_instalments(&self, stretch: &Stretch) -> Vec<Instalment> {
        let Some(Quoted {
            product,
            terms,
            price,
            ..
        }) = stretch.quoted()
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

    /// What each instalment charges for these days. The first and last take the days that endorsements add.
    pub(super) fn instalments_within(
        &self,
        instalments: &[Instalment],
        (from, to): Period,
    ) -> Vec<EarningPeriod> {
        let (priced_from, priced_to) = self.policy.priced_period();
        let mut periods = Vec::new();
        for instalment in instalments {
            let from = if instalment.from == priced_from {
                from
            } else {
                from.max(instalment.from)
            };
            let to = if instalment.to == priced_to {
                to
            } else {
                to.min(instalment.to)
            };
            if from <= to {
                let weight = self.pro_rata(
                    instalment.premium,
                    (instalment.from, instalment.to),
                    (from, to),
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

    /// The same, for each stretch of those days.
    pub(super) fn prepaid_periods(
        &self,
        last_day: NaiveDate,
    ) -> impl Iterator<Item = EarningPeriod> {
        self.stretches_within((self.from, last_day))
            .map(|(stretch, (from, to))| {
                let weight = self.pro_rata(stretch.prepaid(), (self.from, self.to), (from, to));
                EarningPeriod { from, to, weight }
            })
    }

    fn stretches_within(&self, (from, to): Period) -> impl Iterator<Item = (&Stretch<'_>, Period)> {
        let ends = self
            .stretches
            .iter()
            .skip(1)
            .map(|next| day_before(next.from))
            .chain([NaiveDate::MAX]);
        let periods = self
            .stretches
            .iter()
            .zip(ends)
            .map(move |(it, end)| (it, (it.from.max(from), end.min(to))));
        periods.filter(|(_, (from, to))| from <= to)
    }

    /// The premium up to each day is what is rounded, so the parts of an unchanged premium add up to it.
    fn pro_rata(&self, premium: Amount, (start, end): Period, (from, to): Period) -> Amount {
        if premium.is_zero() || (start, end) == (from, to) {
            return self.currency.exact(premium);
        }
        let whole = Decimal::from(days(start, end));
        let up_to = |day: NaiveDate| {
            self.currency
                .pro_rata(premium, ((day - start).num_days() + 1).into(), whole)
        };
        up_to(to) - up_to(day_before(from))
    }
}
