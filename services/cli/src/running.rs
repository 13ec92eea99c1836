//! The note that `cedent up` leaves, so that other commands of this user find its book without flags.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use cedent_contract::BookName;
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

    /// Adds the password of a sender or the gateway at the book's own broker, unless the flags gave a login.
    pub fn complete(&self, login: &mut Login, book: &BookName, name: &str) -> Result<()> {
        let Some(passwords) = self.passwords.as_ref().filter(|_| !login.has_proof()) else { return Ok(()) };
        // A sender that has just been published gets its password a moment later.
        let (file, deadline) = (passwords.join(name), Instant::now() + Duration::from_secs(5));
        while passwords.exists() && !file.exists() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(10));
        }
        let password = read_secret(&file).with_context(|| {
            format!("the broker has no login for `{name}`: it is not a sender, or has been revoked")
        })?;
        login.user_and_password = Some((broker::user_name(book, name), password));
        Ok(())
    }
}

fn note_path(data: &Path, book: &BookName) -> PathBuf {
    data.join(book.as_str()).join("running.json")
}

fn pointer_path(book: &BookName) -> Option<PathBuf> {
    Some(broker::cache_folder().ok()?.join("running").join(book.as_str()))
}
