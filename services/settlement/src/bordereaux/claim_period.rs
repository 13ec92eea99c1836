//! What one period has booked on one claim.

use cedent_contract::{Amounts, Packed, Party, PolicyId};
use cedent_money::Amount;
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::booking::counterparty_view::Booking;
use crate::periods::period::Period;
use crate::small_map::find_or_add;

/// It repeats the claim's facts, so that a later change leaves a bordereau as it was sent.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct ClaimPeriod {
    pub policy: Option<PolicyId>,
    pub loss: NaiveDate,
    pub command: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub late_from: Option<Period>,
    pub parts: Vec<(Party, ClaimPart)>,
    /// The day on which `parts` count, but for `other_days`. Most claims move on one day of a
    /// period.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    day: Option<NaiveDate>,
    /// What of `parts` counts on another day, by each party's place in them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    other_days: Vec<(NaiveDate, Vec<(usize, Packed)>)>,
    /// A claim's occurrence for cash calls, or else the last occurrence that was booked here in one
    /// sum.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub occurrence: Option<String>,
}

/// A party's amounts, and how much of what it has paid was called for at once. It is stored as a
/// pair.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(from = "(Packed, Amount)", into = "(Packed, Amount)")]
pub(crate) struct ClaimPart {
    pub amounts: Packed,
    pub called: Amount,
}

impl From<(Packed, Amount)> for ClaimPart {
    fn from((amounts, called): (Packed, Amount)) -> Self {
        Self { amounts, called }
    }
}

impl From<ClaimPart> for (Packed, Amount) {
    fn from(it: ClaimPart) -> Self {
        (it.amounts, it.called)
    }
}

/// Adds a booking to the one of `periods` that takes it.
pub(crate) fn add_to(periods: &mut Vec<(NaiveDate, ClaimPeriod)>, booking: &Booking, command: u64) {
    let movement = booking.movement;
    let (_, period) = find_or_add(periods, &booking.period.to);
    period.policy.clone_from(&movement.policy);
    period.loss = movement.from;
    period.command = command;
    if movement.claim.is_some() || movement.occurrence.is_some() {
        period.occurrence.clone_from(&movement.occurrence);
    }
    period.late_from = period.late_from.or(booking.late_from);
    period.day = period.day.or(booking.day);
    for part in booking
        .parts
        .iter()
        .filter(|part| part.amounts.has_losses())
    {
        let (place, held) = find_or_add(&mut period.parts, &part.party);
        held.amounts.0 += part.amounts;
        if let Some(day) = booking.day
            && period.day != Some(day)
        {
            let (_, parts) = find_or_add(&mut period.other_days, &day);
            find_or_add(parts, &place).1.0 += part.amounts;
        }
    }
}

impl ClaimPeriod {
    /// None if nothing was booked with the party.
    pub fn amounts_of(&self, wanted: &Party) -> Option<Amounts> {
        self.parts
            .iter()
            .find(|(party, _)| party == wanted)
            .map(|(_, part)| part.amounts.0)
    }

    /// Whether anything in it counts by the end of this day.
    pub fn has_begun_by(&self, date: NaiveDate) -> bool {
        self.day
            .iter()
            .chain(self.other_days.iter().map(|(day, _)| day))
            .any(|day| *day <= date)
    }

    /// The party's amounts that count by the end of this day.
    pub fn amounts_as_at(&self, wanted: &Party, date: NaiveDate) -> Amounts {
        let Some(place) = self.parts.iter().position(|(party, _)| party == wanted) else {
            return Amounts::default();
        };
        let mut on_first_day = self.parts[place].1.amounts.0;
        let mut counted = Amounts::default();
        for (day, parts) in &self.other_days {
            let Some((_, Packed(amounts))) =
                parts.iter().find(|(its_place, _)| *its_place == place)
            else {
                continue;
            };
            on_first_day += -*amounts;
            if *day <= date {
                counted += *amounts;
            }
        }
        if self.day.is_some_and(|day| day <= date) {
            counted + on_first_day
        } else {
            counted
        }
    }

    /// What each party has paid, less what it was called for.
    pub fn all_uncalled(&self) -> impl Iterator<Item = (&Party, Amount)> {
        self.parts
            .iter()
            .map(|(party, ClaimPart { amounts, called })| (party, amounts.0.paid - *called))
    }

    /// The party's part of what is paid, less what it was called for.
    pub fn uncalled(&self, wanted: &Party) -> Amount {
        let parts = self.parts.iter().filter(|(party, _)| party == wanted);
        parts
            .map(|(_, ClaimPart { amounts, called })| amounts.0.paid - *called)
            .sum()
    }

    /// What each party was called for beyond what the period now holds.
    pub fn called_in_excess(&self) -> Vec<(Party, Amount)> {
        let excess = self
            .parts
            .iter()
            .map(|(party, ClaimPart { amounts, called })| {
                (party.clone(), *called - amounts.0.paid.max(Amount::ZERO))
            });
        excess.filter(|(_, excess)| excess.is_positive()).collect()
    }

    /// Changes what the party counts as having been called for.
    pub fn add_called(&mut self, party: &Party, change: Amount) {
        let (_, part) = find_or_add(&mut self.parts, party);
        part.called += change;
    }
}
