//! Why a command or query is refused.

use std::fmt::{self, Display};
use std::marker::PhantomData;

use cedent_money::{Amount, Currency, Rate};
use chrono::{Datelike, NaiveDate};
use schemars::JsonSchema;
use serde::de::{DeserializeOwned, DeserializeSeed};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{Attributes, limits};

/// The kind of a fault, for programs to match on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum Code {
    /// The message is not JSON, or not an envelope.
    Malformed,
    UnknownType,
    UnknownField,
    MissingField,
    /// A value has the wrong form, or does not go with the others.
    Invalid,
    OutOfRange,
    /// The message passes a limit on size, nesting or length.
    TooLarge,
    /// The quote, policy, claim, treaty or statement does not exist.
    NotFound,
    /// The id is taken.
    Conflict,
    /// The step is not allowed in the present state.
    WrongState,
    /// The sender's role does not allow it.
    Forbidden,
    /// Too many commands are waiting. This one was not recorded, and can be sent again under its
    /// id.
    Busy,
    /// A fault of ours. Nothing was booked.
    Internal,
}

/// One reason for a refusal.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Fault")]
pub struct Fault<C = Code> {
    /// The kind of fault.
    pub code: C,
    /// The path within `data`, such as `covers[0].sum_insured`; empty when the fault is with the
    /// whole.
    pub field: String,
    /// Names the value and what is allowed.
    pub message: String,
}

impl<C> Fault<C> {
    /// A fault with the value at `field`.
    pub fn new(code: C, field: impl Display, message: impl Display) -> Self {
        Self {
            code,
            field: field.to_string(),
            message: message.to_string(),
        }
    }

    /// The same fault, seen from the value that holds this one under `parent`.
    pub fn under(mut self, parent: impl Display) -> Self {
        let needs_dot = !self.field.is_empty() && !self.field.starts_with('[');
        let dot = if needs_dot { "." } else { "" };
        self.field = format!("{parent}{dot}{}", self.field);
        self
    }
}

impl Fault {
    /// The refusal of an id that the book does not know; `field` is also the noun, as in `policy`.
    pub fn not_found(field: &str, id: impl Display) -> Self {
        Self::new(
            Code::NotFound,
            field,
            format_args!("{field} `{id}` is not in the book"),
        )
    }
}

/// A set of codes that a [`Fault`] can carry: the wire's [`Code`], or the pricing library's own.
pub trait CodeSet: fmt::Debug {
    /// Whether a fault with no field is written as its bare message, without the `: ` before it.
    const OMITS_EMPTY_FIELD: bool;
}

impl CodeSet for Code {
    const OMITS_EMPTY_FIELD: bool = true;
}

impl<C: CodeSet> std::error::Error for Fault<C> {}

impl<C: CodeSet> Display for Fault<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if C::OMITS_EMPTY_FIELD && self.field.is_empty() {
            f.write_str(&self.message)
        } else {
            write!(f, "{}: {}", self.field, self.message)
        }
    }
}

/// Gathers every fault of a message, so that the sender can mend them all at once.
///
/// `field` is any `Display`, so `format_args!("panel[{i}].share")` costs nothing until there is a
/// fault.
#[derive(Debug, Clone, Default, PartialEq, Eq, thiserror::Error)]
#[error("{}", .0.iter().map(Fault::to_string).collect::<Vec<_>>().join("; "))]
pub struct Faults(pub Vec<Fault>);

impl Faults {
    /// Adds a fault, unless the limit on their number is reached.
    pub fn add(&mut self, code: Code, field: impl Display, message: impl Display) {
        if self.0.len() < limits::FAULTS {
            self.0.push(Fault::new(code, field, message));
        }
    }

    /// `Ok` when there are none.
    pub fn into_result(self) -> Result<(), Faults> {
        if self.0.is_empty() { Ok(()) } else { Err(self) }
    }

    /// Holds a value to `least..=most`.
    pub fn range<T: PartialOrd + Display>(
        &mut self,
        field: impl Display,
        value: T,
        least: T,
        most: T,
    ) {
        if value < least || value > most {
            self.add(
                Code::OutOfRange,
                field,
                format_args!("{value} is outside the allowed range {least} to {most}"),
            );
        }
    }

    /// Holds an amount between zero and [`Amount::LIMIT`].
    pub fn amount(&mut self, field: impl Display, amount: Amount) {
        self.range(field, amount, Amount::ZERO, Amount::LIMIT);
    }

