//! One request of someone who is logged in.

use std::collections::BTreeMap;
use std::time::Duration;

use axum::extract::FromRequestParts;
use axum::http::Uri;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Redirect, Response};
use cedent_contract::{Envelope, Query, Role, Sender};
use serde_json::{Map, Value};

use super::sessions::Session;
use crate::Token;
use crate::gateway::{Caller, Shared};
use crate::problem::{Problem, Result};
use crate::tokens::{digest, random_secret};

/// How long a form waits for the whole line, so that the next page shows all that followed.
const BOOKING_WAIT: Duration = Duration::from_secs(5);

/// The fields of a URL or a form. One that is blank counts as left out.
#[derive(Clone, Default)]
pub struct Fields(BTreeMap<String, String>);

impl Fields {
    pub fn read(encoded: &[u8]) -> Self {
        let fields = form_urlencoded::parse(encoded).filter(|(_, value)| !value.trim().is_empty());
        Self(
            fields
                .map(|(name, value)| (name.into_owned(), value.into_owned()))
                .collect(),
        )
    }

    /// As it was sent: an id may begin or end with a space.
    pub fn exact(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    pub fn get(&self, name: &str) -> &str {
        self.exact(name).unwrap_or_default().trim()
    }

    /// Those of these fields that are filled in.
    pub fn pick(&self, names: &[&str]) -> Value {
        names
            .iter()
            .filter_map(|name| Some((*name, self.exact(name)?.trim())))
            .collect()
    }

    /// The fields whose names start with `prefix`, without it.
    pub fn under(&self, prefix: &str) -> Map<String, Value> {
        self.0
            .iter()
            .filter_map(|(name, value)| {
                Some((name.strip_prefix(prefix)?.into(), value.trim().into()))
            })
            .collect()
    }

    /// An amount, without the marks that set its thousands apart. Any other mark stays, for the book to refuse.
    pub fn amount(&self, name: &str) -> Option<String> {
        let text = self.exact(name)?.trim();
        let (whole, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
        // Beside spaces, a comma is a decimal mark.
        let is_mark = |c: char| {
            if whole.contains(char::is_whitespace) {
                c.is_whitespace()
            } else {
                c == ','
            }
        };
        let mut groups = whole.trim_start_matches('-').split(is_mark);
        let leads = groups
            .next()
            .is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'));
        let grouped = leads && groups.all(|group| group.len() == 3);
        Some(if grouped {
            whole.replace(is_mark, "") + fraction
        } else {
            text.to_owned()
        })
    }
}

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
    /// Why the posted form was refused.
    pub refusal: Option<Problem>,
    /// New for each page. A form sent twice, as by a double click, is one command.
    pub nonce: String,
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
            refusal: None,
            nonce: random_secret().map_err(Problem::internal)?,
        })
    }

    /// What the page is about.
    pub fn id(&self) -> &str {
        self.parameters.exact("id").unwrap_or_default()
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

    fn has(&self, roles: &[Role]) -> bool {
        self.sender.role == Role::Admin || roles.contains(&self.sender.role)
    }

    /// The arguments are JSON, since they come from the user and the book is to name their faults.
    pub async fn ask<Q: Query>(&self, arguments: Value) -> Result<Q::Answer> {
        let answer = self.caller.client.query_json(Q::NAME, &arguments).await?;
        serde_json::from_str(&answer).map_err(Problem::internal)
    }

    /// Sends the pressed button's command, and gives the way on to `next`. If the book refuses it, the page is to be
    /// shown again, and will say why.
    pub async fn submit(&mut self, data: Value, next: &str, done: String) -> Option<Response> {
        match self.send(data).await {
            Ok(()) => {
                self.gateway
                    .sessions
                    .replace_notice(&self.session.key, Some(done));
                Some(Redirect::to(next).into_response())
            }
            Err(problem) => {
                // With no answer the command may be booked, so sending the form again must be a repeat.
                if problem.status().is_server_error() {
                    self.nonce = self.form.get("_nonce").to_owned();
                }
                self.refusal = Some(problem);
                None
            }
        }
    }

    async fn send(&self, data: Value) -> Result<()> {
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
        let _ = tokio::time::timeout(
            BOOKING_WAIT,
            self.caller.client.wait_for(outcome.command.unwrap_or(0)),
        )
        .await;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_thousands_marks_are_taken_out_of_an_amount() {
        for (typed, read) in [
            ("1,250,000.50", "1250000.50"),
            (" 1 250\u{a0}000 ", "1250000"),
            ("0.125", "0.125"),
            ("1250,50", "1250,50"),
            ("1250,500", "1250,500"),
            ("1 250,500", "1 250,500"),
            ("-125,000", "-125000"),
            ("0,125", "0,125"),
            ("1.250,500", "1.250,500"),
        ] {
            assert_eq!(
                Fields([("sum".into(), typed.into())].into())
                    .amount("sum")
                    .as_deref(),
                Some(read)
            );
        }
    }
}
