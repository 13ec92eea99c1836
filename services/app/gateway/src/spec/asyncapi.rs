//! The NATS contract, in AsyncAPI 3.0, as the book sees it.

use cedent_contract::Role;
use cedent_service::Pipeline;
use serde_json::{Map, Value, json};

use super::roles::for_roles;
use super::schemas;

#[derive(Default)]
struct Document {
    channels: Map<String, Value>,
    operations: Map<String, Value>,
}

pub fn write(pipeline: &Pipeline) -> Value {
    let definitions = schemas::definitions(pipeline, "");
    let about = |message: &str, rest: String| {
        format!("{} {rest}", schemas::description(&definitions, message))
    };
    let mut document = Document::default();
    document.channel("outcomes", Some("out.{sender}"), schema("Outcome"));
    document.operation(
        "outcomes",
        "send",
        "The outcomes of a sender's commands, kept in JetStream.",
        None,
    );
    document.channel(
        "channel-events",
        Some("channel.{sender}"),
        schema("CloudEvent"),
    );
    document.operation(
        "channel-events",
        "send",
        "The decisions on a channel's own business and its commission statements, kept in \
         JetStream.",
        None,
    );
    document.channel("reply.outcome", None, schema("Outcome"));
    for spec in schemas::commands(pipeline) {
        let kind = spec.kind;
        let name = format!("command.{}", spec.kind);
        let request = format!("request.{}", spec.kind);
        let about = about(&name, for_roles(spec.roles, &[Role::Admin]));
        document.channel(
            &name,
            Some(&format!("cmd.{{sender}}.{kind}")),
            wrapped("Envelope", kind, &name),
        );
        document.operation(&name, "receive", &about, Some("outcomes"));
        document.channel(
            &request,
            Some(&format!("req.{{sender}}.{kind}")),
            wrapped("Envelope", kind, &name),
        );
        document.operation(&request, "receive", &about, Some("reply.outcome"));
    }
    for spec in pipeline.queries().filter(|spec| spec.public) {
        let name = format!("query.{}", spec.name);
        let answer = format!("answer.{}", spec.name);
        let about = about(&name, for_roles(spec.roles, &[Role::Auditor, Role::Admin]));
        document.channel(
            &name,
            Some(&format!("query.{{sender}}.{}", spec.name)),
            schema(&name),
        );
        document.channel(&answer, None, or_refusal(&answer));
        document.operation(&name, "receive", &about, Some(&answer));
        if spec.name == "indicate" {
            document.channel("indicate", Some("indicate.{sender}"), schema(&name));
            document.operation("indicate", "receive", &about, Some(&answer));
        }
    }
    document.channel(
        "query.progress",
        Some("query.{sender}.progress"),
        json!({"type": "object"}),
    );
    document.channel("answer.progress", None, or_refusal("answer.progress"));
    document.operation(
        "query.progress",
        "receive",
        "How far each service has got.",
        Some("answer.progress"),
    );
    for spec in pipeline.events() {
        let name = format!("event.{}", spec.kind);
        document.channel(
            &name,
            Some(&format!("evt.{}", spec.kind)),
            wrapped("CloudEvent", spec.kind, &name),
        );
        document.operation(
            &name,
            "send",
            &about(&name, "Kept in JetStream.".to_owned()),
            None,
        );
    }
    json!({
        "asyncapi": "3.0.0",
        "info": {"title": "Cedent", "version": env!("CARGO_PKG_VERSION"),
            "description": "A book's NATS subjects. Replies go to a subject under `_INBOX.<book>.<sender>.`."},
        "defaultContentType": "application/json",
        "servers": {"local": {"host": "127.0.0.1:4222", "protocol": "nats"}},
        "channels": document.channels,
        "operations": document.operations,
        "components": {"parameters": {
            "book": {"description": "The book's name.", "default": "main"},
            "sender": {"description": "The sender that the broker's login is tied to."},
        }},
    })
}

impl Document {
    /// `subject` is what follows the book's name. A reply has none, since the request names it.
    fn channel(&mut self, name: &str, subject: Option<&str>, payload: Value) {
        let address = subject.map(|subject| format!("cedent.{{book}}.{subject}"));
        let mut channel = json!({"address": address, "messages": {name: {"payload": payload}}});
        for parameter in ["book", "sender"] {
            if address
                .as_ref()
                .is_some_and(|address| address.contains(&format!("{{{parameter}}}")))
            {
                channel["parameters"][parameter] =
                    json!({"$ref": format!("#/components/parameters/{parameter}")});
            }
        }
        self.channels.insert(name.to_owned(), channel);
    }

    fn operation(&mut self, channel: &str, action: &str, about: &str, reply: Option<&str>) {
        let on = |channel| json!({"$ref": format!("#/channels/{channel}")});
        let mut operation =
            json!({"action": action, "channel": on(channel), "description": about.trim()});
        if let Some(reply) = reply {
            operation["reply"] = json!({"channel": on(reply)});
        }
        self.operations.insert(channel.to_owned(), operation);
    }
}

fn schema(name: &str) -> Value {
    json!({"$ref": format!("{}#/$defs/{name}", schemas::FILE)})
}

fn wrapped(wrapper: &str, kind: &str, data: &str) -> Value {
    json!({"allOf": [schema(wrapper), {"properties": {"type": {"const": kind}, "data": schema(data)}}]})
}

fn or_refusal(answer: &str) -> Value {
    let errors = json!({"type": "array", "items": schema("Fault")});
    json!({"anyOf": [schema(answer), {"type": "object", "required": ["errors"], "properties": {"errors": errors}}]})
}
