//! The only module that knows sled, and what it takes to make sled durable.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{PoisonError, RwLock};
use std::time::{Duration, Instant};

use cedent_service::RowChange;

use crate::{Error, Result};

/// The version of a store's layout. It is kept in a plain file, so that a newer store is refused
/// unopened.
pub const STORE_FORMAT: u32 = 2;
const FORMAT_FILE: &str = "FORMAT";
/// sled divides it among 256 shards, each of which should hold several nodes.
const CACHE_BYTES: u64 = 64 << 20;
/// sled writes its snapshot only when it opens, and first reads all that it has logged since the
/// last: a few times what it was given. So it is opened again after this much, which bounds the
/// time that any start takes.
const BYTES_A_SNAPSHOT: u64 = 16 << 20;
/// A snapshot costs in proportion to the store, so a large one is given this part of its size
/// first.
const SNAPSHOTS_A_DOUBLING: u64 = 64;
/// What sled logs for a key besides its bytes, roughly.
const KEY_OVERHEAD: usize = 200;
/// sled's own threads hold its lock for a moment after it is dropped.
const LOCK_TIMEOUT: Duration = Duration::from_secs(30);

/// An ordered map whose writes are atomic and durable.
pub trait Disk: Send + Sync {
    /// The value under exactly this key.
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>>;
    /// The first key that is `start` or above, with its value.
    fn first_from(&self, start: &[u8]) -> Result<Option<(Vec<u8>, Vec<u8>)>>;
    /// Returns once all of `rows` would survive a power cut. After a cut, all of them are there or
    /// none.
    fn write(&self, rows: Vec<RowChange>) -> Result<()>;
}

/// One sled database in its own folder, which only one process can have open.
pub struct SledDisk {
    path: PathBuf,
    /// None once opening it again has failed.
    db: RwLock<Option<sled::Db>>,
    /// What may still be written before the next snapshot.
    until_snapshot: AtomicU64,
    /// sled's `flush` hands pages to the kernel but does not sync them, so we do. On macOS the
    /// standard library syncs with `F_FULLFSYNC`, which also empties the cache of the drive.
    log: File,
    /// Keeps other processes out, also while sled is closed.
    _lock: File,
}

impl SledDisk {
    /// Opens the store in this folder, making it if there is none.
    pub fn open(path: &Path) -> Result<Self> {
        let failed = |cause: io::Error| {
            Error::broken(format_args!(
                "cannot open the store {}: {cause}",
                path.display()
            ))
        };
        if !path.exists() {
            create(path).map_err(failed)?;
        }
        let format = read_format(path).map_err(failed)?;
        let _lock = lock(path).map_err(failed)?;
        if format < STORE_FORMAT {
            upgrade(path).map_err(failed)?;
        }
        let disk = Self {
            path: path.to_owned(),
            db: RwLock::default(),
            until_snapshot: 0.into(),
            log: File::open(path.join("db")).map_err(failed)?,
            _lock,
        };
        disk.open_anew().map_err(failed)?;
        Ok(disk)
    }

    /// Closes and opens sled, which makes it write a snapshot.
    fn open_anew(&self) -> io::Result<()> {
        let mut db = self.db.write().unwrap_or_else(PoisonError::into_inner);
        *db = None;
        remove_unfinished_snapshots(&self.path)?;
        // A snapshot must not name what a killed process left unsynced.
        self.log.sync_data()?;
        let opened = open_sled(&self.path)?;
        sync_folder(&self.path)?;
        self.until_snapshot.store(
            BYTES_A_SNAPSHOT.max(self.log.metadata()?.len() / SNAPSHOTS_A_DOUBLING),
            Relaxed,
        );
        *db = Some(opened);
        Ok(())
    }

    fn with_db<T>(&self, action: impl FnOnce(&sled::Db) -> sled::Result<T>) -> io::Result<T> {
        let db = self.db.read().unwrap_or_else(PoisonError::into_inner);
        let db = db
            .as_ref()
            .ok_or_else(|| io::Error::other("it could not be opened again"))?;
        Ok(action(db)?)
    }

