//! The HTTP API, in OpenAPI 3.1.

use cedent_contract::{Role, limits};
use cedent_policies::GetPolicy;
use cedent_service::{CommandSpec, Pipeline, QuerySpec};
use cedent_underwriting::GetQuote;
use serde_json::{Map, Value, json};

use super::portable::{make_portable, simplify};
use super::roles::for_roles;
use super::schemas::{self, Definitions};
use crate::api::documents::CommissionParameters;
use crate::api::parameters::{self, CommandParameters, StreamParameters};
use crate::headers::{IDEMPOTENCY_KEY, LAST_EVENT_ID};
use crate::problem;

const SCHEMAS: &str = "#/components/schemas/";

pub fn write(pipeline: &Pipeline) -> Value {
    let mut definitions = schemas::definitions(pipeline, SCHEMAS);
    make_portable(&mut definitions, SCHEMAS);
    add_typed_events(pipeline, &mut definitions);
    let about = |message: String| schemas::description(&definitions, &message);
    let mut paths = Map::new();
    for spec in schemas::commands(pipeline) {
        paths.insert(
            format!("/v1/commands/{}", spec.kind),
            command(spec, &about(format!("command.{}", spec.kind))),
        );
    }
    for spec in pipeline.queries().filter(|spec| spec.public) {
        paths.insert(
            format!("/v1/queries/{}", spec.name),
            query(spec, &about(format!("query.{}", spec.name))),
        );
    }
    let progress = json!({"operationId": "progress", "tags": ["queries"], "summary": "progress",
        "description": "How far each service has got.", "responses": answers("answer.progress")});
    paths.insert("/v1/progress".to_owned(), json!({"get": progress}));
    let events = format!(
        "The book's events, each an `Event`. {}",
        for_roles(Role::STAFF, &[Role::Admin])
    );
    paths.insert("/v1/events".to_owned(), stream("events", &events));
    paths.insert(
        "/v1/outcomes".to_owned(),
        stream(
            "outcomes",
            "The `Outcome` of each of the sender's own commands.",
        ),
    );
    paths.insert(
        "/v1/channel-events".to_owned(),
        stream(
            "channel-events",
            "The decisions on a channel's own business and its commission statements, each an \
             `Event`.",
        ),
    );
    for (name, arguments) in [
        ("quote", parameters::schema_of::<GetQuote>()),
        ("policy", parameters::schema_of::<GetPolicy>()),
        (
            "commission-statement",
            parameters::schema_of::<CommissionParameters>(),
        ),
    ] {
        paths.insert(format!("/v1/documents/{name}"), document(name, &arguments));
    }
    json!({
        "openapi": "3.1.0",
        "info": {"title": "Cedent", "version": env!("CARGO_PKG_VERSION"),
            "description": "Policy quoting and reinsurance ledger: every command and query of a book.",
            "license": {"name": "Apache-2.0", "identifier": "Apache-2.0"}},
        "tags": [{"name": "commands"}, {"name": "queries"}, {"name": "streams"},
            {"name": "documents"}],
        "security": [{"token": []}],
        "paths": paths,
        "components": {
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer", "description": "From `cedent token issue`."}},
            "responses": {"Problem": {"description": "The request was refused, or the book cannot be reached.",
                "content": {problem::MEDIA_TYPE: {"schema": reference("Problem")}}}},
            "parameters": {"IdempotencyKey": {"name": IDEMPOTENCY_KEY, "in": "header", "required": true,
                "description": "The command's id. The same id and body again gives the first outcome and changes nothing.",
                "schema": {"type": "string", "minLength": 1, "maxLength": limits::ID_BYTES}}},
            "schemas": definitions,
        },
    })
}

/// Adds `Event`, in which the `type` says what the `data` is, and has outcomes hold those.
fn add_typed_events(pipeline: &Pipeline, definitions: &mut Definitions) {
    let mut by_type = Map::new();
    for spec in pipeline.events() {
        let name = format!("CloudEvent.{}", spec.kind);
        let own = json!({"type": "object", "required": ["type", "data"], "properties": {
            "type": {"type": "string", "enum": [spec.kind]},
            "data": reference(&format!("event.{}", spec.kind))}});
        by_type.insert(spec.kind.to_owned(), format!("{SCHEMAS}{name}").into());
        definitions.insert(name, json!({"allOf": [reference("CloudEvent"), own]}));
    }
    let choices = Vec::from_iter(by_type.values().map(|path| json!({"$ref": path})));
    let event = json!({"description": "Any event. Later versions add types.", "oneOf": choices,
        "discriminator": {"propertyName": "type", "mapping": by_type}});
    let earlier = definitions.insert("Event".to_owned(), event);
    assert!(earlier.is_none(), "a message has a type named `Event`");
    definitions["Outcome"]["properties"]["events"]["items"] = reference("Event");
}

