//! The file that `cedent up` leaves, so that other commands of this user find its book without
//! flags.

use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use cedent_contract::BookName;
use cedent_runtime::Login;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::broker::{self, read_secret};

/// How to reach a running book.
#[derive(Serialize, Deserialize)]
pub(crate) struct Running {
    /// It holds no secret.
    pub url: String,
    /// The folder of passwords, when the broker is the book's own.
    pub passwords: Option<PathBuf>,
}

/// The file holds for as long as this lives: its lock goes with the process, however that ends.
pub(crate) struct Announcement {
    _locked: File,
    link: Option<PathBuf>,
}

impl Drop for Announcement {
    fn drop(&mut self) {
        if let Some(link) = &self.link {
            let _ = fs::remove_file(link);
        }
    }
}

/// The lock on a book's folder that `cedent up` holds from before it starts anything.
#[must_use = "the lock ends when this is dropped"]
pub struct FolderLock {
    _folder: File,
}

impl FolderLock {
    /// Fails if another `cedent up` has the book, even one that is still starting. A second broker
    /// would take over the files of the first.
    pub fn take(data: &Path, book: &BookName) -> Result<Self> {
        let path = data.join(book.as_str());
        let failed = || format!("cannot use {}", path.display());
        fs::create_dir_all(&path).with_context(failed)?;
        let folder = File::open(&path).with_context(failed)?;
        let running_already = || format!("the book in {} is running already", data.display());
        while let Err(error) = folder.try_lock() {
            if let TryLockError::Error(error) = error {
                return Err(error).with_context(failed);
            }
            // A command that looks at the lock shares it for a moment.
            ensure!(!Self::is_taken(data, book), running_already());
        }
        // An older version takes no such lock.
        ensure!(Running::on(data, book).is_none(), running_already());
        Ok(Self { _folder: folder })
    }

    fn is_taken(data: &Path, book: &BookName) -> bool {
        File::open(data.join(book.as_str()))
            .is_ok_and(|folder| matches!(folder.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }
}

impl Running {
    /// Writes this beside the book's stores, and links to them from the user's cache folder.
    pub fn announce(&self, data: &Path, book: &BookName) -> Result<Announcement> {
        let data = data.canonicalize()?;
        let path = announcement_path(&data, book);
        let write = || {
            let mut file = File::create(&path)?;
            file.write_all(&serde_json::to_vec(self)?)?;
            file.lock()?;
            anyhow::Ok(file)
        };
        let _locked = write().with_context(|| format!("cannot write {}", path.display()))?;
        // Without a home folder, commands need --data.
        let name = hex::encode(&Sha256::digest(data.as_os_str().as_encoded_bytes())[..8]);
        let link = links_folder(book).map(|folder| folder.join(name));
        if let Some(link) = &link {
            let _ = link.parent().map(fs::create_dir_all);
            let _ = fs::remove_file(link);
            let _ = std::os::unix::fs::symlink(data, link);
        }
        Ok(Announcement { _locked, link })
    }

    /// The `cedent up` that runs on this data folder.
    pub fn on(data: &Path, book: &BookName) -> Option<Self> {
        let file = File::open(announcement_path(data, book)).ok()?;
        // A file that nobody has locked was left by a process that has ended.
        if file.try_lock_shared().is_ok() {
            return None;
        }
        serde_json::from_reader(file).ok()
    }

    /// The same, but one that is starting or stopping is waited for. A command that took its book
    /// for a stopped one would race it for the stores.
    pub fn once_started(data: &Path, book: &BookName) -> Option<Self> {
        let mut has_said_so = false;
        loop {
            let running = Self::on(data, book);
            if running.is_some() || !FolderLock::is_taken(data, book) {
                return running;
            }
            if !has_said_so {
                tracing::info!("waiting for `cedent up` in {}", data.display());
                has_said_so = true;
            }
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// This user's `cedent up` whose broker is at `url`.
    pub fn at(url: &str, book: &BookName) -> Option<Self> {
        running_folders(book)
            .iter()
            .filter_map(|data| Self::on(data, book))
            .find(|running| running.listens_at(url))
    }

    /// The data folder of this user's one `cedent up`. Among several, a guess could send commands
    /// to the wrong book.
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

    /// Adds the password of a sender or the gateway at the book's own broker, unless the flags gave
    /// a login.
    pub fn add_password(&self, login: &mut Login, book: &BookName, name: &str) -> Result<()> {
        if login.has_proof() {
            return Ok(());
        }
        let Some(passwords) = &self.passwords else {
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

/// The data folder of a book that has been started: the one given, or else that of this user's one
/// `cedent up`.
pub fn gateway_folder(given: Option<PathBuf>, book: &BookName) -> Result<PathBuf> {
    let data = match given {
        Some(data) => data,
        None => Running::only_folder(book)?
            .context("no `cedent up` is running here; give the gateway's folder with --data DIR")?,
    };
    ensure!(
        data.join(book.as_str()).is_dir(),
        "{} holds no book `{book}`; `cedent up` starts one",
        data.display()
    );
    Ok(data)
}

fn announcement_path(data: &Path, book: &BookName) -> PathBuf {
    data.join(book.as_str()).join("running.json")
}

/// The folder with a link to the data folder of each `cedent up`. One that was killed leaves its
/// link.
fn links_folder(book: &BookName) -> Option<PathBuf> {
    Some(broker::cache_folder().ok()?.join("up").join(book.as_str()))
}

fn running_folders(book: &BookName) -> Vec<PathBuf> {
    let links = links_folder(book)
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
