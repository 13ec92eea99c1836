//! Which days off work a claim pays for. No day is paid twice.

use std::collections::BTreeSet;

use cedent_contract::{day_after, day_before};
use cedent_pricing::current::ClaimTerms;
use chrono::{Days, NaiveDate};
use serde::{Deserialize, Serialize};

/// Days off work in a row. Both dates are inclusive.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Spell {
    pub from: NaiveDate,
    pub to: NaiveDate,
}

/// What a policy's other claims say of the insured's days off.
#[derive(Default)]
pub(crate) struct OtherDaysOff {
    /// The spells claimed under the same cover.
    pub claimed: Vec<Spell>,
    /// The days paid or reserved under any cover of the same loan.
    pub paid: Vec<Spell>,
}

/// The days that a claim pays for.
pub(crate) struct PaidDays {
    pub spells: Vec<Spell>,
    /// How many more it would pay for, if other claims did not.
    pub paid_by_others: usize,
}

impl Spell {
    /// So many days, at least one, starting on `from`.
    pub(crate) fn of_days(from: NaiveDate, days: u32) -> Self {
        let to = from
            .checked_add_days(Days::new(days.saturating_sub(1).into()))
            .unwrap_or(from);
        Self { from, to }
    }

    /// How many days it has.
    pub(crate) fn days(self) -> u32 {
        cedent_pricing::calendar::days(self.from, self.to)
    }

    /// What is left after its first days; none if it is no longer than those.
    pub(crate) fn after(self, days: u32) -> Option<Self> {
        let from = self.from.checked_add_days(Days::new(days.into()))?;
        if from <= self.to {
            Some(Self { from, ..self })
        } else {
            None
        }
    }

    /// The days of this spell that a cover pays for. A spell that runs on from one already claimed
    /// is the same absence, so it has no wait of its own.
    pub(crate) fn paid_days(
        self,
        terms: &ClaimTerms,
        unpaid_days: u32,
        others: &OtherDaysOff,
    ) -> PaidDays {
        let absence = self.joined_with(&others.claimed);
        let payable = if terms.pays_for_spell_of(absence.days()) {
            absence.after(unpaid_days)
        } else {
            None
        };
        // The claim that takes an absence past a conditional wait also pays for the days that had
        // to wait.
        let own = if terms.conditional_wait_days.is_some() {
            absence
        } else {
            self
        };
        let mut dates: BTreeSet<NaiveDate> = payable.into_iter().flat_map(Self::dates).collect();
        dates.retain(|date| own.holds(*date));
        let due = dates.len();
        dates.retain(|date| !others.paid.iter().any(|paid| paid.holds(*date)));
        PaidDays {
            paid_by_others: due - dates.len(),
            spells: spells_of(dates),
        }
    }

    fn joined_with(mut self, others: &[Self]) -> Self {
        loop {
            let before = self;
            for other in others {
                if other.from <= day_after(self.to) && day_before(self.from) <= other.to {
                    self = Self {
                        from: self.from.min(other.from),
                        to: self.to.max(other.to),
                    };
                }
            }
            if self == before {
                return self;
            }
        }
    }

    fn holds(self, date: NaiveDate) -> bool {
        (self.from..=self.to).contains(&date)
    }

    fn dates(self) -> impl Iterator<Item = NaiveDate> {
        self.from
            .iter_days()
            .take_while(move |date| *date <= self.to)
    }
}

fn spells_of(dates: BTreeSet<NaiveDate>) -> Vec<Spell> {
    let mut spells: Vec<Spell> = Vec::new();
    for date in dates {
        match spells.last_mut() {
            Some(last) if day_after(last.to) == date => last.to = date,
            _ => spells.push(Spell {
                from: date,
                to: date,
            }),
        }
    }
    spells
}