fn command(spec: &CommandSpec, about: &str) -> Value {
    let mut parameters = in_url(&parameters::schema_of::<CommandParameters>());
    parameters.push(json!({"$ref": "#/components/parameters/IdempotencyKey"}));
    json!({"post": {
        "operationId": operation_id("send", spec.kind),
        "tags": ["commands"],
        "summary": spec.kind,
        "description": format!("{about} {}", for_roles(spec.roles, &[Role::Admin])).trim(),
        "parameters": parameters,
        "requestBody": body(&format!("command.{}", spec.kind)),
        "responses": answers("Outcome"),
    }})
}

/// Every query takes POST. One whose arguments are all plain values is described as the GET that it
/// also takes.
fn query(spec: &QuerySpec, about: &str) -> Value {
    let mut operation = json!({
        "tags": ["queries"],
        "summary": spec.name,
        "description": format!("{about} {}", for_roles(spec.roles, &[Role::Auditor, Role::Admin])).trim(),
        "responses": answers(&format!("answer.{}", spec.name)),
    });
    let mut post = operation.clone();
    post["operationId"] = operation_id("ask", spec.name).into();
    post["requestBody"] = body(&format!("query.{}", spec.name));
    let arguments = parameters::schema(spec.schema);
    let nested =
        |schema| parameters::allows(schema, "object") || parameters::allows(schema, "array");
    if arguments["properties"]
        .as_object()
        .is_some_and(|properties| properties.values().any(nested))
    {
        return json!({"post": post});
    }
    operation["operationId"] = operation_id("get", spec.name).into();
    operation["parameters"] = in_url(&arguments).into();
    json!({"get": operation, "post": post})
}

fn stream(name: &str, about: &str) -> Value {
    let mut parameters = in_url(&parameters::schema_of::<StreamParameters>());
    parameters.retain(|parameter| name == "events" || parameter["name"] != "type");
    parameters.push(
        json!({"name": LAST_EVENT_ID, "in": "header", "schema": {"type": "string"},
        "description": "As `after`, and it comes first."}),
    );
    let messages = json!({"description": "Server-sent events, each with an `id` and one JSON \
        object as its `data`. With `after=now`, an `id` alone comes first.",
        "content": {"text/event-stream": {}}});
    json!({"get": {"operationId": name, "tags": ["streams"], "summary": name, "description": about,
        "parameters": parameters, "responses": responses(messages)}})
}

fn document(name: &str, arguments: &Value) -> Value {
    let page = json!({"description": "A page to print, which needs no other file.",
        "content": {"text/html": {}}});
    json!({"get": {"operationId": format!("{name}-document"), "tags": ["documents"],
        "summary": name, "description": "A channel gets only its own.",
        "parameters": in_url(arguments), "responses": responses(page)}})
}

fn in_url(arguments: &Value) -> Vec<Value> {
    let required = |name: &str| {
        arguments["required"]
            .as_array()
            .is_some_and(|names| names.iter().any(|listed| listed == name))
    };
    let parameter = |(name, schema): (&String, &Value)| {
        let mut parameter = json!({"name": name, "in": "query", "required": required(name), "schema": never_null(schema)});
        if let Some(about) = parameter["schema"]
            .as_object_mut()
            .and_then(|schema| schema.remove("description"))
        {
            parameter["description"] = about;
        }
        parameter
    };
    arguments["properties"]
        .as_object()
        .into_iter()
        .flatten()
        .map(parameter)
        .collect()
}

/// A URL cannot say null: it leaves the parameter out.
fn never_null(schema: &Value) -> Value {
    let mut schema = schema.clone();
    simplify(&mut schema);
    for key in ["type", "enum", "anyOf"] {
        if let Some(Value::Array(choices)) = schema.get_mut(key) {
            choices
                .retain(|choice| !choice.is_null() && choice != "null" && choice["type"] != "null");
        }
    }
    if let Some(fields) = schema.as_object_mut() {
        fields.retain(|_, value| !value.is_null());
    }
    schema
}

fn reference(name: &str) -> Value {
    json!({"$ref": format!("{SCHEMAS}{name}")})
}

fn body(schema: &str) -> Value {
    json!({"required": true, "content": {"application/json": {"schema": reference(schema)}}})
}

fn answers(schema: &str) -> Value {
    responses(
        json!({"description": "Done.", "content": {"application/json": {"schema": reference(schema)}}}),
    )
}

fn responses(success: Value) -> Value {
    let problem = json!({"$ref": "#/components/responses/Problem"});
    json!({"200": success, "4XX": problem, "5XX": problem})
}

fn operation_id(verb: &str, name: &str) -> String {
    format!("{verb}_{}", name.replace(['.', '-'], "_"))
}
