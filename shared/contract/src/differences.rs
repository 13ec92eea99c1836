//! From what stands and what should stand, month by month, to the dated movements that lie between
//! them.

use std::collections::BTreeSet;

use cedent_money::{Amount, Currency};
use chrono::NaiveDate;

use crate::{Amounts, Edition, Holding, Month, Monthly, Movement, Part, day_after, day_before};

/// An item that starts or ceases to stand in a month.
#[derive(Debug, PartialEq)]
pub struct Change<'a, T> {
    /// The month in which it starts or ceases.
    pub month: Month,
    /// The item that starts or ceases.
    pub item: &'a T,
    /// Whether it ceases.
    pub is_reversal: bool,
}

/// The changes that turn one history of items into another, reversals of the old one first.
pub fn changes_between<'a, T: PartialEq>(
    stood: &'a Monthly<Vec<T>>,
    should: &'a Monthly<Vec<T>>,
) -> Vec<Change<'a, T>> {
    let Some(first) = stood.first_difference(should) else {
        return Vec::new();
    };
    let old = changes_from(stood, first);
    let new = changes_from(should, first);
    let undone = old.iter().filter(|change| !new.contains(change));
    let undone = undone.map(|change| Change {
        is_reversal: !change.is_reversal,
        ..*change
    });
    let done = new
        .iter()
        .filter(|change| !old.contains(change))
        .map(|change| Change { ..*change });
    undone.chain(done).collect()
}

fn changes_from<T: PartialEq>(history: &Monthly<Vec<T>>, first: Month) -> Vec<Change<'_, T>> {
    let mut changes = Vec::new();
    let mut before: &[T] = &[];
    for (month, items) in history.iter() {
        if month >= first {
            let gone = before.iter().filter(|item| !items.contains(item));
            changes.extend(gone.map(|item| Change {
                month,
                item,
                is_reversal: true,
            }));
            let come = items.iter().filter(|item| !before.contains(item));
            changes.extend(come.map(|item| Change {
                month,
                item,
                is_reversal: false,
            }));
        }
        before = items;
    }
    changes
}

/// Chooses the day within its month on which a change is booked.
#[derive(Debug, Clone, Copy)]
pub struct Dating<'a> {
    /// The rules in force.
    pub edition: Edition,
    /// The day of the command.
    pub today: NaiveDate,
    /// The accounting date of the movement that causes the changes.
    pub cause: Option<NaiveDate>,
    /// The days on which the policy or claim itself last moved in each month.
    pub own_days: &'a [NaiveDate],
}

impl Dating<'_> {
    /// The accounting date of a change in `month` to business from the day `from`. Edition 1 gave
    /// none.
    pub fn date(&self, month: Month, from: NaiveDate, is_of_losses: bool) -> Option<NaiveDate> {
        if self.edition.is_first() {
            return None;
        }
        let known = self
            .cause
            .iter()
            .chain(self.own_days)
            .find(|day| Month::of(**day) == month);
        // Where no day is known, a recovery waits for the month's end, by when the payments behind
        // it are made.
        let latest = if is_of_losses {
            month.last_day().min(Some(self.today))
        } else {
            None
        };
        let day = known.copied().or(latest.max(month.first_day()));
        Some(day.map_or(from, |day| day.max(from)))
    }
}

/// Adds up the movements of the same business, days and date, and drops those that come to nothing.
pub fn net_movements(movements: Vec<Movement>) -> Vec<Movement> {
    let mut net = added_up(movements);
    if net
        .iter()
        .any(|one| net.iter().any(|other| one.overlaps(other)))
    {
        net = only_the_days_that_differ(&net);
    }
    net.retain_mut(|movement| movement.holding.drop_empty_parts());
    net
}

