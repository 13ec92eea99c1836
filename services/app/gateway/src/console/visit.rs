//! One request of someone who is logged in.

use std::time::Duration;

use axum::extract::FromRequestParts;
use axum::http::Uri;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Redirect, Response};
use cedent_contract::{Code, Envelope, Fault, Outcome, Query, Role, Sender, read_data};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::fields::{Fields, read_field};
use super::files::File;
use crate::gateway::{Caller, Shared};
use crate::problem::{Problem, Result};
use crate::sessions::Session;
use crate::tokens::{Token, digest, random_secret};

/// How long a form waits for the whole pipeline, so that the next page shows all that followed.
const BOOKING_WAIT: Duration = Duration::from_secs(5);

/// All that a page needs to know of its request.
#[derive(Clone)]
pub struct Visit {
    pub gateway: Shared,
    pub session: Session,
    pub caller: Caller,
    pub sender: Sender,
    pub path: String,
    pub parameters: Fields,
    /// Empty unless a form was posted.
    pub form: Fields,
    /// The files that came with the form.
    pub files: Vec<File>,
    /// Why the posted form was refused.
    pub refusal: Option<Problem>,
    /// New for each page. A form sent twice, as by a double click, is one command.
    pub nonce: String,
}

/// What follows a form that the book has accepted.
pub struct Done {
    /// The address of the next page.
    pub next: String,
    /// What that page says of it.
    pub notice: String,
}

impl<S: Sync> FromRequestParts<S> for Visit {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self> {
        request
            .extensions
            .remove()
            .ok_or_else(|| Problem::internal("a page is not behind the login"))
    }
}

impl Visit {
    pub async fn begin(gateway: Shared, session: Session, token: Token, uri: &Uri) -> Result<Self> {
        let caller = gateway.admit(token).await?;
        Ok(Self {
            sender: caller.identity().await?,
            gateway,
            session,
            caller,
            path: uri.path().to_owned(),
            parameters: Fields::read(uri.query().unwrap_or_default().as_bytes()),
            form: Fields::default(),
            files: Vec::new(),
            refusal: None,
            nonce: random_secret().map_err(Problem::internal)?,
        })
    }

    /// What the page is about.
    pub fn id(&self) -> &str {
        self.parameters.exact("id").unwrap_or_default()
    }

    /// The same as the query's field `name`.
    pub fn id_as<T: DeserializeOwned>(&self, name: &str) -> Result<T, Fault> {
        read_field(name, Some(self.id()))
    }

    /// An id that is most unlikely to be taken, for the user to keep or replace.
    pub fn fresh_id(&self, prefix: &str) -> String {
        let today = chrono::Utc::now().format("%Y%m%d");
        format!("{prefix}-{today}-{:.4}", self.nonce.to_uppercase())
    }

    /// The command of the button that was pressed; empty if none was.
    pub fn action(&self) -> &str {
        self.form.get("_action")
    }

    /// Only to leave out what would be refused: the book itself checks every query and command.
    pub fn may_ask(&self, query: &str) -> bool {
        self.gateway
            .settings
            .pipeline
            .query(query)
            .is_ok_and(|spec| self.has(spec.roles) || self.has(&[Role::Auditor]))
    }

    pub fn may_send(&self, command: &str) -> bool {
        self.gateway
            .settings
            .pipeline
            .command(command)
            .is_ok_and(|spec| self.has(spec.roles))
    }

    /// For work that the book does not see, and so cannot refuse.
    pub fn require_right_to(&self, command: &str) -> Result<(), Fault> {
        if self.may_send(command) {
            return Ok(());
        }
        let role = self.sender.role;
        let message = format_args!("the role `{role}` may not send `{command}`");
        Err(Fault::new(Code::Forbidden, "", message))
    }

    fn has(&self, roles: &[Role]) -> bool {
        self.sender.role == Role::Admin || roles.contains(&self.sender.role)
    }

    pub async fn ask<Q: Query>(&self, query: &Q) -> Result<Q::Answer> {
        Ok(self.caller.client.query(query).await?)
    }

    /// Asks a query that was read from the user's text, or says why it could not be read.
    pub async fn ask_if_valid<Q: Query>(&self, query: Result<Q, Fault>) -> Result<Q::Answer> {
        let fault = match query {
            Ok(query) => return self.ask(&query).await,
            Err(fault) => fault,
        };
        if !self.may_ask(Q::NAME) {
            // A role that may not ask is told so by the book, whatever it typed.
            let nothing = Value::Object(Map::new());
            self.caller.client.query_json(Q::NAME, &nothing).await?;
        }
        Err(fault.into())
    }

    /// Asks a query that takes a form's data. If the book refuses it, the page will say why.
    pub async fn preview<Q: Query>(&mut self, data: &Value) -> Option<Q::Answer> {
        match self.ask_if_valid(read_data::<Q>(data)).await {
            Ok(answer) => Some(answer),
            Err(problem) => {
                self.refusal = Some(problem);
                None
            }
        }
    }

    /// Sends the pressed button's command, and gives the way on to `next`. If the book refuses it,
    /// the page is to be shown again, and will say why.
    ///
    /// `data` is the user's text and not the command's own type, so that the book records a faulty
    /// command too, as it does one from the API.
    pub async fn submit(&mut self, data: Value, next: &str, done: String) -> Option<Response> {
        let next = next.to_owned();
        self.submit_then(data, |_| Done { next, notice: done })
            .await
    }

    /// The same, where what follows depends on the outcome.
    pub async fn submit_then(
        &mut self,
        data: Value,
        then: impl FnOnce(&Outcome) -> Done,
    ) -> Option<Response> {
        match self.send(data).await {
            Ok(outcome) => {
                let Done { next, notice } = then(&outcome);
                let warnings = outcome
                    .warnings()
                    .map(|warning| format!(" Warning: {warning}."));
                let notice = notice + &warnings.collect::<String>();
                self.gateway
                    .sessions
                    .replace_notice(&self.session.key, Some(notice));
                Some(Redirect::to(&next).into_response())
            }
            Err(problem) => {
                // With no answer the command may be booked, so sending the form again must be a
                // repeat.
                if problem.status().is_server_error() {
                    self.nonce = self.form.get("_nonce").to_owned();
                }
                self.refusal = Some(problem);
                None
            }
        }
    }

    async fn send(&self, data: Value) -> Result<Outcome> {
        let kind = self.action().to_owned();
        let id = format!(
            "console-{:.24}",
            digest(&format!("{} {kind} {data}", self.form.get("_nonce")))
        );
        let outcome = self
            .caller
            .send(
                &Envelope {
                    id: id.parse().map_err(Problem::internal)?,
                    kind,
                    data,
                },
                None,
            )
            .await?;
        // The command is accepted already, so a slow service is no reason to fail.
        let booked = self.caller.client.wait_for(outcome.command.unwrap_or(0));
        let _ = tokio::time::timeout(BOOKING_WAIT, booked).await;
        // The API hands an outcome's events on unread, so they come as raw JSON.
        let json = serde_json::to_string(&outcome).map_err(Problem::internal)?;
        serde_json::from_str(&json).map_err(Problem::internal)
    }
}
