//! Which of a treaty's claims are one occurrence.

use std::collections::{BTreeMap, BTreeSet};

use cedent_money::Decimal;
use chrono::{NaiveDateTime, TimeDelta};

use super::claims::Claim;
use super::treaty::{HoursClause, Treaty, Windows};
use crate::model::figures::Name;

/// A claim that the treaty covers.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    /// Its place among the treaty's claims.
    pub index: usize,
    pub claim: &'a Claim,
    /// What it counts for in choosing the best window.
    pub weight: Decimal,
}

/// What claims must have in common to be one occurrence.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    Named(Name),
    /// They name no occurrence, and an hours clause joins them.
    Peril(Option<Name>),
    Alone(String),
}

impl Cause {
    fn name(&self) -> Name {
        match self {
            Self::Named(name) | Self::Peril(Some(name)) => name.clone(),
            Self::Peril(None) => "losses".to_owned().into(),
            Self::Alone(claim) => claim.clone().into(),
        }
    }
}

pub struct Occurrence<'a> {
    name: Name,
    /// In the order of their times.
    pub members: Vec<Member<'a>>,
}

/// The occurrences that can recover, in the order in which they erode an aggregate. `members` are
/// in order of time.
pub fn occurrences<'a>(treaty: &Treaty, members: &[Member<'a>]) -> Vec<Occurrence<'a>> {
    let mut by_cause: BTreeMap<Cause, Vec<Member>> = BTreeMap::new();
    for member in members {
        by_cause
            .entry(cause_of(treaty, member.claim))
            .or_default()
            .push(*member);
    }
    let mut occurrences = Vec::new();
    for (cause, members) in by_cause {
        let is_named = matches!(cause, Cause::Named(_));
        let windows = match clause_for(treaty, members[0].claim) {
            None => vec![members],
            Some(clause) if is_named && clause.windows == Windows::Best => {
                vec![best_window(clause, &members)]
            }
            Some(clause) => consecutive_windows(clause, &members),
        };
        occurrences.extend(windows.into_iter().map(|members| Occurrence {
            name: cause.name(),
            members,
        }));
    }
    occurrences.retain(|occurrence| risks_with_a_loss(treaty, occurrence) >= treaty.minimum_risks);
    occurrences.sort_by_key(|occurrence| {
        (
            occurrence.members[0].claim.time.date(),
            occurrence.name.clone(),
        )
    });
    occurrences
}

fn clause_for<'a>(treaty: &'a Treaty, claim: &Claim) -> Option<&'a HoursClause> {
    treaty
        .hours_clause
        .iter()
        .find(|clause| clause.peril.is_none() || clause.peril == claim.first_loss.peril)
}

fn cause_of(treaty: &Treaty, claim: &Claim) -> Cause {
    if let Some(name) = &claim.occurrence {
        return Cause::Named(name.clone());
    }
    match clause_for(treaty, claim) {
        Some(clause) if !clause.named_only => Cause::Peril(claim.peril.clone()),
        _ => Cause::Alone(claim.id.clone()),
    }
}

fn window<'a>(
    clause: &HoursClause,
    members: &[Member<'a>],
    start: NaiveDateTime,
) -> Vec<Member<'a>> {
    let hours = start..start + TimeDelta::hours(clause.hours);
    members
        .iter()
        .filter(|member| hours.contains(&member.claim.time))
        .copied()
        .collect()
}

/// Each starts with the first loss that no earlier one takes in.
fn consecutive_windows<'a>(clause: &HoursClause, members: &[Member<'a>]) -> Vec<Vec<Member<'a>>> {
    let mut windows = Vec::new();
    let mut rest = members;
    while let Some(first) = rest.first() {
        let taken = window(clause, rest, first.claim.time);
        rest = &rest[taken.len()..];
        windows.push(taken);
    }
    windows
}

/// The one with the greatest incurred total, and the earliest on a tie.
fn best_window<'a>(clause: &HoursClause, members: &[Member<'a>]) -> Vec<Member<'a>> {
    let starts: BTreeSet<NaiveDateTime> = members.iter().map(|member| member.claim.time).collect();
    let windows = starts
        .into_iter()
        .map(|start| window(clause, members, start));
    windows
        .min_by_key(|window| {
            -window
                .iter()
                .map(|member| member.weight)
                .sum::<Decimal>()
                .round_dp(2)
        })
        .unwrap()
}

fn risks_with_a_loss(treaty: &Treaty, occurrence: &Occurrence) -> usize {
    let with_loss = occurrence
        .members
        .iter()
        .filter(|member| member.claim.loss.incurred > Decimal::ZERO);
    with_loss
        .map(|member| treaty.risk_of(&member.claim.segment))
        .collect::<BTreeSet<_>>()
        .len()
}
