//! Picking one page of a sorted list in one pass, without holding the list.

use std::cmp::Ordering;

use cedent_contract::{Code, Fault, Faults, limits};
use cedent_money::Decimal;
use cedent_service::Result;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::lines::{parse, unescape};

const USUAL_LIMIT: usize = 100;

/// One page of all that matches.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Found{T}")]
pub struct Found<T> {
    /// The items of this page.
    pub items: Vec<T>,
    /// Where the next page starts; null on the last.
    pub next: Option<String>,
    /// How many match, on all pages together.
    pub count: usize,
    /// How many of them come before this page.
    pub before: usize,
}

/// What a line is sorted by: a number or a text, and then its id.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place<Text> {
    number: Decimal,
    text: Text,
    id: Text,
}

impl<'a> Place<&'a str> {
    pub fn by_id(id: &'a str) -> Self {
        Self::by_text("", id)
    }

    pub fn by_text(text: &'a str, id: &'a str) -> Self {
        Self {
            number: Decimal::ZERO,
            text,
            id,
        }
    }

    pub fn by_number(number: &str, id: &'a str) -> Result<Self> {
        Ok(Self {
            number: parse(number)?,
            text: "",
            id,
        })
    }

    /// The opposite of [`Place::cursor`].
    fn of_cursor(cursor: &'a str) -> Result<Self, Fault> {
        let parts: Vec<&str> = cursor.split('\t').collect();
        let place = match parts[..] {
            [id] => Some(Self::by_id(id)),
            [number, text, id] => number.parse().ok().map(|number| Self { number, text, id }),
            _ => None,
        };
        let message = "this is not the `next` of a page of this list";
        place.ok_or_else(|| Fault::new(Code::Invalid, "after", message))
    }

    fn owned(&self) -> Place<String> {
        Place {
            number: self.number,
            text: self.text.to_owned(),
            id: self.id.to_owned(),
        }
    }
}

impl Place<String> {
    fn borrowed(&self) -> Place<&str> {
        Place {
            number: self.number,
            text: &self.text,
            id: &self.id,
        }
    }

    fn cursor(&self) -> String {
        if self.number.is_zero() && self.text.is_empty() {
            return self.id.clone();
        }
        format!("{}\t{}\t{}", self.number, self.text, self.id)
    }
}

/// The first places after a cursor, among those that it has been given.
pub(super) struct Ranking {
    is_descending: bool,
    after: Option<Place<String>>,
    limit: usize,
    /// Once `is_full`, its first `limit` are in order, and no place after those can be on the page.
    candidates: Vec<Place<String>>,
    is_full: bool,
    count: usize,
    before: usize,
}

impl Ranking {
    pub fn new(is_descending: bool, after: Option<&str>, limit: Option<usize>) -> Result<Self> {
        let limit = limit.unwrap_or(USUAL_LIMIT);
        let mut faults = Faults::default();
        faults.range("limit", limit, 1, limits::PAGE);
        faults.into_result()?;
        let after = after.map(Place::of_cursor).transpose()?;
        Ok(Self {
            is_descending,
            after: after.map(|after| after.owned()),
            limit,
            candidates: Vec::new(),
            is_full: false,
            count: 0,
            before: 0,
        })
    }

    pub fn add(&mut self, place: Place<&str>) {
        self.count += 1;
        if let Some(after) = &self.after
            && self.compare(&place, after).is_le()
        {
            self.before += 1;
            return;
        }
        if self.is_full
            && self
                .compare(&place, &self.candidates[self.limit - 1])
                .is_gt()
        {
            return;
        }
        self.candidates.push(place.owned());
        if self.candidates.len() == 2 * self.limit {
            self.keep_first();
            self.is_full = true;
        }
    }

    /// The page, with what `load` gives for each id.
    pub fn page<T>(mut self, load: impl Fn(&str) -> Result<T>) -> Result<Found<T>> {
        self.keep_first();
        let has_more = self.before + self.candidates.len() < self.count;
        let last = self.candidates.last();
        let items = self.candidates.iter().map(|it| load(&unescape(&it.id)));
        Ok(Found {
            items: items.collect::<Result<_>>()?,
            next: if has_more {
                last.map(|place| place.cursor())
            } else {
                None
            },
            count: self.count,
            before: self.before,
        })
    }

    fn compare(&self, place: &Place<&str>, other: &Place<String>) -> Ordering {
        let order = place.cmp(&other.borrowed());
        if self.is_descending {
            order.reverse()
        } else {
            order
        }
    }

    fn keep_first(&mut self) {
        self.candidates.sort();
        if self.is_descending {
            self.candidates.reverse();
        }
        self.candidates.truncate(self.limit);
    }
}
