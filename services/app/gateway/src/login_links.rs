//! Links that log in once. They live in memory, so a restart ends them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use crate::lock::lock;
use crate::tokens::{Token, digest, random_secret};

/// The id of each unused link's token, by the digest of the link's key.
#[derive(Clone, Default)]
pub struct LoginLinks(Arc<Mutex<HashMap<String, String>>>);

impl LoginLinks {
    /// The path and query of a new link, which starts one session of this token.
    pub fn add(&self, token: &Token) -> std::io::Result<String> {
        let key = random_secret()?;
        lock(&self.0).insert(digest(&key), token.id.clone());
        Ok(format!("/login/link?key={key}"))
    }

    /// Uses up a link, and gives the id of its token.
    pub(crate) fn take(&self, key: &str) -> Option<String> {
        lock(&self.0).remove(&digest(key))
    }
}
