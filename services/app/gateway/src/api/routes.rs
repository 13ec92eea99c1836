//! The routes of the API, and the handlers of commands and queries.

use axum::body::Bytes;
use axum::extract::rejection::{BytesRejection, PathRejection};
use axum::extract::{FromRequestParts, Path, RawQuery, State};
use axum::http::request::Parts;
use axum::http::{HeaderMap, Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{any, get, post};
use axum::{Json, Router};
use cedent_contract::{Code, CommandId, Envelope, Fault, read_json};

use serde_json::{Map, Value};

use super::parameters::{self, CommandParameters};
use super::{documents, stream};
use crate::gateway::{Caller, Shared};
use crate::headers::{IDEMPOTENCY_KEY, text_header};
use crate::problem::{Problem, Result};
use crate::spec;

pub fn routes() -> Router<Shared> {
    let mut routes = Router::new()
        .route("/v1/commands/{type}", post(command))
        .route(
            "/v1/queries/{name}",
            get(query_by_parameters).post(query_by_body),
        )
        .route("/v1/documents/quote", get(documents::quote))
        .route("/v1/documents/policy", get(documents::policy))
        .route(
            "/v1/documents/commission-statement",
            get(documents::commission_statement),
        )
        .route("/v1/progress", get(progress))
        .route("/v1/events", get(stream::events))
        .route("/v1/channel-events", get(stream::channel_events))
        .route("/v1/outcomes", get(stream::outcomes));
    for (file, write) in spec::FILES {
        let written = std::sync::OnceLock::new();
        let answer = async move |State(gateway): State<Shared>| {
            json_text(Bytes::clone(written.get_or_init(|| {
                write(&gateway.settings.pipeline).to_string().into()
            })))
        };
        routes = routes.route(&format!("/v1/{file}"), get(answer));
    }
    routes
        .method_not_allowed_fallback(wrong_method)
        .route("/v1/{*rest}", any(wrong_path))
}

impl FromRequestParts<Shared> for Caller {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, gateway: &Shared) -> Result<Self> {
        let refused = |message| Problem::new(StatusCode::UNAUTHORIZED, Code::Forbidden, message);
        let (_, secret) = text_header(&request.headers, header::AUTHORIZATION.as_str())
            .and_then(|value| value.split_once(' '))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .ok_or_else(|| {
                refused(
                    "send the header `Authorization: Bearer TOKEN`; `cedent token issue` makes one",
                )
            })?;
        let token = gateway.token_of(secret.trim())?;
        gateway
            .admit(token.ok_or_else(|| refused("the token is unknown, revoked or expired"))?)
            .await
    }
}

async fn command(
    State(gateway): State<Shared>,
    caller: Caller,
    kind: Result<Path<String>, PathRejection>,
    RawQuery(query): RawQuery,
    headers: HeaderMap,
    body: Result<Bytes, BytesRejection>,
) -> Result<Response> {
    let kind = gateway.settings.pipeline.command(&kind?)?.kind.to_owned();
    let CommandParameters { wait } = parameters::read(query.as_deref())?;
    let envelope = Envelope {
        id: idempotency_key(&headers)?,
        kind,
        data: json_object(&body?)?,
    };
    let trace =
        text_header(&headers, "traceparent").filter(|trace| trace.len() <= 64 && trace.is_ascii());
    let outcome = caller.send(&envelope, trace).await?;
    if wait && let Some(number) = outcome.command {
        caller.client.wait_for(number).await?;
    }
    Ok(Json(outcome).into_response())
}

async fn query_by_parameters(
    State(gateway): State<Shared>,
    caller: Caller,
    name: Result<Path<String>, PathRejection>,
    RawQuery(query): RawQuery,
) -> Result<Response> {
    let spec = gateway.settings.pipeline.query(&name?)?;
    let arguments = parameters::to_json(query.as_deref(), &parameters::schema(spec.schema))?;
    let answer = caller.client.query_json(spec.name, &arguments).await?;
    Ok(json_text(answer.into()))
}

async fn query_by_body(
    State(gateway): State<Shared>,
    caller: Caller,
    name: Result<Path<String>, PathRejection>,
    RawQuery(query): RawQuery,
    body: Result<Bytes, BytesRejection>,
) -> Result<Response> {
    let spec = gateway.settings.pipeline.query(&name?)?;
    let body = body?;
    parameters::refuse_any(query.as_deref())?;
    let arguments = if body.is_empty() {
        Value::Object(Map::new())
    } else {
        json_object(&body)?
    };
    let answer = caller.client.query_json(spec.name, &arguments).await?;
    Ok(json_text(answer.into()))
}

async fn progress(caller: Caller, RawQuery(query): RawQuery) -> Result<Response> {
    parameters::refuse_any(query.as_deref())?;
    Ok(Json(caller.client.progress().await?).into_response())
}

async fn wrong_method(method: Method, uri: Uri) -> Problem {
    let message = format_args!(
        "{} does not take {method}; the header `Allow` says what it takes",
        uri.path()
    );
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, Code::Invalid, message)
}

async fn wrong_path(uri: Uri) -> Problem {
    Fault::new(
        Code::NotFound,
        "",
        format_args!(
            "{} is not in the API; /v1/openapi.json lists it",
            uri.path()
        ),
    )
    .into()
}

fn idempotency_key(headers: &HeaderMap) -> Result<CommandId> {
    let refused = |code, message| {
        Problem::of(
            StatusCode::BAD_REQUEST,
            Fault::new(code, IDEMPOTENCY_KEY, message).into(),
        )
    };
    let missing =
        "this header is required: a new id for each command, and the same one to repeat it";
    let key = text_header(headers, IDEMPOTENCY_KEY)
        .ok_or_else(|| refused(Code::MissingField, missing.to_owned()))?;
    // The standard puts the key in quotes; most clients do not.
    let key = key
        .strip_prefix('"')
        .and_then(|key| key.strip_suffix('"'))
        .unwrap_or(key);
    key.parse()
        .map_err(|message| refused(Code::Invalid, message))
}

fn json_object(body: &[u8]) -> Result<Value, Fault> {
    let value = read_json(body)?;
    if !value.is_object() {
        return Err(Fault::new(
            Code::Malformed,
            "",
            "the body must be a JSON object",
        ));
    }
    Ok(value)
}

fn json_text(json: Bytes) -> Response {
    ([(header::CONTENT_TYPE, "application/json")], json).into_response()
}
