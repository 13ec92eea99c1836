//! A policy's facts for the later services: all its terms together, as they were booked at the end
//! of each month.

use cedent_contract::{Description, Month, PolicyFacts, Segment};
use cedent_service::Result;
use chrono::NaiveDate;

use super::conditions::Conditions;
use super::items::Risk;
use super::model::Contract;
use crate::dates::same_month;
use crate::policy::Origin;

/// The dates of a change to a policy.
#[derive(Clone, Copy)]
pub(crate) struct ChangeDates {
    /// The date that the change takes in the accounts.
    pub accounting: Option<NaiveDate>,
    /// The `booked` that its command gave.
    pub stated: Option<NaiveDate>,
}

impl ChangeDates {
    /// Those of a change that has no date, and so counts from the start.
    pub(crate) const NONE: Self = Self::stated(None);

    /// Those of a change that takes the date which its command gave, if any.
    pub(crate) const fn stated(booked: Option<NaiveDate>) -> Self {
        Self {
            accounting: booked,
            stated: booked,
        }
    }
}

impl<'a> Contract<'a> {
    /// The internal event for the later services: one risk now and at each earlier month's end,
    /// with the policy years begun by `today`. `booked` dates the change that it brings.
    pub(crate) fn dated_facts(
        &self,
        risk: Risk,
        today: NaiveDate,
        booked: Option<NaiveDate>,
    ) -> PolicyFacts {
        if self.policy.edition.is_first() {
            return self.facts(today);
        }
        let terms = self.terms();
        let present = combined(&terms, risk, today).unwrap_or_else(|| self.facts_of(risk, today));
        let mut dates = last_change_of_each_month(&terms);
        let Some(last_date) = dates.pop() else {
            return PolicyFacts { booked, ..present };
        };

        let mut states = Vec::new();
        for since in [None].into_iter().chain(dates.into_iter().map(Some)) {
            if let Some(facts) = state_on(&terms, risk, since, today) {
                states.push(MonthState { since, facts });
            }
        }
        states.push(MonthState {
            since: Some(last_date),
            facts: present.clone(),
        });
        // A month that changed nothing has no state of its own.
        states.dedup_by(|later, earlier| later.facts == earlier.facts);
        let since = states.pop().and_then(|latest| latest.since);
        let earlier = states
            .into_iter()
            .map(|MonthState { since, facts }| PolicyFacts { since, ..facts })
            .collect();
        PolicyFacts {
            since,
            earlier,
            booked,
            ..present
        }
    }

    /// The cover of every term that is booked by a date.
    pub(crate) fn all_segments(&self, date: NaiveDate) -> Vec<Segment> {
        self.terms()
            .iter()
            .flat_map(|term| term.segments(date))
            .collect()
    }

    /// This term as it was before any dated change, and at the end of each month that had one.
    pub(super) fn earlier_states(&self) -> impl Iterator<Item = Contract<'a>> {
        let mut dates = last_change_of_each_month(&[self]);
        dates.pop();
        let dates = [None].into_iter().chain(dates.into_iter().map(Some));
        dates.filter_map(|date| self.as_at(date).ok().flatten())
    }

    /// This term with only what was booked by a date. It is none if the term was not booked yet,
    /// and an error if what was booked does not hold without a change that is dated later.
    pub(super) fn as_at(
        &self,
        date: Option<NaiveDate>,
    ) -> Result<Option<Contract<'a>>, Incomplete> {
        let start = self.policy.earliest_start();
        let Some(policy) = self
            .policy
            .as_at(date.map_or(start, |date| date.max(start)))
        else {
            return Ok(None);
        };
        let first = match &policy.origin {
            Origin::Imported(import) => Conditions::imported(import).map_err(|_| Incomplete)?,
            Origin::Bound(_) => self.conditions_as_sold()[0].clone(),
        };
        let term = Contract::new(policy, first).map_err(|_| Incomplete)?;
        if term.from <= term.to {
            Ok(Some(term))
        } else {
            Err(Incomplete)
        }
    }
}

/// A policy as it was booked from an accounting date on, or without one, from the start.
struct MonthState {
    since: Option<NaiveDate>,
    facts: PolicyFacts,
}

/// An endorsement builds on one that is dated after it. Its month has no state, so it waits for
/// that one.
pub(super) struct Incomplete;

