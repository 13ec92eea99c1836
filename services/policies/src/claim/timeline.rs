//! A claim's amounts at the end of each day on which it moved.

use std::ops::{Add, Sub};

use cedent_contract::{ClaimFacts, ClaimPayment, ClaimToDate, Code, Fault};
use cedent_money::{Amount, Currency};
use cedent_service::Result;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::notice::Notice;
use crate::dates::same_month;
use crate::totals::check_total;

const MOST_DAYS: usize = 4000;
const MOST_FORMER_NOTICES: usize = 100;

/// When money moved. The variants are in date order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Dated {
    /// Edition 1 booked it, and kept no date.
    Never,
    /// On the loss date, wherever a correction puts that.
    AtLoss,
    /// On this day, or on the loss date if a correction puts that later.
    On(NaiveDate),
}

impl Dated {
    /// The accounting date, for a loss on `loss_date`.
    pub(crate) fn date(self, loss_date: NaiveDate) -> Option<NaiveDate> {
        match self {
            Self::Never => None,
            Self::AtLoss => Some(loss_date),
            Self::On(date) => Some(date.max(loss_date)),
        }
    }
}

/// A claim's amounts to date, or a change in them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct ClaimAmounts {
    /// Indemnity paid, before salvage.
    pub paid: Amount,
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub outstanding: Amount,
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub salvage: Amount,
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub expenses: Amount,
}

impl ClaimAmounts {
    /// Rounded to the currency's minor units.
    pub(crate) fn exact(self, currency: Currency) -> Self {
        self.combine(self, |amount, _| currency.exact(amount))
    }

    /// Each amount with the name of its field.
    pub(crate) fn named(self) -> [(&'static str, Amount); 4] {
        [
            ("paid", self.paid),
            ("outstanding", self.outstanding),
            ("salvage", self.salvage),
            ("expenses", self.expenses),
        ]
    }

    fn combine(self, other: Self, with: impl Fn(Amount, Amount) -> Amount) -> Self {
        Self {
            paid: with(self.paid, other.paid),
            outstanding: with(self.outstanding, other.outstanding),
            salvage: with(self.salvage, other.salvage),
            expenses: with(self.expenses, other.expenses),
        }
    }
}

impl Add for ClaimAmounts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.combine(other, Add::add)
    }
}

impl Sub for ClaimAmounts {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.combine(other, Sub::sub)
    }
}

/// What moved on a claim on one day, for 100% of the risk.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct DayMovement {
    /// The accounting date; none for amounts from before the book kept dates.
    pub booked: Option<NaiveDate>,
    /// Indemnity paid, before salvage and subrogation.
    pub paid: Amount,
    /// The change in the reserve.
    pub outstanding: Amount,
    /// Salvage and subrogation.
    pub salvage: Amount,
    /// Handling expenses paid.
    pub expenses: Amount,
}

/// The dated past of a claim. It is empty for one that only edition 1 has touched.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct ClaimTimeline {
    /// In date order, one to a day.
    days: Vec<Day>,
    /// The latest date given to the claim, also by a listing that changed nothing.
    #[serde(skip_serializing_if = "Option::is_none")]
    last_booked: Option<NaiveDate>,
    /// What earlier listings said of the loss, so that they are known when they are loaded again.
    /// Oldest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    former_notices: Vec<FormerNotice>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Day {
    since: Dated,
    to_date: ClaimAmounts,
}

#[derive(Clone, Serialize, Deserialize)]
struct FormerNotice {
    replaced_on: NaiveDate,
    notice: Notice,
}

/// A [`Day`] under its accounting date.
#[derive(Clone, Copy)]
struct DatedAmounts {
    since: Option<NaiveDate>,
    to_date: ClaimAmounts,
}

impl ClaimTimeline {
    /// Whether nothing has been recorded.
    pub(crate) fn is_empty(&self) -> bool {
        self.days.is_empty()
    }

    /// The latest date that any command has given the claim.
    pub(crate) fn last_booked(&self) -> Option<NaiveDate> {
        self.last_booked
    }

    /// Records that the claim was booked as at a date, whether or not it moved.
    pub(crate) fn mark_booked(&mut self, date: NaiveDate) {
        self.last_booked = self.last_booked.max(Some(date));
    }

    /// The amounts after every movement.
    pub(crate) fn present(&self) -> ClaimAmounts {
        self.days
            .last()
            .map_or_else(ClaimAmounts::default, |day| day.to_date)
    }

    /// The amounts at the end of a day; none before the claim was booked.
    pub(crate) fn amounts_on(&self, date: NaiveDate) -> Option<ClaimAmounts> {
        self.days
            .iter()
            .rfind(|day| day.since <= Dated::On(date))
            .map(|day| day.to_date)
    }

    /// The notice that held on a date, if another has replaced it since.
    pub(crate) fn former_notice_on(&self, date: NaiveDate) -> Option<&Notice> {
        self.former_notices
            .iter()
            .find(|former| date < former.replaced_on)
            .map(|former| &former.notice)
    }

    /// Keeps a notice that another replaces on a date.
    pub(crate) fn keep_notice(&mut self, notice: Notice, replaced_on: NaiveDate) {
        if self
            .former_notice_on(cedent_contract::day_before(replaced_on))
            .is_some()
        {
            return;
        }
        if self.former_notices.len() == MOST_FORMER_NOTICES {
            self.former_notices.remove(0);
        }
        self.former_notices.push(FormerNotice {
            replaced_on,
            notice,
        });
    }

    /// The last day on which paid and outstanding together changed.
    pub(crate) fn last_valued(&self) -> Dated {
        let incurred = |day: &Day| day.to_date.paid + day.to_date.outstanding;
        let changed = self
            .days
            .windows(2)
            .rfind(|pair| incurred(&pair[0]) != incurred(&pair[1]));
        changed
            .map(|pair| &pair[1])
            .or(self.days.first())
            .map_or(Dated::Never, |day| day.since)
    }