fn added_up(movements: Vec<Movement>) -> Vec<Movement> {
    if movements.len() < 2 {
        return movements;
    }
    let mut net: Vec<Movement> = Vec::with_capacity(movements.len());
    for movement in movements {
        let same =
            |known: &&mut Movement| known.has_days_of(&movement) && known.has_account_of(&movement);
        match net.iter_mut().find(same) {
            Some(known) => known.holding.add(movement.holding),
            None => net.push(movement),
        }
    }
    net
}

/// An endorsement takes back the whole year and books it again in two parts. With the year cut at
/// the same day, the part before the endorsement cancels out, and only the difference is left to be
/// billed.
fn only_the_days_that_differ(movements: &[Movement]) -> Vec<Movement> {
    let mut pieces = Vec::new();
    for movement in movements {
        let others = movements.iter().filter(|other| movement.overlaps(other));
        let ends = others.flat_map(|other| [day_before(other.from), other.to]);
        let ends: BTreeSet<NaiveDate> = ends
            .filter(|end| (movement.from..movement.to).contains(end))
            .collect();
        let mut rest = movement.clone();
        pieces.extend(ends.into_iter().map(|end| rest.split_off_until(end)));
        pieces.push(rest);
    }
    let mut pieces = added_up(pieces);
    pieces.sort_by_key(|piece| (piece.booked, piece.from));
    // Cutting by days rounds, and what that leaves is no movement of its own.
    let mut net: Vec<Movement> = Vec::new();
    for piece in pieces.into_iter().rev() {
        let later = net.iter_mut().rfind(|later| later.has_account_of(&piece));
        match later {
            Some(later) if piece.holding.is_only_rounding(piece.currency) => {
                later.holding.add(piece.holding)
            }
            _ => net.push(piece),
        }
    }
    net.reverse();
    net
}

impl Movement {
    /// The same movement with every sign turned.
    pub fn reversed(mut self) -> Self {
        self.holding
            .edit(|amounts| *amounts = -*amounts, |fee| *fee = -*fee);
        self
    }

    fn has_days_of(&self, other: &Self) -> bool {
        self.from == other.from && self.to == other.to
    }

    fn has_account_of(&self, other: &Self) -> bool {
        if self.booked != other.booked {
            return false;
        }
        let same_holder = match (&self.holding, &other.holding) {
            (Holding::Ceded { treaty, .. }, Holding::Ceded { treaty: other, .. }) => {
                treaty == other
            }
            (
                Holding::Direct { lead, channel, .. },
                Holding::Direct {
                    lead: its_lead,
                    channel: its_channel,
                    ..
                },
            ) => lead == its_lead && channel == its_channel,
            _ => false,
        };
        same_holder
            && self.currency == other.currency
            && self.underwriting_year == other.underwriting_year
            && self.policy == other.policy
            && self.earning == other.earning
            && self.portfolio == other.portfolio
    }

    /// Whether both are premium of one policy and date, for some but not all of the same days.
    fn overlaps(&self, other: &Self) -> bool {
        let is_dated_premium =
            self.booked.is_some() && self.policy.is_some() && self.claim.is_none();
        let share_a_day = self.from <= other.to && other.from <= self.to;
        // Only a premium that is earned evenly can be cut by days.
        is_dated_premium
            && self.earning.is_even()
            && share_a_day
            && !self.has_days_of(other)
            && self.has_account_of(other)
    }

    /// Takes off the days up to `end` with their premium. The sum insured stays with the last days.
    fn split_off_until(&mut self, end: NaiveDate) -> Self {
        let part_days = (end - self.from).num_days() + 1;
        let all_days = (self.to - self.from).num_days() + 1;
        let part_of = |amount: Amount| {
            self.currency
                .pro_rata(amount, part_days.into(), all_days.into())
        };
        let mut first = Self {
            to: end,
            ..self.clone()
        };
        let premium_of = |whole: &mut Amounts| {
            let premium = part_of(whole.premium);
            *whole = Amounts {
                premium,
                commission: part_of(whole.commission),
                ..Amounts::default()
            };
        };
        first.holding.edit(premium_of, |fee| *fee = part_of(*fee));
        self.from = day_after(end);
        self.holding.add(first.clone().reversed().holding);
        first
    }
}