    fn write_through(&self, rows: Vec<RowChange>) -> io::Result<()> {
        if self.until_snapshot.load(Relaxed) == 0 {
            self.open_anew()?;
        }
        let bytes: usize = rows
            .iter()
            .map(|(key, value)| KEY_OVERHEAD + key.len() + value.as_ref().map_or(0, Vec::len))
            .sum();
        let until_snapshot = self
            .until_snapshot
            .load(Relaxed)
            .saturating_sub(bytes as u64);
        self.until_snapshot.store(until_snapshot, Relaxed);
        let mut batch = sled::Batch::default();
        for (key, value) in rows {
            match value {
                Some(value) => batch.insert(key, value),
                None => batch.remove(key),
            }
        }
        self.with_db(|db| db.apply_batch(batch).and_then(|()| db.flush()))?;
        // Values are kept small so that no node spills into a blob, which sled never syncs; long
        // keys still can.
        let blobs = self.path.join("blobs");
        if fs::read_dir(&blobs)?.next().is_some() {
            sync_folder(&blobs)?;
        }
        self.log.sync_data()
    }

    fn failed(&self, action: &str, cause: impl std::fmt::Display) -> Error {
        // sled repeats an earlier failure in its debug form.
        let cause = cause.to_string();
        let cause = cause
            .split_once("message: \"")
            .map_or(cause.as_str(), |(_, message)| {
                message.trim_end_matches(['"', ' ', '}'])
            });
        Error::broken(format_args!(
            "cannot {action} the store {}: {cause}",
            self.path.display()
        ))
    }
}

impl Disk for SledDisk {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        Ok(self
            .with_db(|db| db.get(key))
            .map_err(|error| self.failed("read", error))?
            .map(|value| value.to_vec()))
    }

    fn first_from(&self, start: &[u8]) -> Result<Option<(Vec<u8>, Vec<u8>)>> {
        let first = self
            .with_db(|db| db.range(start..).next().transpose())
            .map_err(|error| self.failed("read", error))?;
        Ok(first.map(|(key, value)| (key.to_vec(), value.to_vec())))
    }

    fn write(&self, rows: Vec<RowChange>) -> Result<()> {
        self.write_through(rows)
            .map_err(|error| self.failed("write to", error))
    }
}

fn lock(path: &Path) -> io::Result<File> {
    let file = File::open(path.join(FORMAT_FILE))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(fs::TryLockError::WouldBlock) => Err(io::Error::other("another process has it open")),
        Err(fs::TryLockError::Error(error)) => Err(error),
    }
}

/// sled would take one that a crash or a full disk has cut short for its latest, and refuse to
/// open.
fn remove_unfinished_snapshots(path: &Path) -> io::Result<()> {
    fs::read_dir(path)?.try_for_each(|entry| match entry?.path() {
        file if file
            .extension()
            .is_some_and(|extension| extension == "generating") =>
        {
            fs::remove_file(file)
        }
        _ => Ok(()),
    })
}

fn open_sled(path: &Path) -> io::Result<sled::Db> {
    let deadline = Instant::now() + LOCK_TIMEOUT;
    loop {
        match sled::Config::new()
            .path(path)
            .cache_capacity(CACHE_BYTES)
            .flush_every_ms(None)
            .open()
        {
            Err(error)
                if error.to_string().contains("could not acquire lock")
                    && Instant::now() < deadline =>
            {
                std::thread::sleep(Duration::from_millis(1));
            }
            opened => return Ok(opened?),
        }
    }
}

/// Builds the store under another name and then renames it, so that a power cut leaves it whole or
/// absent.
fn create(path: &Path) -> io::Result<()> {
    let path = std::path::absolute(path)?;
    let draft = path.with_extension("new");
    if draft.exists() {
        fs::remove_dir_all(&draft)?;
    }
    fs::create_dir_all(&draft)?;
    fs::write(draft.join(FORMAT_FILE), format!("{STORE_FORMAT}\n"))?;
    open_sled(&draft)?.flush()?;
    sync_folder(&draft)?;
    fs::rename(&draft, &path)?;
    path.ancestors()
        .skip(1)
        .take(3)
        .try_for_each(|folder| File::open(folder)?.sync_all())
}

