//! What the data of a command looked like under edition 1.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use cedent_contract::Role;
use serde::Deserialize;

pub(super) static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    serde_json::from_str(include_str!("commands.json"))
        .expect("the frozen commands are well formed")
});

#[derive(Deserialize)]
pub(super) struct Catalogue {
    /// By the envelope's `type`.
    pub commands: BTreeMap<String, CommandShape>,
    /// The shapes that [`Shape::Type`] names.
    pub types: BTreeMap<String, Shape>,
}

#[derive(Deserialize)]
pub(super) struct CommandShape {
    pub roles: Vec<Role>,
    pub data: Shape,
}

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
    /// It may be left out of either.
    Defaulted,
}

#[derive(Deserialize)]
pub(super) struct Variant {
    pub name: String,
    pub content: Option<Shape>,
}