impl Holding {
    fn edit(
        &mut self,
        mut edit_amounts: impl FnMut(&mut Amounts),
        mut edit_fee: impl FnMut(&mut Amount),
    ) {
        match self {
            Self::Ceded { reinsurers, .. } => reinsurers
                .iter_mut()
                .for_each(|part| edit_amounts(&mut part.amounts)),
            Self::Direct {
                gross,
                coinsurers,
                leader_fees,
                ..
            } => {
                edit_amounts(gross);
                coinsurers
                    .iter_mut()
                    .for_each(|part| edit_amounts(&mut part.amounts));
                leader_fees.iter_mut().for_each(|(_, fee)| edit_fee(fee));
            }
        }
    }

    /// Adds a holding of the same kind.
    fn add(&mut self, more: Self) {
        match (self, more) {
            (
                Self::Ceded { reinsurers, .. },
                Self::Ceded {
                    reinsurers: more, ..
                },
            ) => Part::add_all(reinsurers, more),
            (
                Self::Direct {
                    gross,
                    coinsurers,
                    leader_fees,
                    ..
                },
                Self::Direct {
                    gross: more_gross,
                    coinsurers: more_parts,
                    leader_fees: more_fees,
                    ..
                },
            ) => {
                *gross += more_gross;
                Part::add_all(coinsurers, more_parts);
                for (party, more) in more_fees {
                    match leader_fees.iter_mut().find(|(payer, _)| *payer == party) {
                        Some((_, fee)) => *fee += more,
                        None => leader_fees.push((party, more)),
                    }
                }
            }
            _ => unreachable!("only movements of one account are added up"),
        }
    }

    fn is_only_rounding(&self, currency: Currency) -> bool {
        const MINOR_UNITS: i128 = 2;
        let is_small = |amount: &Amount| currency.minor_units(*amount).abs() <= MINOR_UNITS;
        let are_small = |amounts: &Amounts| amounts.figures().into_iter().all(is_small);
        match self {
            Self::Ceded { reinsurers, .. } => {
                reinsurers.iter().all(|part| are_small(&part.amounts))
            }
            Self::Direct {
                gross,
                coinsurers,
                leader_fees,
                ..
            } => {
                are_small(gross)
                    && coinsurers.iter().all(|part| are_small(&part.amounts))
                    && leader_fees.iter().all(|(_, fee)| is_small(fee))
            }
        }
    }

    /// Says whether anything is left.
    fn drop_empty_parts(&mut self) -> bool {
        match self {
            Self::Ceded { reinsurers, .. } => {
                reinsurers.retain(|part| !part.amounts.is_zero());
                !reinsurers.is_empty()
            }
            Self::Direct {
                gross,
                coinsurers,
                leader_fees,
                ..
            } => {
                coinsurers.retain(|part| !part.amounts.is_zero());
                leader_fees.retain(|(_, fee)| !fee.is_zero());
                !(gross.is_zero() && coinsurers.is_empty() && leader_fees.is_empty())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn premium(from: &str, to: &str, premium: &str) -> Movement {
        let holding = json!({"direct": {"gross": {"premium": premium}}});
        let movement = json!({"policy": "P", "currency": "USD", "underwriting_year": 2025, "from": from, "to": to,
            "holding": holding, "booked": "2025-07-01"});
        serde_json::from_value(movement).unwrap()
    }

    #[test]
    fn an_endorsement_leaves_one_movement_for_its_own_days() {
        // 3,650 a year is 1,810 to the end of June, which here is rounded a cent lower.
        let movements = vec![
            premium("2025-01-01", "2025-12-31", "-3650"),
            premium("2025-01-01", "2025-06-30", "1809.99"),
            premium("2025-07-01", "2025-12-31", "2024.01"),
        ];
        assert_eq!(
            net_movements(movements),
            [premium("2025-07-01", "2025-12-31", "184")]
        );
    }
}
