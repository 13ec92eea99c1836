//! The note that `cedent up` leaves, so that other commands of this user find its book without flags.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use cedent_contract::BookName;
use cedent_runtime::Login;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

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
    pointer: Option<PathBuf>,
}

impl Drop for Announcement {
    fn drop(&mut self) {
        let _ = self.pointer.as_ref().map(fs::remove_file);
    }
}

impl Running {
    pub fn announce(&self, data: &Path, book: &BookName) -> Result<Announcement> {
        let data = data.canonicalize()?;
        let path = note_path(&data, book);
        let write = || {
            let mut note = File::create(&path)?;
            note.write_all(&serde_json::to_vec(self)?)?;
            note.lock()?;
            anyhow::Ok(note)
        };
        let _locked = write().with_context(|| format!("cannot write {}", path.display()))?;
        // Without a home folder, commands need --data.
        let name = hex::encode(&Sha256::digest(data.as_os_str().as_encoded_bytes())[..8]);
        let pointer = pointers(book).map(|folder| folder.join(name));
        if let Some(pointer) = &pointer {
            let _ = pointer.parent().map(fs::create_dir_all);
            let _ = fs::remove_file(pointer);
            let _ = std::os::unix::fs::symlink(data, pointer);
        }
        Ok(Announcement { _locked, pointer })
    }

    /// The `cedent up` that runs on this data folder.
    pub fn on(data: &Path, book: &BookName) -> Option<Self> {
        let note = File::open(note_path(data, book)).ok()?;
        note.try_lock_shared().err()?;
        serde_json::from_reader(note).ok()
    }

    /// This user's `cedent up` whose broker is at `url`.
    pub fn at(url: &str, book: &BookName) -> Option<Self> {
        running_folders(book)
            .iter()
            .filter_map(|data| Self::on(data, book))
            .find(|running| running.listens_at(url))
    }

    /// The data folder of this user's one `cedent up`. Among several, a guess could send commands to the wrong book.
    pub fn only_folder(book: &BookName) -> Result<Option<PathBuf>> {
        let mut folders = running_folders(book);
        if folders.len() > 1 {
            let names: Vec<String> = folders
                .iter()
                .map(|folder| folder.display().to_string())
                .collect();
            bail!(
                "several books are running; choose one with --data: {}",
                names.join(", ")
            );
        }
        Ok(folders.pop())
    }

    pub fn listens_at(&self, url: &str) -> bool {
        let address = |url: &str| {
            url.trim_start_matches("nats://")
                .trim_end_matches('/')
                .replace("localhost", "127.0.0.1")
        };
        address(&self.url) == address(url)
    }

    /// Adds the password of a sender or the gateway at the book's own broker, unless the flags gave a login.
    pub fn complete(&self, login: &mut Login, book: &BookName, name: &str) -> Result<()> {
        let Some(passwords) = self.passwords.as_ref().filter(|_| !login.has_proof()) else {
            return Ok(());
        };
        // A sender that has just been published gets its password a moment later.
        let file = passwords.join(name);
        let deadline = Instant::now() + Duration::from_secs(5);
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

/// The folder with a link to the data folder of each `cedent up`. One that was killed leaves its link.
fn pointers(book: &BookName) -> Option<PathBuf> {
    Some(broker::cache_folder().ok()?.join("up").join(book.as_str()))
}

fn running_folders(book: &BookName) -> Vec<PathBuf> {
    let links = pointers(book)
        .and_then(|folder| fs::read_dir(folder).ok())
        .into_iter()
        .flatten()
        .flatten();
    let folders = links.filter_map(|link| fs::read_link(link.path()).ok());
    let mut running: Vec<PathBuf> = folders
        .filter(|data| Running::on(data, book).is_some())
        .collect();
    running.sort();
    running
}
