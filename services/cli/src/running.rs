//! The note that `cedent up` leaves, so that other commands of this user find its book without flags.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cedent_contract::{BookName, SenderName};
use cedent_runtime::Login;
use serde::{Deserialize, Serialize};

use crate::broker;
use crate::target::read_secret;

#[derive(Serialize, Deserialize)]
pub struct Running {
    /// It holds no secret.
    pub url: String,
    /// The folder of passwords, when the broker is the book's own.
    pub passwords: Option<PathBuf>,
}

/// The note holds for as long as this lives: its lock goes with the process, however that ends.
pub struct Announcement {
    _locked: File,
}

impl Running {
    pub fn announce(&self, data: &Path, book: &BookName) -> Result<Announcement> {
        let path = std::path::absolute(note_path(data, book))?;
        let write = || {
            let mut note = File::create(&path)?;
            note.write_all(&serde_json::to_vec(self)?)?;
            note.lock()?;
            anyhow::Ok(note)
        };
        let _locked = write().with_context(|| format!("cannot write {}", path.display()))?;
        // Without a home folder, commands need --data.
        if let Some(pointer) = pointer_path(book) {
            let _ = pointer.parent().map(fs::create_dir_all);
            let _ = fs::write(pointer, path.as_os_str().as_encoded_bytes());
        }
        Ok(Announcement { _locked })
    }

    /// The `cedent up` that runs on `data` or, without that, the one that this user started last.
    pub fn find(data: Option<&Path>, book: &BookName) -> Option<Self> {
        let path = match data {
            Some(data) => note_path(data, book),
            None => fs::read_to_string(pointer_path(book)?).ok()?.into(),
        };
        let note = File::open(path).ok()?;
        note.try_lock_shared().err()?;
        serde_json::from_reader(note).ok()
    }

    /// The data folder of the `cedent up` that this user started last, if it still runs.
    pub fn data_folder(book: &BookName) -> Option<PathBuf> {
        let note = PathBuf::from(fs::read_to_string(pointer_path(book)?).ok()?);
        Self::find(None, book).and(note.ancestors().nth(2).map(Path::to_owned))
    }

    pub fn listens_at(&self, url: &str) -> bool {
        let address =
            |url: &str| url.trim_start_matches("nats://").trim_end_matches('/').replace("localhost", "127.0.0.1");
        address(&self.url) == address(url)
    }

    /// Adds the sender's password at the book's own broker, unless the flags gave a login.
    pub fn complete(&self, login: &mut Login, sender: &SenderName) -> Result<()> {
        if let Some(passwords) = &self.passwords
            && login.user_and_password.is_none()
        {
            let password = read_secret(&passwords.join(sender.as_str()))
                .with_context(|| format!("the broker has no login for the sender `{sender}`"))?;
            login.user_and_password = Some((sender.to_string(), password));
        }
        Ok(())
    }
}

fn note_path(data: &Path, book: &BookName) -> PathBuf {
    data.join(book.as_str()).join("running.json")
}

fn pointer_path(book: &BookName) -> Option<PathBuf> {
    Some(broker::cache_folder().ok()?.join("running").join(book.as_str()))
}
