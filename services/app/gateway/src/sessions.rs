//! Who is logged in. Sessions live in memory, so a restart ends them.

use std::collections::HashMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::lock::lock;
use crate::tokens::{Token, random_secret};

const LIFETIME: Duration = Duration::from_secs(12 * 60 * 60);
/// A login beyond this many ends the oldest session of the token.
const SESSIONS_PER_TOKEN: usize = 20;

#[derive(Clone)]
pub struct Session {
    /// The cookie's value.
    pub key: String,
    pub token_id: String,
    /// What every form must bring back. Another site cannot read it.
    pub form_secret: String,
    started: Instant,
    /// What the next page says of the last thing done.
    notice: Option<String>,
    /// A digest of the last form that went to the book.
    last_sent: Option<String>,
}

#[derive(Default)]
pub struct Sessions(Mutex<HashMap<String, Session>>);

impl Sessions {
    pub fn start(&self, token: &Token) -> std::io::Result<Session> {
        let key = random_secret()?;
        let form_secret = random_secret()?;
        let token_id = token.id.clone();
        let session = Session {
            key,
            token_id,
            form_secret,
            started: Instant::now(),
            notice: None,
            last_sent: None,
        };
        let mut sessions = lock(&self.0);
        sessions.retain(|_, session| session.started.elapsed() < LIFETIME);
        let mut earlier: Vec<_> = sessions
            .values()
            .filter(|other| other.token_id == token.id)
            .cloned()
            .collect();
        earlier.sort_by_key(|session| session.started);
        for oldest in earlier.iter().rev().skip(SESSIONS_PER_TOKEN - 1) {
            sessions.remove(&oldest.key);
        }
        sessions.insert(session.key.clone(), session.clone());
        Ok(session)
    }

    pub fn find(&self, key: &str) -> Option<Session> {
        lock(&self.0)
            .get(key)
            .filter(|session| session.started.elapsed() < LIFETIME)
            .cloned()
    }

    pub fn end(&self, key: &str) {
        lock(&self.0).remove(key);
    }

    /// Notes that a form is on its way to the book.
    pub fn note_sent(&self, key: &str, form: String) {
        if let Some(session) = lock(&self.0).get_mut(key) {
            session.last_sent = Some(form);
        }
    }

    /// Whether this very form was the last to go to the book, as after a double click.
    pub fn was_last_sent(&self, key: &str, form: &str) -> bool {
        self.find(key)
            .is_some_and(|session| session.last_sent.as_deref() == Some(form))
    }

    /// Gives the notice that was waiting.
    pub fn replace_notice(&self, key: &str, notice: Option<String>) -> Option<String> {
        std::mem::replace(&mut lock(&self.0).get_mut(key)?.notice, notice)
    }
}
