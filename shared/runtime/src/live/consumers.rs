//! Makes a sender's JetStream consumers for it.
//!
//! The broker cannot limit what a consumer's settings say, and a push consumer delivers to any
//! subject it likes. So a sender's account leads its requests here, and only a pull consumer of
//! what it may read is passed on.

use async_nats::Message;
use bytes::Bytes;
use cedent_contract::{BookName, Code, Fault, Role, SenderName, subjects};
use futures_util::StreamExt;
use serde_json::{Map, Value, json};

use super::context::ServiceContext;
use crate::wire::ACK_WAIT;
use crate::{Error, Result, StreamKind};

/// The settings that concern only the consumer's own reader.
const HARMLESS: &str = "ack_policy ack_wait backoff deliver_policy description headers_only inactive_threshold \
    max_ack_pending max_batch max_bytes max_deliver max_expires max_waiting mem_storage metadata num_replicas \
    opt_start_seq opt_start_time priority_policy replay_policy";

/// Subscribes to senders' requests for consumers, and gives the task that answers them.
pub(super) async fn listen(context: ServiceContext) -> Result<impl Future<Output = Result<()>>> {
    let subject = subjects::consumer(&context.connection.book, "*", ">");
    let mut requests = context.requests(subject).await?;
    Ok(async move {
        while let Some(request) = requests.next().await {
            let Some((sender, _)) = subjects::sender_and_kind(&request.subject) else {
                continue;
            };
            let reply = request
                .reply
                .clone()
                .filter(|to| subjects::may_reply_to(&context.connection.book, &sender, to));
            if let Some(reply) = reply {
                let answer = create(&context, sender, &request)
                    .await
                    .unwrap_or_else(|error| refusal(&error));
                context.connection.reply(reply, answer).await;
            }
        }
        Ok(())
    })
}

async fn create(context: &ServiceContext, sender: SenderName, request: &Message) -> Result<Bytes> {
    let book = &context.connection.book;
    let (kind, roles) = match request.subject.split('.').nth(4) {
        Some("events") => (StreamKind::Events, Role::STAFF),
        _ => (StreamKind::Outcomes, Role::EVERYONE),
    };
    context
        .check_reader(sender.clone(), roles, kind.noun())
        .await?;
    let asked = cedent_contract::read_json(&request.payload)?;
    let stream = kind.name(book);
    let config = vetted(&asked["config"], book, &sender, kind)?;
    // The broker takes an empty action as "create or update".
    let action = asked["action"].as_str().unwrap_or("");
    let body = json!({"stream_name": stream, "config": config, "action": action});
    let subject = format!("$JS.API.CONSUMER.CREATE.{stream}.{sender}");
    context
        .connection
        .call(subject, body.to_string().into(), ACK_WAIT)
        .await
}

/// The settings to pass on: a durable consumer of the sender's name, filtered to what it may read.
fn vetted(
    asked: &Value,
    book: &BookName,
    sender: &SenderName,
    kind: StreamKind,
) -> Result<Value, Fault> {
    let readable = if kind == StreamKind::Events {
        subjects::event(book, ">")
    } else {
        subjects::outcomes(book, sender)
    };
    let within = |filter: &Value| {
        let prefix = readable.strip_suffix('>');
        let is_own_channel =
            kind == StreamKind::Outcomes && *filter == subjects::channel_events(book, sender);
        *filter == readable
            || is_own_channel
            || filter
                .as_str()
                .zip(prefix)
                .is_some_and(|(filter, prefix)| filter.starts_with(prefix))
    };
    let mut config = Map::new();
    for (name, value) in asked
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(_, value)| is_set(value))
    {
        let allowed = match name.as_str() {
            "name" | "durable_name" => *value == sender.as_str(),
            "filter_subject" => within(value),
            "filter_subjects" => value
                .as_array()
                .is_some_and(|filters| filters.iter().all(within)),
            name => HARMLESS.split(' ').any(|harmless| harmless == name),
        };
        if !allowed {
            let message = format_args!(
                "{value} is not allowed; `{sender}` may have a pull consumer of its name on {readable}"
            );
            return Err(Fault::new(Code::Forbidden, name, message));
        }
        config.insert(name.clone(), value.clone());
    }
    if !config.contains_key("filter_subjects") {
        config.entry("filter_subject").or_insert(readable.into());
    }
    config.insert("durable_name".into(), sender.as_str().into());
    Ok(config.into())
}

/// Clients also send the settings that they leave alone.
fn is_set(value: &Value) -> bool {
    ![
        json!(null),
        json!(false),
        json!(0),
        json!(""),
        json!([]),
        json!({}),
    ]
    .contains(value)
}

/// In the form of the broker's own refusals, which is what the client expects.
fn refusal(error: &Error) -> Bytes {
    const CONSUMER_NOT_CREATED: u32 = 10012;
    let code = if matches!(error, Error::Refused(_)) {
        403
    } else {
        503
    };
    let error =
        json!({"code": code, "err_code": CONSUMER_NOT_CREATED, "description": error.to_string()});
    json!({"type": "io.nats.jetstream.api.v1.consumer_create_response", "error": error})
        .to_string()
        .into()
}
