//! The fields of each method, for help and for flags. They are read from the schema of its inputs.

use schemars::generate::SchemaSettings;
use serde_json::Value;

use super::Method;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Field {
    pub name: String,
    pub about: String,
    pub required: bool,
    pub shape: Shape,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Shape {
    /// A whole number, which is never a string.
    Whole,
    /// Any other number, or a text.
    Text,
    Choice(Vec<String>),
    Record,
    Figures,
    /// A list of records with these fields.
    Records(Vec<String>),
}

/// A field that is no part of a method's own inputs.
pub(super) struct Shared {
    pub name: &'static str,
    about: &'static str,
    required: bool,
    shape: fn() -> Shape,
}

const fn optional(name: &'static str, about: &'static str) -> Shared {
    Shared {
        name,
        about,
        required: false,
        shape: || Shape::Text,
    }
}

pub(super) const LOAD: Shared = Shared {
    required: true,
    ..optional(
        "load",
        "f, the share of the gross premium for costs, commission and profit.",
    )
};
pub(super) const LOAD_OR_LOADS: Shared = Shared {
    required: false,
    ..LOAD
};
pub(super) const ROUND_STEPS: Shared = Shared {
    shape: || Shape::Whole,
    ..optional(
        "round_steps",
        "Round each rate to this many decimals before the next step uses it, as filings do.",
    )
};
pub(super) const CURRENCY: Shared = optional(
    "currency",
    "Round money to this currency's minor unit; without one it keeps four decimals.",
);
pub(super) const DURATION: Shared = Shared {
    required: true,
    ..optional(
        "duration_years",
        "The time since the start. The reserve is that just before what falls due then.",
    )
};
pub(super) const SUM_INSURED: Shared = optional(
    "sum_insured",
    "The sum insured, or one payout of an annuity; 1 unless given.",
);
pub(super) const MULTIPLE: Shared = optional(
    "mortality_multiple",
    "For a substandard life, what each of the table's death rates is multiplied by.",
);
pub(super) const FACTOR: Shared = optional(
    "factor",
    "The product of the policy's factors; 1 unless given.",
);
pub(super) const STANDING_BONUS: Shared = optional(
    "standing_bonus",
    "The bonus that stood at the start of the calendar year, or at a later portfolio transfer.",
);

impl Method {
    /// What the method works out.
    pub fn about(&self) -> String {
        self.about
            .map_or_else(|| description(&self.schema()), str::to_owned)
    }

    /// The required fields, then the others by name.
    pub fn fields(&self) -> Vec<Field> {
        let schema = self.schema();
        let required: Vec<&str> = items(&schema["required"])
            .filter_map(Value::as_str)
            .collect();
        let own = schema["properties"]
            .as_object()
            .into_iter()
            .flatten()
            .map(|(name, property)| Field {
                name: name.clone(),
                about: description(property),
                required: required.contains(&name.as_str()),
                shape: shape(property),
            });
        let shared = self.shared.iter().map(
            |&Shared {
                 name,
                 about,
                 required,
                 shape,
             }| Field {
                name: name.to_owned(),
                about: about.to_owned(),
                required,
                shape: shape(),
            },
        );
        let mut fields: Vec<Field> = own.chain(shared).collect();
        fields.sort_by_key(|field| {
            (
                !field.required,
                required
                    .iter()
                    .position(|name| *name == field.name)
                    .unwrap_or(usize::MAX),
            )
        });
        fields
    }

    fn schema(&self) -> Value {
        (self.schema)(
            SchemaSettings::default()
                .with(|settings| settings.inline_subschemas = true)
                .into_generator(),
        )
        .to_value()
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
