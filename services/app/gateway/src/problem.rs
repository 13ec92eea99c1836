//! Errors, as RFC 9457 describes them.

use std::fmt::Display;

use axum::extract::rejection::{BytesRejection, PathRejection};
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use cedent_contract::{Code, Fault, Faults, limits};
use schemars::JsonSchema;
use serde::Serialize;

pub const MEDIA_TYPE: &str = "application/problem+json";

pub type Result<T, E = Problem> = std::result::Result<T, E>;

/// Why a request failed (RFC 9457).
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Problem {
    /// The name of the HTTP status.
    pub title: &'static str,
    pub status: u16,
    /// Every fault, in one line.
    pub detail: String,
    pub errors: Vec<Fault>,
    /// The number under which the book recorded a command that it rejected.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub command: Option<u64>,
}

impl Problem {
    pub fn new(status: StatusCode, code: Code, message: impl Display) -> Self {
        Self::of(status, Fault::new(code, "", message).into())
    }

    pub fn of(status: StatusCode, faults: Faults) -> Self {
        let title = status.canonical_reason().unwrap_or_default();
        Self {
            title,
            status: status.as_u16(),
            detail: faults.to_string(),
            errors: faults.0,
            command: None,
        }
    }

    pub fn unavailable(cause: impl Display) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, Code::Busy, cause)
    }

    /// A fault of ours.
    pub fn internal(cause: impl Display) -> Self {
        tracing::error!("a request failed: {cause}");
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, Code::Internal, cause)
    }

    pub fn status(&self) -> StatusCode {
        StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
    }

    /// The problem's status and headers, around any body.
    pub fn respond(&self, body: impl IntoResponse) -> Response {
        let mut response = (self.status(), body).into_response();
        let (name, value) = match self.status() {
            StatusCode::UNAUTHORIZED => (header::WWW_AUTHENTICATE, "Bearer"),
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => {
                (header::RETRY_AFTER, "1")
            }
            _ => return response,
        };
        response
            .headers_mut()
            .insert(name, HeaderValue::from_static(value));
        response
    }
}

fn status_of(code: Code) -> StatusCode {
    match code {
        Code::Malformed => StatusCode::BAD_REQUEST,
        Code::Forbidden => StatusCode::FORBIDDEN,
        Code::NotFound | Code::UnknownType => StatusCode::NOT_FOUND,
        Code::Conflict | Code::WrongState => StatusCode::CONFLICT,
        Code::UnknownField
        | Code::MissingField
        | Code::Invalid
        | Code::OutOfRange
        | Code::TooLarge => StatusCode::UNPROCESSABLE_ENTITY,
        Code::Busy => StatusCode::SERVICE_UNAVAILABLE,
        Code::Internal => StatusCode::INTERNAL_SERVER_ERROR,
    }
}

impl From<Faults> for Problem {
    fn from(faults: Faults) -> Self {
        Self::of(
            status_of(faults.0.first().map_or(Code::Invalid, |fault| fault.code)),
            faults,
        )
    }
}

impl From<Fault> for Problem {
    fn from(fault: Fault) -> Self {
        Faults::from(fault).into()
    }
}

impl From<cedent_runtime::Error> for Problem {
    fn from(error: cedent_runtime::Error) -> Self {
        match error {
            cedent_runtime::Error::Refused(faults) => faults.into(),
            cedent_runtime::Error::Unavailable(cause) => Self::unavailable(cause),
            cedent_runtime::Error::Broken(cause) => Self::internal(cause),
        }
    }
}

impl From<BytesRejection> for Problem {
    fn from(rejection: BytesRejection) -> Self {
        match rejection.status() {
            status @ StatusCode::PAYLOAD_TOO_LARGE => Self::new(
                status,
                Code::TooLarge,
                format_args!("a body may have {} bytes", limits::MESSAGE_BYTES),
            ),
            status => Self::new(status, Code::Malformed, rejection.body_text()),
        }
    }
}

impl From<PathRejection> for Problem {
    fn from(rejection: PathRejection) -> Self {
        Self::new(
            StatusCode::BAD_REQUEST,
            Code::Malformed,
            rejection.body_text(),
        )
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let mut response = self.respond(([(header::CONTENT_TYPE, MEDIA_TYPE)], axum::Json(&self)));
        // The console shows it as a page.
        response.extensions_mut().insert(self);
        response
    }
}
