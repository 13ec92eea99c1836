//! What the data of a command looked like under edition 1.

use serde::Deserialize;

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Shape {
    Text,
    Flag,
    U16,
    U32,
    Date,
    Time,
    Amount,
    Rate,
    Real,
    Currency,
    /// The id of a quote, policy, claim or treaty, or the name of a party.
    Id,
    Sender,
    Statement,
    /// Payments a year.
    Frequency,
    Attributes,
    /// What a row of a rate table asks of an attribute.
    Condition,
    /// The shape that the catalogue has under this name.
    Type(String),
    Option(Box<Shape>),
    List(Box<Shape>),
    /// Keys and values.
    Map(Box<Shape>, Box<Shape>),
    /// In the order in which a refusal lists them.
    Struct(Vec<Field>),
    Enum(Vec<Variant>),
}

#[derive(Deserialize)]
pub(super) struct Field {
    pub name: String,
    pub presence: Presence,
    pub shape: Shape,
}

#[derive(PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Presence {
    Required,
    /// It may be left out of an object, but not from the end of a list of the fields.
    Optional,
    Defaulted,
}

#[derive(Deserialize)]
pub(super) struct Variant {
    pub name: String,
    pub content: Option<Shape>,
}
