//! What one period has booked on one claim.

use cedent_contract::{Amounts, Packed, Party, PolicyId};
use cedent_money::Amount;
use cedent_service::{Result, Step};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::Period;
use crate::booking::movements::Booking;
use crate::periods::calendar::has_losses;
use crate::slot::slot;
use crate::tables::{CLAIM_PERIODS, OCCURRENCE_PERIODS};

/// It repeats the claim's facts, so that a later change leaves a bordereau as it was sent.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct ClaimPeriod {
    pub policy: Option<PolicyId>,
    pub loss: NaiveDate,
    pub command: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub late_from: Option<Period>,
    /// Each party's amounts, and how much of what it has paid was called for at once.
    parts: Vec<(Party, (Packed, Amount))>,
    /// The day on which `parts` count, but for `other_days`. Most claims move on one day of a period.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    day: Option<NaiveDate>,
    /// What of `parts` counts on another day, by each party's place in them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    other_days: Vec<(NaiveDate, Vec<(usize, Packed)>)>,
    /// A claim's occurrence for cash calls, or else the last occurrence that was booked here in one sum.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub occurrence: Option<String>,
}

/// Adds a booking to its claim, for the bordereau.
pub(crate) fn add(step: &mut Step, booking: &Booking) -> Result<()> {
    let command = step.command();
    let key = (booking.section.clone(), booking.movement.claim.clone());
    step.update(&CLAIM_PERIODS, &key, Vec::new, |periods| {
        add_to(periods, booking, command)
    })
}

/// Adds a booking to its occurrence, for cash calls.
pub(crate) fn add_to_occurrence(step: &mut Step, booking: &Booking) -> Result<()> {
    let Some(occurrence) = &booking.movement.occurrence else {
        return Ok(());
    };
    let command = step.command();
    let key = (booking.section.clone(), occurrence.clone());
    step.update(&OCCURRENCE_PERIODS, &key, Vec::new, |periods| {
        add_to(periods, booking, command)
    })
}

/// Moves what a claim's period holds to the occurrence that the booking names, if it was in another or in none. Gives
/// the occurrence that it has left.
pub(crate) fn change_occurrence(step: &mut Step, booking: &Booking) -> Result<Option<String>> {
    let Booking {
        movement,
        section,
        period,
        ..
    } = booking;
    let claim_key = (section.clone(), movement.claim.clone());
    let mut periods = step.get(&CLAIM_PERIODS, &claim_key)?.unwrap_or_default();
    let (_, own) = slot(&mut periods, &period.to);
    if movement.claim.is_none() || own.parts.is_empty() || own.occurrence == movement.occurrence {
        return Ok(None);
    }
    let left = own.occurrence.clone();
    for (occurrence, is_leaving) in [(&left, true), (&movement.occurrence, false)] {
        let Some(occurrence) = occurrence else {
            continue;
        };
        step.update(
            &OCCURRENCE_PERIODS,
            &(section.clone(), occurrence.clone()),
            Vec::new,
            |periods| {
                let (_, together) = slot(periods, &period.to);
                for (party, (Packed(amounts), called)) in &mut own.parts {
                    let (_, (Packed(total), called_in_all)) = slot(&mut together.parts, party);
                    *total += if is_leaving { -*amounts } else { *amounts };
                    *called_in_all += std::mem::take(called);
                }
            },
        )?;
    }
    step.put(&CLAIM_PERIODS, &claim_key, periods);
    Ok(left)
}

fn add_to(periods: &mut Vec<(NaiveDate, ClaimPeriod)>, booking: &Booking, command: u64) {
    let movement = booking.movement;
    let (_, period) = slot(periods, &booking.period.to);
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
        .filter(|part| has_losses(&part.amounts))
    {
        let (place, (Packed(amounts), _)) = slot(&mut period.parts, &part.party);
        *amounts += part.amounts;
        if let Some(day) = booking.day
            && period.day != Some(day)
        {
            let (_, parts) = slot(&mut period.other_days, &day);
            slot(parts, &place).1.0 += part.amounts;
        }
    }
}

impl ClaimPeriod {
    /// None if nothing was booked with the party.
    pub fn amounts_of(&self, wanted: &Party) -> Option<Amounts> {
        self.parts
            .iter()
            .find(|(party, _)| party == wanted)
            .map(|(_, (amounts, _))| amounts.0)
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
        let (_, (Packed(mut on_first_day), _)) = self.parts[place];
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
            .map(|(party, (amounts, called))| (party, amounts.0.paid - *called))
    }

    /// The party's part of what is paid, less what it was called for.
    pub fn uncalled(&self, wanted: &Party) -> Amount {
        let parts = self.parts.iter().filter(|(party, _)| party == wanted);
        parts
            .map(|(_, (amounts, called))| amounts.0.paid - *called)
            .sum()
    }

    /// What each party was called for beyond what the period now holds.
    pub fn called_in_excess(&self) -> Vec<(Party, Amount)> {
        let excess = self.parts.iter().map(|(party, (amounts, called))| {
            (party.clone(), *called - amounts.0.paid.max(Amount::ZERO))
        });
        excess.filter(|(_, excess)| excess.is_positive()).collect()
    }

    /// Changes what the party counts as having been called for.
    pub fn add_called(&mut self, party: &Party, change: Amount) {
        let (_, (_, called)) = slot(&mut self.parts, party);
        *called += change;
    }
}