fn read_format(path: &Path) -> io::Result<u32> {
    let text = fs::read_to_string(path.join(FORMAT_FILE)).map_err(|error| {
        io::Error::other(format!("it is not a Cedent store: {FORMAT_FILE}: {error}"))
    })?;
    match text.trim().parse::<u32>() {
        Ok(format @ 1..=STORE_FORMAT) => Ok(format),
        _ => Err(io::Error::other(format!(
            "its format is {}, and this version of Cedent reads formats 1 to {STORE_FORMAT}; use a newer version",
            text.trim()
        ))),
    }
}

/// Format 2 reads the rows of format 1 as they are, so only the number changes. That keeps older
/// versions out.
///
/// The digit is overwritten in place. One byte is either written or not, whenever the process or
/// the power fails, and the file stays the one that every version locks. A new file moved over it
/// would leave the lock on the old one.
fn upgrade(path: &Path) -> io::Result<()> {
    const { assert!(STORE_FORMAT < 10, "the format must be one digit") };
    let mut file = File::options().write(true).open(path.join(FORMAT_FILE))?;
    file.write_all(format!("{STORE_FORMAT}\n").as_bytes())?;
    file.sync_all()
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

#[cfg(test)]
mod tests {
    use super::*;

    fn snapshots(path: &Path) -> Vec<std::ffi::OsString> {
        let names = fs::read_dir(path)
            .unwrap()
            .map(|entry| entry.unwrap().file_name());
        names
            .filter(|name| name.to_string_lossy().starts_with("snap"))
            .collect()
    }

    #[test]
    fn an_older_store_is_upgraded_only_under_its_lock_and_stays_locked() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("store");
        let format = || fs::read_to_string(path.join(FORMAT_FILE)).unwrap();
        SledDisk::open(&path)
            .unwrap()
            .write(vec![(b"key".into(), Some(b"value".into()))])
            .unwrap();
        fs::write(path.join(FORMAT_FILE), "1\n").unwrap();

        let older_version = lock(&path).unwrap();
        assert!(
            SledDisk::open(&path).is_err_and(|error| error.to_string().contains("another process"))
        );
        assert_eq!(format(), "1\n");
        older_version.unlock().unwrap();

        let disk = SledDisk::open(&path).unwrap();
        assert_eq!(format(), "2\n");
        assert_eq!(disk.get(b"key").unwrap().unwrap(), b"value");
        assert!(older_version.try_lock().is_err() && lock(&path).is_err());
    }

    #[test]
    fn a_snapshot_that_was_cut_short_is_passed_over() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("store");
        SledDisk::open(&path)
            .unwrap()
            .write(vec![(b"key".into(), Some(b"value".into()))])
            .unwrap();
        fs::write(path.join("snap.00000000000F0000.generating"), "").unwrap();
        assert_eq!(
            SledDisk::open(&path).unwrap().get(b"key").unwrap().unwrap(),
            b"value"
        );
    }

    #[test]
    fn snapshots_are_written_on_the_way_while_a_reader_reads_and_others_stay_out() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("store");
        let disk = SledDisk::open(&path).unwrap();
        let row = |number: u32| (number.to_be_bytes(), [number as u8; 4000]);
        let write = |first: u32| {
            disk.write(Vec::from_iter(
                (first..first + 500)
                    .map(row)
                    .map(|(key, value)| (key.into(), Some(value.into()))),
            ))
        };
        write(0).unwrap();
        let mut seen = vec![snapshots(&path)];
        std::thread::scope(|scope| {
            let writer = scope.spawn(|| {
                for first in (500..10_000).step_by(500) {
                    write(first).unwrap();
                    seen.push(snapshots(&path));
                }
            });
            while !writer.is_finished() {
                let (key, value) = row(7);
                assert_eq!(disk.get(&key).unwrap().unwrap(), value);
                assert!(
                    SledDisk::open(&path)
                        .is_err_and(|error| error.to_string().contains("another process"))
                );
                std::thread::sleep(Duration::from_millis(1));
            }
        });
        // 42 MB pass 16 MiB twice.
        seen.dedup();
        assert_eq!(seen.len(), 3, "{seen:?}");
        drop(disk);
        let disk = SledDisk::open(&path).unwrap();
        assert!(
            (0..10_000)
                .map(row)
                .all(|(key, value)| disk.get(&key).unwrap().unwrap() == value)
        );
    }
}
