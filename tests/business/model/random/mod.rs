//! Seeded books of commands, small enough that their policies, claims and treaties keep meeting.

mod account_terms;
mod cessions;
mod claims;
mod layers;
mod panels;
mod policies;
mod storm;
mod treaties;

use chrono::{Datelike, Days, NaiveDate};
use fastrand::Rng;
use serde_json::Value;

pub use self::account_terms::{book_with_account_terms, book_with_all_terms};
pub use self::layers::with_layer_terms;
use self::policies::Policy;
use super::date;

/// The day on which treaties, and policies without a date, are sent in a book that is kept month by
/// month.
const FIRST_BOOKING: &str = "2024-06-01";
pub const LAST_BOOKING: &str = "2026-12-31";

/// A command that should be accepted whenever it comes after those that it must follow.
#[derive(Clone)]
pub struct Fact {
    pub kind: &'static str,
    pub data: Value,
    /// When it is sent in a book that is kept month by month.
    pub day: NaiveDate,
    /// The places in the book of the facts that it must follow.
    pub after: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Size {
    /// Up to five treaties, five policies and ten claims.
    Small,
    /// One occurrence of 101 to 250 claims, under a catastrophe programme.
    Storm,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mix {
    /// Imports without `booked`, and their corrections.
    Undated,
    /// Nothing changes a month that has passed.
    Dated,
    /// Also what holds from the start or is dated back: amended treaties, renamed occurrences, late
    /// movements.
    DatedWithCorrections,
}

/// The facts in an order in which they can be sent: treaties, policies, cessions, claims.
pub fn book(rng: Rng, size: Size, mix: Mix) -> Vec<Fact> {
    let mut writer = Writer {
        rng,
        mix,
        facts: Vec::new(),
        policies: Vec::new(),
    };
    match size {
        Size::Small => writer.small_book(),
        Size::Storm => writer.storm(),
    }
    writer.facts
}

/// The same book with terms on the lines of its panels, clean cuts, and perhaps a commuted
/// reinsurer.
pub fn with_panel_terms(facts: Vec<Fact>, rng: Rng, mix: Mix) -> Vec<Fact> {
    let mut writer = Writer {
        rng,
        mix,
        facts,
        policies: Vec::new(),
    };
    writer.add_panel_terms();
    writer.facts
}

struct Writer {
    rng: Rng,
    mix: Mix,
    facts: Vec<Fact>,
    policies: Vec<Policy>,
}

impl Writer {
    fn small_book(&mut self) {
        let treaties: Vec<usize> = (0..self.rng.usize(1..=5))
            .map(|number| self.treaty(number))
            .collect();
        for _ in 0..self.rng.usize(1..=5) {
            self.policy();
        }
        for treaty in treaties {
            self.place_risks(treaty);
        }
        for number in 0..self.rng.usize(4..=10) {
            let loss = self.any_loss();
            self.claim(number, &loss);
        }
    }

    /// Gives the fact's place. Fields that are null are left out.
    fn write(
        &mut self,
        kind: &'static str,
        mut data: Value,
        day: NaiveDate,
        after: &[usize],
    ) -> usize {
        data.as_object_mut()
            .unwrap()
            .retain(|_, field| !field.is_null());
        self.facts.push(Fact {
            kind,
            data,
            day,
            after: after.to_vec(),
        });
        self.facts.len() - 1
    }

    fn has_corrections(&self) -> bool {
        self.mix != Mix::Dated
    }

    fn one_in(&mut self, odds: u8) -> bool {
        self.rng.u8(..odds) == 0
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    /// One of the choices, one time in `odds`.
    fn maybe<T: Clone>(&mut self, odds: u8, choices: &[T]) -> Option<T> {
        if self.one_in(odds) {
            Some(self.pick(choices))
        } else {
            None
        }
    }

    /// The name, now and then as someone else would type it.
    fn typed(&mut self, name: &str) -> String {
        if self.mix == Mix::Undated {
            return name.to_owned();
        }
        match self.rng.u8(..10) {
            0 => name.to_uppercase(),
            1 => name.to_lowercase(),
            2 => format!("{name}\u{a0}"),
            3 => format!(" {}", name.replace('é', "e\u{301}")),
            _ => name.to_owned(),
        }
    }

    /// The same for a reinsurer. A tied minor unit goes by the names as they were first spelt, so a
    /// spelling that changed their order would let the order of arrival move it.
    fn typed_reinsurer(&mut self, name: &str) -> String {
        let typed = self.typed(name);
        if typed.starts_with(char::is_uppercase) {
            typed
        } else {
            name.to_owned()
        }
    }

    fn any_name(&mut self, names: &[&str]) -> String {
        let name = self.pick(names);
        self.typed(name)
    }

    /// Up to so many days later, and often a month's last day, as listings are.
    fn later(&mut self, day: NaiveDate, most_days: u64) -> NaiveDate {
        let mut later = day + Days::new(self.rng.u64(..=most_days));
        if self.one_in(3) {
            later = later
                .iter_days()
                .find(|day| day.succ_opt().unwrap().day() == 1)
                .unwrap();
        }
        later.min(date(LAST_BOOKING))
    }
}

/// Minor units as a command writes them. A yen is worth about a cent, so all currencies reach the
/// same layers.
fn money(currency: &str, minor_units: i64) -> String {
    cedent_money::Decimal::new(minor_units, if currency == "JPY" { 0 } else { 2 }).to_string()
}
