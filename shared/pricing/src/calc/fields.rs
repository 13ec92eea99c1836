//! The fields of each method, for help and for flags. They are read from the schema of its inputs.

use schemars::generate::SchemaSettings;
use schemars::{Schema, SchemaGenerator};
use serde_json::Value;

/// One input of a method.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Field {
    /// Its key in a request.
    pub name: String,
    /// Its help text.
    pub about: String,
    /// Whether every request must give it.
    pub required: bool,
    /// The kind of value that it takes.
    pub shape: Shape,
}

/// The kind of value that a field takes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Shape {
    /// A whole number, which is never a string.
    Whole,
    /// Any other number, or a text.
    Text,
    /// One of these words.
    Choice(Vec<String>),
    /// An object with fields of its own.
    Record,
    /// A list of numbers.
    Figures,
    /// A list of records with these fields.
    Records(Vec<String>),
}

/// A field that is no part of a method's own inputs.
pub(super) struct SharedField {
    pub name: &'static str,
    about: &'static str,
    required: bool,
    shape: fn() -> Shape,
}

const fn optional(name: &'static str, about: &'static str) -> SharedField {
    SharedField {
        name,
        about,
        required: false,
        shape: || Shape::Text,
    }
}

pub(super) const LOAD: SharedField = SharedField {
    required: true,
    ..optional(
        "load",
        "f, the share of the gross premium for costs, commission and profit.",
    )
};
pub(super) const LOAD_OR_LOADS: SharedField = SharedField {
    required: false,
    ..LOAD
};
pub(super) const ROUND_STEPS: SharedField = SharedField {
    shape: || Shape::Whole,
    ..optional(
        "round_steps",
        "Round each rate to this many decimals before the next step uses it, as filings do.",
    )
};
pub(super) const CURRENCY: SharedField = optional(
    "currency",
    "Round money to this currency's minor unit; without one it keeps four decimals.",
);
pub(super) const DURATION: SharedField = SharedField {
    required: true,
    ..optional(
        "duration_years",
        "The time since the start. The reserve is that just before what falls due then.",
    )
};
pub(super) const SUM_INSURED: SharedField = optional(
    "sum_insured",
    "The sum insured, or one payout of an annuity; 1 unless given.",
);
pub(super) const MULTIPLE: SharedField = optional(
    "mortality_multiple",
    "For a substandard life, what each of the table's death rates is multiplied by.",
);
pub(super) const FACTOR: SharedField = optional(
    "factor",
    "The product of the policy's factors; 1 unless given.",
);
pub(super) const DECLARED_BONUS: SharedField = optional(
    "standing_bonus",
    "The bonus that stood at the start of the calendar year, or at a later portfolio transfer.",
);

/// What a method takes: the schema of its own fields, and the shared ones.
pub(super) struct Inputs {
    pub shared: &'static [SharedField],
    pub schema: fn(SchemaGenerator) -> Schema,
}

impl Inputs {
    pub fn description(&self) -> String {
        description(&self.inlined_schema())
    }

    /// The required fields, then the others by name.
    pub fn fields(&self) -> Vec<Field> {
        let schema = self.inlined_schema();
        let required: Vec<&str> = items(&schema["required"])
            .filter_map(Value::as_str)
            .collect();
        let properties = schema["properties"].as_object().into_iter().flatten();
        let own = properties.map(|(name, property)| Field {
            name: name.clone(),
            about: description(property),
            required: required.contains(&name.as_str()),
            shape: shape(property),
        });
        let shared = self.shared.iter().map(|field| Field {
            name: field.name.to_owned(),
            about: field.about.to_owned(),
            required: field.required,
            shape: (field.shape)(),
        });
        let mut fields: Vec<Field> = own.chain(shared).collect();
        fields.sort_by_key(|field| {
            let rank = required.iter().position(|name| *name == field.name);
            (!field.required, rank.unwrap_or(usize::MAX))
        });
        fields
    }

    fn inlined_schema(&self) -> Value {
        let settings = SchemaSettings::default().with(|settings| settings.inline_subschemas = true);
        (self.schema)(settings.into_generator()).to_value()
    }
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn description(schema: &Value) -> String {
    schema["description"]
        .as_str()
        .unwrap_or_default()
        .replace('\n', " ")
}

fn shape(schema: &Value) -> Shape {
    let is =
        |kind: &str| schema["type"] == kind || items(&schema["type"]).any(|listed| listed == kind);
    let choices: Vec<String> = items(&schema["enum"])
        .filter_map(Value::as_str)
        .map(str::to_owned)
        .collect();
    match schema["items"]["properties"].as_object() {
        Some(properties) => Shape::Records(properties.keys().cloned().collect()),
        None if is("array") => Shape::Figures,
        None if is("integer") => Shape::Whole,
        None if !choices.is_empty() => Shape::Choice(choices),
        None if is("string") => Shape::Text,
        None => Shape::Record,
    }
}
