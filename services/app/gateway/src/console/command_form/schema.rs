//! From a command's JSON Schema to the fields of its form.

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde_json::Value;

use super::field::{FormField, Kind};
use crate::console::view::{Choice, words};

/// A type that holds itself is cut off here.
const DEEPEST: usize = 12;

/// Labels for names that many commands share, and that say too little by themselves.
const LABELS: [(&str, &str); 6] = [
    ("booked", "Accounting date"),
    ("coinsurance", "Co-insurance"),
    ("despite_arrears", "Even if premium is overdue"),
    ("despite_claims", "Even if claims lose their cover"),
    ("loss_time", "Time of loss"),
    ("term", "Term that starts on"),
];

/// A group with every field of the type.
pub fn fields_of<T: JsonSchema>() -> FormField {
    let settings = SchemaSettings::draft2020_12().for_deserialize();
    let root = settings.into_generator().into_root_schema_for::<T>();
    let root = root.as_value();
    let definitions = Definitions(&root["$defs"]);
    definitions.field("", root, 0).required()
}

struct Definitions<'a>(&'a Value);

impl Definitions<'_> {
    fn field(&self, name: &str, schema: &Value, depth: usize) -> FormField {
        let mut field = self.typed(name, schema, depth);
        if let Some((_, label)) = LABELS.iter().find(|(known, _)| *known == name) {
            field.label = (*label).to_owned();
        }
        // A type's own description is written for programmers, so only the field's is shown.
        let description = schema["description"].as_str().unwrap_or_default();
        field.with_help(description.replace('\n', " "))
    }

    fn typed(&self, name: &str, schema: &Value, depth: usize) -> FormField {
        let of_kind = |kind| FormField::new(name, kind);
        if depth > DEEPEST {
            return of_kind(Kind::Text);
        }
        if let Some(reference) = schema["$ref"].as_str() {
            return match reference.trim_start_matches("#/$defs/") {
                "Amount" => of_kind(Kind::Amount),
                "Rate" | "Real" => of_kind(Kind::Rate),
                other => self.typed(name, &self.0[other], depth + 1),
            };
        }
        let choices = choices(schema);
        if !choices.is_empty() {
            return FormField {
                choices,
                ..of_kind(Kind::Text)
            };
        }
        if let Some(last) = alternatives(schema).last() {
            // Where a short form is allowed too, the full one comes last and says all that it can.
            return self.typed(name, last, depth);
        }
        match (first_type(schema), schema["format"].as_str()) {
            ("object", _) => self.object(name, schema, depth),
            ("array", _) => self.list(name, &schema["items"], depth),
            ("boolean", _) if schema["default"] == true || schema["type"].is_array() => {
                yes_or_no(of_kind(Kind::Flag))
            }
            ("boolean", _) => of_kind(Kind::Flag),
            ("integer", _) => of_kind(Kind::Integer),
            (_, Some("date")) => of_kind(Kind::Date),
            (_, Some("partial-time")) => of_kind(Kind::Time),
            _ => of_kind(Kind::Text),
        }
    }

    fn object(&self, name: &str, schema: &Value, depth: usize) -> FormField {
        let Some(properties) = schema["properties"].as_object() else {
            let patterns = schema["patternProperties"].as_object();
            let value = patterns
                .and_then(|patterns| patterns.values().next())
                .unwrap_or(&schema["additionalProperties"]);
            return FormField::map(name, self.typed("value", value, depth + 1).kind);
        };
        let required = elements(&schema["required"]);
        let place = |name: &str| required.iter().position(|listed| listed == name);
        let mut members = Vec::new();
        for (name, schema) in properties {
            let member = self.field(name, schema, depth + 1);
            members.push(match (place(name), &member.kind) {
                (Some(_), Kind::Flag) => yes_or_no(member).required(),
                (Some(_), _) => member.required(),
                (None, _) => member,
            });
        }
        // Only `required` keeps the order in which the fields were declared.
        members.sort_by_key(|member| place(&member.name).unwrap_or(usize::MAX));
        FormField::new(name, Kind::Group(members))
    }

    fn list(&self, name: &str, element: &Value, depth: usize) -> FormField {
        let row = self.typed("", element, depth + 1);
        if !row.choices.is_empty() {
            return FormField {
                choices: row.choices,
                ..FormField::new(name, Kind::Ticks)
            };
        }
        let row = row.labelled(words(name.strip_suffix('s').unwrap_or(name)));
        FormField::new(name, Kind::Rows(row.into()))
    }
}

fn yes_or_no(field: FormField) -> FormField {
    FormField {
        kind: Kind::YesOrNo,
        choices: vec![Choice::new(true, "Yes"), Choice::new(false, "No")],
        ..field
    }
}

fn elements(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

/// The schemas of which a value must match one, but for `null`.
fn alternatives(schema: &Value) -> impl Iterator<Item = &Value> {
    let all = elements(&schema["oneOf"]).iter();
    all.chain(elements(&schema["anyOf"]))
        .filter(|alternative| alternative["type"] != "null")
}

/// The variants of an enum.
fn choices(schema: &Value) -> Vec<Choice> {
    let own = elements(&schema["enum"]).iter().chain([&schema["const"]]);
    let own = own.filter_map(Value::as_str);
    own.map(|value| Choice::new(value, words(value)))
        .chain(alternatives(schema).flat_map(choices))
        .collect()
}

fn first_type(schema: &Value) -> &str {
    let listed = elements(&schema["type"]).first();
    listed.unwrap_or(&schema["type"]).as_str().unwrap_or("")
}