/// The date of the last change in each month that had one.
pub(super) fn last_change_of_each_month(terms: &[&Contract]) -> Vec<NaiveDate> {
    let mut dates: Vec<NaiveDate> = terms
        .iter()
        .flat_map(|term| term.policy.change_dates())
        .chain(starts_before_earlier_term(terms))
        .collect();
    dates.sort_unstable();
    let months = dates.chunk_by(|one, next| same_month(Some(*one), Some(*next)));
    months.filter_map(|month| month.last().copied()).collect()
}

/// The first days of the terms that begin while an earlier term is not booked yet.
fn starts_before_earlier_term(terms: &[&Contract]) -> impl Iterator<Item = NaiveDate> {
    terms
        .iter()
        .enumerate()
        .skip(1)
        .filter_map(|(place, term)| {
            let start = term.policy.earliest_start();
            let is_booked_later = |earlier: &&Contract| {
                let changes = earlier.policy.change_dates();
                changes.iter().any(|date| *date > start) && earlier.policy.as_at(start).is_none()
            };
            terms[..place].iter().any(is_booked_later).then_some(start)
        })
}

/// The policy by what was booked up to a date, or without one, by what has no date.
///
/// A term that is booked before it begins counts from the start. But while an earlier term is
/// missing, it waits for its own month, or it would be the nearest to that term's claims.
fn state_on(
    terms: &[&Contract],
    risk: Risk,
    date: Option<NaiveDate>,
    today: NaiveDate,
) -> Option<PolicyFacts> {
    let mut booked = Vec::new();
    let mut lacks_earlier_term = false;
    for term in terms {
        let Some(state) = term.as_at(date).ok()? else {
            lacks_earlier_term = true;
            continue;
        };
        if !lacks_earlier_term || Month::of(term.policy.earliest_start()) <= Month::since(date) {
            booked.push(state);
        }
    }
    booked.sort_by_key(|term| term.from);
    combined(&booked.iter().collect::<Vec<_>>(), risk, today)
}

/// Terms in date order as one policy; none if there are none.
fn combined(terms: &[&Contract], risk: Risk, today: NaiveDate) -> Option<PolicyFacts> {
    let mut whole: Option<PolicyFacts> = None;
    for term in terms {
        let facts = described(term, risk, today);
        whole = Some(match whole {
            None => facts,
            Some(before) => followed_by(before, facts),
        });
    }
    whole
}

/// One term, with the attributes that held for each of its segments.
fn described(term: &Contract, risk: Risk, today: NaiveDate) -> PolicyFacts {
    let mut facts = term.facts_of(risk, today);
    if term.policy.endorsements.is_empty() {
        return facts;
    }
    for pair in facts.segments.windows(2) {
        let attributes = term.attributes_of(risk, pair[0].from);
        if attributes != term.attributes_of(risk, pair[1].from) {
            facts.described_before.push(Description {
                attributes,
                ..description(&facts, pair[0].to)
            });
        }
    }
    if let Some(last) = facts.segments.last() {
        facts.attributes = term.attributes_of(risk, last.from);
    }
    facts
}

/// Adds the next term to those before it.
fn followed_by(mut before: PolicyFacts, mut next: PolicyFacts) -> PolicyFacts {
    let Some(last_day) = before.segments.last().map(|segment| segment.to) else {
        return next;
    };
    // A term that follows a shortened one waits until the shortening is booked.
    if next
        .segments
        .first()
        .is_none_or(|segment| segment.from <= last_day)
    {
        return before;
    }
    let ending = description(&before, last_day);
    let starting = match next.described_before.first() {
        Some(first) => Description {
            until: last_day,
            ..first.clone()
        },
        None => description(&next, last_day),
    };
    if ending != starting {
        before.described_before.push(ending);
    }
    before.described_before.append(&mut next.described_before);
    before.renewed_on.push(next.from);
    next.renewed_on = before.renewed_on;
    before.segments.append(&mut next.segments);
    PolicyFacts {
        from: before.from,
        segments: before.segments,
        described_before: before.described_before,
        ..next
    }
}

fn description(facts: &PolicyFacts, until: NaiveDate) -> Description {
    Description {
        until,
        line: facts.line.clone(),
        product: facts.product.clone(),
        risk: facts.risk.clone(),
        attributes: facts.attributes.clone(),
        inward_from: facts.inward_from.clone(),
    }
}
