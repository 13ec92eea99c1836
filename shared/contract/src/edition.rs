//! Which rules decide a command.
//!
//! A backup holds only commands, so each must be decided for ever as it first was. The book
//! therefore records the edition of its rules on a `clock.tick`, and a service keeps what an
//! edition superseded in its module `edition_1`.

use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// An edition of the rules, counted from 1.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
pub enum Edition {
    /// The rules of a book whose record names no edition.
    #[default]
    First = 1,
    /// Movements have dates, and names match however they are typed.
    Second = 2,
}

impl Edition {
    /// The edition that decides new commands.
    pub const CURRENT: Self = Self::Second;

    /// Whether the superseded rules of edition 1 apply.
    pub fn is_first(&self) -> bool {
        *self == Self::First
    }
}

impl From<Edition> for u32 {
    fn from(edition: Edition) -> Self {
        edition as Self
    }
}

impl TryFrom<u32> for Edition {
    type Error = String;

    fn try_from(number: u32) -> Result<Self, String> {
        match number {
            1 => Ok(Self::First),
            2 => Ok(Self::Second),
            _ => Err(format!(
                "edition {number} of the rules is unknown to this version of Cedent; use a newer one"
            )),
        }
    }
}

/// The rules that a book follows from here on.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Rules {
    /// The edition of the rules, counted from 1.
    #[schemars(with = "u32")]
    pub edition: Edition,
    /// The book's first day. What happened before it is history.
    pub book_opened: NaiveDate,
}
