//! A URL's parameters as JSON, typed by the schema of what they stand for.

use cedent_contract::{Code, Fault, read_data};
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CommandParameters {
    /// Answer only when every service has booked the command, so that the next query sees all that
    /// follows from it.
    #[serde(default)]
    pub wait: bool,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StreamParameters {
    /// The id of the last message seen, or `now` for only what is yet to come. Without it, the
    /// stream starts at the oldest message that the broker keeps.
    pub after: Option<String>,
    /// With `false`, the stream ends when it has caught up.
    pub follow: Option<bool>,
    /// Only events of these types, apart by commas. It does not apply to outcomes.
    #[serde(rename = "type")]
    pub kinds: Option<String>,
}

/// The schema with every part written in its place.
pub fn schema(of: fn(&mut SchemaGenerator) -> Schema) -> Value {
    of(&mut SchemaSettings::draft2020_12()
        .with(|settings| settings.inline_subschemas = true)
        .into_generator())
    .into()
}

pub fn schema_of<T: JsonSchema>() -> Value {
    schema(SchemaGenerator::subschema_for::<T>)
}

pub fn read<T: DeserializeOwned + JsonSchema>(query: Option<&str>) -> Result<T, Fault> {
    read_data(&to_json(query, &schema_of::<T>())?)
}

pub fn refuse_any(query: Option<&str>) -> Result<(), Fault> {
    match form_urlencoded::parse(query.unwrap_or_default().as_bytes()).next() {
        Some((name, _)) => Err(Fault::new(
            Code::UnknownField,
            name,
            "this request takes no parameters in its URL",
        )),
        None => Ok(()),
    }
}

/// What does not fit its type stays text, for whoever reads the result to refuse by name.
pub fn to_json(query: Option<&str>, schema: &Value) -> Result<Value, Fault> {
    let mut fields = Map::new();
    for (name, text) in form_urlencoded::parse(query.unwrap_or_default().as_bytes()) {
        let property = &schema["properties"][&*name];
        let typed = match serde_json::from_str(&text) {
            Ok(value @ Value::Bool(_)) if allows(property, "boolean") => value,
            Ok(value @ Value::Number(_)) if allows(property, "integer") => value,
            _ => text.into(),
        };
        if fields.insert(name.to_string(), typed).is_some() {
            return Err(Fault::new(Code::Invalid, name, "is given twice"));
        }
    }
    Ok(fields.into())
}

/// Whether a value of this JSON type may fit the schema.
pub fn allows(schema: &Value, kind: &str) -> bool {
    let list = |key: &str| schema[key].as_array().into_iter().flatten();
    schema["type"] == kind
        || list("type").any(|listed| listed == kind)
        || list("anyOf")
            .chain(list("oneOf"))
            .any(|choice| allows(choice, kind))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, PartialEq, Deserialize, JsonSchema)]
    #[serde(deny_unknown_fields)]
    struct Example {
        policy: String,
        limit: Option<u32>,
        #[serde(default)]
        open: bool,
    }

    #[test]
    fn only_numbers_and_booleans_are_converted() {
        let example = Example {
            policy: "12".into(),
            limit: Some(12),
            open: true,
        };
        assert_eq!(read(Some("policy=12&limit=12&open=true")), Ok(example));
        for (query, field) in [
            ("policy=1&limit=ten", "limit"),
            ("policy=1&policy=2", "policy"),
            ("policy=1&x=", "x"),
        ] {
            assert_eq!(read::<Example>(Some(query)).unwrap_err().field, field);
        }
    }
}
