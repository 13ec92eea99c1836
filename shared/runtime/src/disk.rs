//! The only module that knows sled, and what it takes to make sled durable.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use cedent_desk::{RowChange, Rows};

use crate::{Error, Result};

/// The version of a store's layout. It stands in a plain file, so that a newer store is refused unopened.
pub const STORE_FORMAT: u32 = 1;
const FORMAT_FILE: &str = "FORMAT";
const CACHE_BYTES: u64 = 8 << 20;

/// An ordered map whose writes are atomic and durable.
pub trait Disk: Send + Sync {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>>;
    fn rows_from(&self, start: &[u8]) -> Rows<'_>;
    /// Returns once all of `rows` would survive a power cut. After a cut, all of them stand or none.
    fn write(&self, rows: Vec<RowChange>) -> Result<()>;
}

pub struct SledDisk {
    path: PathBuf,
    db: sled::Db,
    /// sled's `flush` hands pages to the kernel but does not sync them, so we do.
    log: File,
}

impl SledDisk {
    /// Opens the store in this folder, making it if there is none.
    pub fn open(path: &Path) -> Result<Self> {
        let failed =
            |cause: io::Error| Error::broken(format_args!("cannot open the store {}: {cause}", path.display()));
        if !path.exists() {
            create(path).map_err(failed)?;
        }
        check_format(path).map_err(failed)?;
        let db = open_sled(path).map_err(failed)?;
        // Opening writes a snapshot and removes the one before, and what it read may not be synced yet.
        sync_folder(path).map_err(failed)?;
        Ok(Self { path: path.to_owned(), db, log: File::open(path.join("db")).map_err(failed)? })
    }

    fn write_through(&self, rows: Vec<RowChange>) -> io::Result<()> {
        let mut batch = sled::Batch::default();
        for (key, value) in rows {
            match value {
                Some(value) => batch.insert(key, value),
                None => batch.remove(key),
            }
        }
        self.db.apply_batch(batch)?;
        self.db.flush()?;
        // Values are kept small so that no page spills into a blob, which sled never syncs; long keys still can.
        let blobs = self.path.join("blobs");
        if fs::read_dir(&blobs)?.next().is_some() {
            sync_folder(&blobs)?;
        }
        self.log.sync_data()
    }

    fn failed(&self, action: &str, cause: impl std::fmt::Display) -> Error {
        // sled repeats an earlier failure in its debug form.
        let cause = cause.to_string();
        let cause =
            cause.split_once("message: \"").map_or(cause.as_str(), |(_, it)| it.trim_end_matches(['"', ' ', '}']));
        Error::broken(format_args!("cannot {action} the store {}: {cause}", self.path.display()))
    }
}

impl Disk for SledDisk {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        Ok(self.db.get(key).map_err(|error| self.failed("read", error))?.map(|value| value.to_vec()))
    }

    fn rows_from(&self, start: &[u8]) -> Rows<'_> {
        Box::new(self.db.range(start..).map(|row| match row {
            Ok((key, value)) => Ok((key.to_vec(), value.to_vec())),
            Err(error) => Err(self.failed("read", error).into()),
        }))
    }

    fn write(&self, rows: Vec<RowChange>) -> Result<()> {
        self.write_through(rows).map_err(|error| self.failed("write to", error))
    }
}

fn open_sled(path: &Path) -> io::Result<sled::Db> {
    let config = sled::Config::new().path(path).cache_capacity(CACHE_BYTES).flush_every_ms(None);
    config.open().map_err(|error| match error.to_string().contains("could not acquire lock") {
        true => io::Error::other("another process has it open"),
        false => error.into(),
    })
}

/// Builds the store beside its place and moves it there, so that a power cut leaves it whole or absent.
fn create(path: &Path) -> io::Result<()> {
    let path = std::path::absolute(path)?;
    let draft = path.with_extension("new");
    if draft.exists() {
        fs::remove_dir_all(&draft)?;
    }
    fs::create_dir_all(&draft)?;
    fs::write(draft.join(FORMAT_FILE), format!("{STORE_FORMAT}\n"))?;
    // sled's own threads may hold its lock a moment after it is dropped, so the draft's file is copied, not reused.
    open_sled(&draft)?.flush()?;
    fs::copy(draft.join("db"), draft.join("db.copy"))?;
    fs::rename(draft.join("db.copy"), draft.join("db"))?;
    sync_folder(&draft)?;
    fs::rename(&draft, &path)?;
    path.ancestors().skip(1).take(3).try_for_each(|folder| File::open(folder)?.sync_all())
}

fn check_format(path: &Path) -> io::Result<()> {
    let text = fs::read_to_string(path.join(FORMAT_FILE))
        .map_err(|error| io::Error::other(format!("it is not a Cedent store: {FORMAT_FILE}: {error}")))?;
    match text.trim().parse::<u32>() {
        Ok(STORE_FORMAT) => Ok(()),
        _ => Err(io::Error::other(format!(
            "its format is {}, and this version of Cedent reads format {STORE_FORMAT}; use a newer version",
            text.trim()
        ))),
    }
}

fn sync_folder(folder: &Path) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        match File::open(entry?.path()) {
            Ok(file) => file.sync_all()?,
            // sled removes old blobs and snapshots as it goes.
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => return Err(error),
        }
    }
    File::open(folder)?.sync_all()
}