    /// Holds an amount to its range and to whole minor units.
    pub fn money(&mut self, field: impl Display, amount: Amount, currency: Currency) {
        self.amount(&field, amount);
        let digits = currency.minor_digits();
        if amount.value().normalize().scale() > digits {
            let message = format_args!(
                "{amount} is not in whole minor units; {currency} has {digits} decimals"
            );
            self.add(Code::Invalid, field, message);
        }
    }

    /// Holds a share between 0 and 1.
    pub fn share(&mut self, field: impl Display, share: Rate) {
        self.range(field, share, Rate::ZERO, Rate::ONE);
    }

    /// Holds a date to [`limits::YEARS`].
    pub fn date(&mut self, field: impl Display, date: NaiveDate) {
        if !limits::YEARS.contains(&date.year()) {
            let (first, last) = limits::YEARS.into_inner();
            self.add(
                Code::OutOfRange,
                field,
                format_args!("{date} is outside the years {first} to {last}"),
            );
        }
    }

    /// Checks the fields `from` and `to`.
    pub fn period(&mut self, from: NaiveDate, to: NaiveDate) {
        self.date("from", from);
        self.date("to", to);
        if to < from {
            self.add(
                Code::OutOfRange,
                "to",
                format_args!("{to} is before `from`; it must be {from} or later"),
            );
        }
    }

    /// Holds the length of a list to `most`.
    pub fn at_most(&mut self, field: impl Display, length: usize, most: usize) {
        if length > most {
            self.add(
                Code::TooLarge,
                field,
                format_args!("has {length} items; at most {most} are allowed"),
            );
        }
    }

    /// Checks the field `reason`.
    pub fn reason(&mut self, reason: &str) {
        if reason.trim().is_empty() {
            self.add(Code::Invalid, "reason", "is empty; say why, for the record");
        }
    }

    /// Checks the field `attributes`.
    pub fn attributes(&mut self, attributes: &Attributes) {
        self.at_most("attributes", attributes.len(), limits::ATTRIBUTES);
    }
}

impl From<Fault> for Faults {
    fn from(fault: Fault) -> Self {
        Self(vec![fault])
    }
}

/// Reads a message's data as its type, naming the field and value that do not fit.
pub fn read_data<T: DeserializeOwned>(data: &Value) -> Result<T, Fault> {
    // Keeping track of the path is slow, so it is done only once something is known to be wrong.
    T::deserialize(data).or_else(|_| read_data_with(PhantomData, data))
}

/// The same for a type that is known only at run time.
pub fn read_data_with<'a, S: DeserializeSeed<'a>>(
    seed: S,
    data: &'a Value,
) -> Result<S::Value, Fault> {
    let mut track = serde_path_to_error::Track::new();
    seed.deserialize(serde_path_to_error::Deserializer::new(data, &mut track))
        .map_err(|error| {
            let error = serde_path_to_error::Error::new(track.path(), error);
            let path = error.path().to_string();
            let field = if path == "." { String::new() } else { path };
            let message = in_plain_words(error.inner().to_string());
            if let Some(name) = message
                .strip_prefix("missing field `")
                .and_then(|rest| rest.strip_suffix('`'))
            {
                let field = if field.is_empty() {
                    name.to_owned()
                } else {
                    format!("{field}.{name}")
                };
                return Fault::new(
                    Code::MissingField,
                    field,
                    format_args!("`{name}` is required"),
                );
            }
            if message.starts_with("unknown field") {
                return Fault::new(Code::UnknownField, field, message);
            }
            match value_at(data, error.path()) {
                // chrono's errors are the only ones that name neither the value nor the form.
                Some(Value::String(text))
                    if !message.contains(text.as_str()) && message.contains("input") =>
                {
                    Fault::new(
                        Code::Invalid,
                        field,
                        format_args!("`{text}` is not an ISO date such as 2025-12-31"),
                    )
                }
                _ => Fault::new(Code::Invalid, field, message),
            }
        })
}

/// serde names the Rust type that it wanted.
fn in_plain_words(message: String) -> String {
    let Some((found, wanted)) = message.rsplit_once(", expected ") else {
        return message;
    };
    let wanted = match wanted {
        "u8" | "u16" | "u32" | "u64" | "usize" => "a whole number of 0 or more",
        "i32" | "i64" => "a whole number",
        "a sequence" => "a list",
        _ if wanted == "a map" || wanted.starts_with("struct ") => "an object",
        _ => wanted,
    };
    format!("{found}, expected {wanted}")
}

fn value_at<'a>(data: &'a Value, path: &serde_path_to_error::Path) -> Option<&'a Value> {
    path.iter().try_fold(data, |value, segment| match segment {
        serde_path_to_error::Segment::Seq { index } => value.get(index),
        serde_path_to_error::Segment::Map { key } => value.get(key),
        _ => None,
    })
}
