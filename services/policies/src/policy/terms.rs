//! The terms of an imported policy that was renewed under its own number.
//!
//! Each term is a [`Policy`] of its own. The selected one carries the others, and what they share:
//! the receipts and the list of commands. A command selects the term that it is about, and then
//! works as on a policy of one term.

use std::mem::take;

use cedent_contract::{Code, Fault, nearest_period};
use cedent_service::Result;
use chrono::NaiveDate;

use super::period::Period;
use super::stored::Policy;

impl Policy {
    /// The first day that this term was imported or bound with, which no other term of the policy
    /// has.
    pub(crate) fn term_key(&self) -> NaiveDate {
        self.priced_period().from
    }

    /// This term's period as endorsed, whether or not cover ended early.
    pub(crate) fn agreed_period(&self) -> Period {
        let priced = self.priced_period();
        let latest_first = || self.endorsements.iter().rev();
        let from = latest_first().find_map(|change| change.from);
        let to = latest_first().find_map(|change| change.to);
        Period::new(from.unwrap_or(priced.from), to.unwrap_or(priced.to))
    }

    /// The period as it stood after the last new end date, which prices the term again. Edition 1
    /// charged such days pro rata, and its endorsements have no `booked`.
    pub(crate) fn repriced_period(&self) -> Option<Period> {
        let last = self
            .endorsements
            .iter()
            .rposition(|change| change.to.is_some() && change.booked.is_some())?;
        let until_then = &self.endorsements[..=last];
        let from = until_then.iter().rev().find_map(|change| change.from);
        let to = until_then[last].to?;
        Some(Period::new(from.unwrap_or(self.priced_period().from), to))
    }

    /// The days of this term that are covered; none if it is cancelled from its start.
    pub(crate) fn covered_period(&self) -> Option<Period> {
        let agreed = self.agreed_period();
        let deaths = self.deaths().map(|claim| claim.loss_date);
        let cancelled = self.cancellation.map(|cancellation| cancellation.last_day);
        let to = deaths.chain(cancelled).fold(agreed.to, NaiveDate::min);
        if to < agreed.from {
            None
        } else {
            Some(Period { to, ..agreed })
        }
    }

    /// Every term, in date order.
    pub(crate) fn terms(&self) -> Vec<&Self> {
        let mut terms: Vec<&Self> = self.other_terms.iter().chain([self]).collect();
        terms.sort_by_key(|term| (term.agreed_period().from, term.term_key()));
        terms
    }

    /// The day on which its last term with any cover runs out; none if that term ended early.
    pub(crate) fn expires_on(&self) -> Option<NaiveDate> {
        let terms = self.other_terms.iter().chain([self]);
        let last = terms
            .filter(|term| term.covered_period().is_some())
            .max_by_key(|term| term.agreed_period().to)?;
        if last.cancellation.is_some() || last.deaths().next().is_some() {
            return None;
        }
        Some(last.agreed_period().to)
    }

    /// Whether any term covers a date.
    pub(crate) fn covers(&self, date: NaiveDate) -> bool {
        self.other_terms
            .iter()
            .chain([self])
            .filter_map(Self::covered_period)
            .any(|period| period.holds(date))
    }

    /// The term that covers a date, else one that did until it was cancelled, else the nearest.
    pub(crate) fn term_on(&self, date: NaiveDate) -> &Self {
        if self.other_terms.is_empty() {
            return self;
        }
        let terms = self.terms();
        let covering = terms.iter().find(|term| {
            term.covered_period()
                .is_some_and(|period| period.holds(date))
        });
        let cancelled = terms.iter().rfind(|term| term.agreed_period().holds(date));
        let nearest = nearest_period(&terms, date, |term| {
            let period = term.covered_period().unwrap_or(term.agreed_period());
            (period.from, period.to)
        });
        covering.or(cancelled).or(nearest).copied().unwrap_or(self)
    }

    /// The term that starts on a day, as imported or as endorsed.
    pub(crate) fn term_from(&self, first_day: NaiveDate) -> Option<&Self> {
        let terms = self.terms();
        let as_imported = terms.iter().find(|term| term.term_key() == first_day);
        as_imported
            .or(terms
                .iter()
                .find(|term| term.agreed_period().from == first_day))
            .copied()
    }

    /// Selects the term that a command means: the one whose first day it gives in `field`, or else
    /// that of `date`.
    pub(crate) fn select_named_term(
        self,
        field: &str,
        first_day: Option<NaiveDate>,
        date: NaiveDate,
    ) -> Result<Self, Fault> {
        let Some(first_day) = first_day else {
            return Ok(self.select_term_on(date));
        };
        let Some(key) = self.term_from(first_day).map(Self::term_key) else {
            let id = self.id();
            let terms = self.list_terms();
            let message =
                format_args!("no term of policy `{id}` starts on {first_day}; it has {terms}");
            return Err(Fault::new(Code::NotFound, field, message));
        };
        Ok(self.select_term(key))
    }

    /// Selects the term of a date.
    pub(crate) fn select_term_on(self, date: NaiveDate) -> Self {
        let key = self.term_on(date).term_key();
        self.select_term(key)
    }

    /// Selects the term that has this [`Self::term_key`].
    pub(crate) fn select_term(mut self, key: NaiveDate) -> Self {
        let Some(index) = self
            .other_terms
            .iter()
            .position(|term| term.term_key() == key)
        else {
            return self;
        };
        let term = self.other_terms.remove(index);
        self.with_term(term)
    }

    /// The policy with a further term, which is then the selected one.
    pub(crate) fn with_term(mut self, mut term: Self) -> Self {
        term.commands = take(&mut self.commands);
        term.receipts = take(&mut self.receipts);
        term.edition = take(&mut self.edition);
        term.other_terms = take(&mut self.other_terms);
        term.other_terms.push(self);
        term
    }

    /// Refuses a selected term that shares a day of cover with another.
    pub(crate) fn refuse_overlap(&self) -> Result<(), Fault> {
        let Some(period) = self.covered_period() else {
            return Ok(());
        };
        let mut others = self.other_terms.iter().filter_map(Self::covered_period);
        let Some(other) = others.find(|other| other.overlaps(period)) else {
            return Ok(());
        };
        let message = format_args!(
            "{period} overlaps the term {other} of policy `{}`; correct the dates, or first \
             restate that term",
            self.id()
        );
        let field = if other.from <= period.from {
            "from"
        } else {
            "to"
        };
        Err(Fault::new(Code::Conflict, field, message))
    }

    /// The periods of the terms, for an error or warning.
    pub(crate) fn list_terms(&self) -> String {
        let describe = |term: &&Self| match term.covered_period() {
            Some(period) => period.to_string(),
            None => format!("{}, cancelled from its start", term.agreed_period()),
        };
        self.terms()
            .iter()
            .map(describe)
            .collect::<Vec<_>>()
            .join("; ")
    }
}