    /// The least that was paid and not recovered at the end of a day, or of any later one.
    pub(crate) fn least_net_paid_from(&self, date: NaiveDate) -> Amount {
        let net = |amounts: ClaimAmounts| amounts.paid - amounts.salvage;
        let later = self.days.iter().filter(|day| day.since > Dated::On(date));
        later
            .map(|day| net(day.to_date))
            .fold(self.amounts_on(date).map_or(Amount::ZERO, net), Amount::min)
    }

    /// Adds a movement to its day and every later one.
    pub(crate) fn add(&mut self, date: Dated, change: ClaimAmounts) -> Result<(), Fault> {
        for day in self.days_from(date, change)? {
            day.to_date = day.to_date + change;
            for (field, total) in day.to_date.named() {
                check_total(field, total)?;
            }
        }
        Ok(())
    }

    /// Books, on a date, the difference that brings the claim to `present`.
    pub(crate) fn bring_to(&mut self, date: Dated, present: ClaimAmounts) -> Result<(), Fault> {
        let change = present - self.present();
        for day in self.days_from(date, change)? {
            // A payment dated before its reserve was set up cannot release more than was then held.
            let least_reserve = day.to_date.outstanding.min(Amount::ZERO);
            day.to_date = day.to_date + change;
            day.to_date.outstanding = day.to_date.outstanding.max(least_reserve);
        }
        Ok(())
    }

    /// Forgets every amount, as when they were in another currency.
    pub(crate) fn forget_amounts(&mut self) {
        self.days.clear();
    }

    /// The days that a change on `date` reaches, starting with its own.
    fn days_from(&mut self, date: Dated, change: ClaimAmounts) -> Result<&mut [Day], Fault> {
        if let Dated::On(date) = date {
            self.mark_booked(date);
        }
        let index = self.days.partition_point(|day| day.since < date);
        let before = self.days[..index].last().map(|day| day.to_date);
        // A claim's first day is kept even if it is nil, since the claim exists from then.
        if before.is_some() && change == ClaimAmounts::default() {
            return Ok(&mut []);
        }
        if self.days.get(index).is_none_or(|day| day.since != date) {
            if self.days.len() >= MOST_DAYS {
                let message = format_args!(
                    "has moved on {MOST_DAYS} days, the most allowed; book it on one of those"
                );
                return Err(Fault::new(Code::TooLarge, "claim", message));
            }
            self.days.insert(
                index,
                Day {
                    since: date,
                    to_date: before.unwrap_or_default(),
                },
            );
        }
        Ok(&mut self.days[index..])
    }

    /// The claim's facts with their dates. `booked` is that of the change which they bring.
    pub(crate) fn dated_facts(&self, facts: &ClaimFacts, booked: Dated) -> ClaimFacts {
        let months = last_of_each(self.by_day(facts.loss_date), same_month);
        let mut earlier: Vec<ClaimToDate> = months.into_iter().map(month_end).collect();
        let since = earlier.pop().and_then(|present| present.since);
        ClaimFacts {
            since,
            earlier,
            booked: booked.date(facts.loss_date),
            payments: self.payments(facts.loss_date),
            ..facts.clone()
        }
    }

    /// What was paid or recovered on each day, oldest first.
    fn payments(&self, loss_date: NaiveDate) -> Vec<ClaimPayment> {
        let mut before = ClaimAmounts::default();
        let mut payments = Vec::new();
        for day in self.by_day(loss_date) {
            let ClaimAmounts {
                paid,
                salvage,
                expenses,
                ..
            } = day.to_date - before;
            if ![paid, salvage, expenses].iter().all(Amount::is_zero) {
                payments.push(ClaimPayment {
                    booked: day.since,
                    paid: paid - salvage,
                    salvage,
                    expenses,
                });
            }
            before = day.to_date;
        }
        payments
    }

    /// What moved on each day, oldest first.
    pub(crate) fn movements(&self, loss_date: NaiveDate, currency: Currency) -> Vec<DayMovement> {
        let mut before = ClaimAmounts::default();
        let mut movements = Vec::new();
        for day in self.by_day(loss_date) {
            let ClaimAmounts {
                paid,
                outstanding,
                salvage,
                expenses,
            } = (day.to_date - before).exact(currency);
            movements.push(DayMovement {
                booked: day.since,
                paid,
                outstanding,
                salvage,
                expenses,
            });
            before = day.to_date;
        }
        movements
    }

    fn by_day(&self, loss_date: NaiveDate) -> Vec<DatedAmounts> {
        let days = self.days.iter().map(|day| DatedAmounts {
            since: day.since.date(loss_date),
            to_date: day.to_date,
        });
        last_of_each(days.collect(), |one, other| one == other)
    }
}

/// The last state of each day or month, less those that equal the one before.
fn last_of_each(
    states: Vec<DatedAmounts>,
    together: fn(Option<NaiveDate>, Option<NaiveDate>) -> bool,
) -> Vec<DatedAmounts> {
    let groups = states.chunk_by(|one, next| together(one.since, next.since));
    let mut last: Vec<DatedAmounts> = groups.filter_map(|group| group.last().copied()).collect();
    last.dedup_by_key(|state| state.to_date);
    last
}

fn month_end(state: DatedAmounts) -> ClaimToDate {
    let ClaimAmounts {
        paid,
        outstanding,
        salvage,
        expenses,
    } = state.to_date;
    ClaimToDate {
        since: state.since,
        paid: paid - salvage,
        outstanding,
        salvage,
        expenses,
    }
}
