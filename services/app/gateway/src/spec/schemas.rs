//! A JSON Schema for every message, in one set of definitions.

use cedent_contract::{CloudEvent, Command, Envelope, Outcome, Tick};
use cedent_runtime::ServiceProgress;
use cedent_service::{CommandSpec, Pipeline};
use schemars::generate::SchemaSettings;
use serde_json::{Map, Value, json};

use crate::problem::Problem;

pub const FILE: &str = "schemas.json";
const DEFINITIONS: &str = "#/$defs/";

pub type Definitions = Map<String, Value>;

pub fn write(pipeline: &Pipeline) -> Value {
    json!({
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Cedent's messages",
        "description": "`command.<type>` and `event.<type>` describe `data`. `query.<name>` describes a query's \
            arguments, and `answer.<name>` its answer.",
        "$defs": definitions(pipeline, DEFINITIONS),
    })
}

/// The commands that a sender may send.
pub fn commands(pipeline: &Pipeline) -> impl Iterator<Item = &CommandSpec> {
    pipeline
        .commands()
        .filter(|command| command.kind != Tick::TYPE)
}

/// Every message and every type in one, with references that start with `prefix`.
pub fn definitions(pipeline: &Pipeline, prefix: &str) -> Definitions {
    let mut reading = SchemaSettings::draft2020_12()
        .for_deserialize()
        .into_generator();
    let mut writing = SchemaSettings::draft2020_12()
        .for_serialize()
        .into_generator();
    let mut inputs = Map::new();
    let mut outputs = Map::new();
    reading.subschema_for::<Envelope>();
    writing.subschema_for::<Outcome<CloudEvent>>();
    writing.subschema_for::<Problem>();
    outputs.insert(
        "answer.progress".to_owned(),
        writing.subschema_for::<Vec<ServiceProgress>>().into(),
    );
    for command in commands(pipeline) {
        inputs.insert(
            format!("command.{}", command.kind),
            (command.schema)(&mut reading).into(),
        );
    }
    for query in pipeline.queries().filter(|query| query.public) {
        inputs.insert(
            format!("query.{}", query.name),
            (query.schema)(&mut reading).into(),
        );
        outputs.insert(
            format!("answer.{}", query.name),
            (query.answer_schema)(&mut writing).into(),
        );
    }
    for event in pipeline.events() {
        outputs.insert(
            format!("event.{}", event.kind),
            (event.schema)(&mut writing).into(),
        );
    }
    inputs.extend(reading.take_definitions(true));
    outputs.extend(writing.take_definitions(true));
    let mut all = merge(inputs, outputs);
    for schema in all.values_mut() {
        each_reference(schema, &mut |reference| {
            *reference = reference.replacen(DEFINITIONS, prefix, 1)
        });
    }
    all
}

/// The doc comment of a message's type, as one paragraph.
pub fn description(definitions: &Definitions, message: &str) -> String {
    let named = |name: &str| definitions.get(name.rsplit('/').next()?);
    let schema =
        named(message).and_then(|schema| schema["$ref"].as_str().map_or(Some(schema), named));
    schema
        .and_then(|schema| schema["description"].as_str())
        .unwrap_or_default()
        .replace('\n', " ")
}

/// A type that is read otherwise than it is written, as when a field has a default, gets a second
/// name ending in `Input`. So does every type that holds such a type.
fn merge(mut inputs: Definitions, mut outputs: Definitions) -> Definitions {
    while let Some(name) = inputs
        .keys()
        .find(|name| {
            outputs
                .get(*name)
                .is_some_and(|output| *output != inputs[*name])
        })
        .cloned()
    {
        let old = format!("{DEFINITIONS}{name}");
        let new = format!("{DEFINITIONS}{name}Input");
        let moved = inputs.remove(&name).expect("the name is one of the keys");
        inputs.insert(format!("{name}Input"), moved);
        for schema in inputs.values_mut() {
            each_reference(schema, &mut |reference| {
                if *reference == old {
                    reference.clone_from(&new);
                }
            });
        }
    }
    outputs.extend(inputs);
    outputs
}

fn each_reference(schema: &mut Value, change: &mut impl FnMut(&mut String)) {
    match schema {
        Value::Array(items) => items
            .iter_mut()
            .for_each(|item| each_reference(item, change)),
        Value::Object(fields) => fields.iter_mut().for_each(|(name, value)| match value {
            Value::String(reference) if name == "$ref" => change(reference),
            value => each_reference(value, change),
        }),
        _ => {}
    }
}
