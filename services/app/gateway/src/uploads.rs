//! The listings that are being worked on. They live in memory, so a restart forgets them.

use std::fmt::Display;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use axum::body::Bytes;
use cedent_contract::{Code, Fault, SenderName};
use cedent_operations::import::{ImportOptions, ImportReport};
use cedent_operations::progress::{Progress, Stage};
use cedent_operations::sheet::{Mapping, SheetColumn};

use crate::lock::lock;

const LIFETIME: Duration = Duration::from_secs(12 * 60 * 60);
/// One more than this replaces the sender's oldest.
pub const UPLOADS_PER_SENDER: usize = 3;

/// Oldest first.
#[derive(Default)]
pub struct Uploads(Mutex<Vec<Arc<Upload>>>);

pub struct Upload {
    pub id: String,
    pub owner: SenderName,
    pub name: String,
    pub bytes: Bytes,
    pub received: Instant,
    pub state: Mutex<State>,
}

/// All about an upload that changes.
pub struct State {
    pub settings: Settings,
    pub columns: Vec<SheetColumn>,
    pub step: Step,
    /// Counts the checks, so that a page can only book what it has shown.
    pub checks: u64,
    /// What the importer has said during the latest check or booking.
    pub remarks: Vec<String>,
}

/// How the user wants the file read.
#[derive(Clone)]
pub struct Settings {
    pub mapping: Mapping,
    pub options: ImportOptions,
}

pub enum Step {
    Matching,
    Working(Bar),
    CheckFailed(String),
    Checked(ImportReport),
    /// Some rows may be booked.
    BookingFailed(String),
    Booked(ImportReport),
}

/// How far the work is.
#[derive(Clone, Copy, Default)]
pub struct Bar {
    /// None before the first.
    pub stage: Option<Stage>,
    pub done: u64,
    pub rows: u64,
}

impl Uploads {
    pub fn add(&self, upload: Upload) -> Result<(), Fault> {
        let mut uploads = self.current();
        let is_own = |other: &Arc<Upload>| other.owner == upload.owner;
        if uploads.iter().filter(|other| is_own(other)).count() >= UPLOADS_PER_SENDER {
            let mut all = uploads.iter();
            let Some(oldest) = all.position(|other| is_own(other) && !other.is_working()) else {
                let message = "your other listings are still being worked on; wait for one";
                return Err(Fault::new(Code::Conflict, "", message));
            };
            uploads.remove(oldest);
        }
        uploads.push(Arc::new(upload));
        Ok(())
    }

    /// The sender's own, newest first. There is no way to anybody else's.
    pub fn of(&self, owner: &SenderName) -> Vec<Arc<Upload>> {
        let uploads = self.current();
        let own = uploads.iter().filter(|upload| upload.owner == *owner);
        own.rev().cloned().collect()
    }

    fn current(&self) -> std::sync::MutexGuard<'_, Vec<Arc<Upload>>> {
        let mut uploads = lock(&self.0);
        uploads.retain(|upload| upload.received.elapsed() < LIFETIME || upload.is_working());
        uploads
    }
}

impl Upload {
    fn is_working(&self) -> bool {
        matches!(lock(&self.state).step, Step::Working(_))
    }
}

impl Progress for Upload {
    fn begin(&self, stage: Stage, rows: u64) {
        lock(&self.state).step = Step::Working(Bar {
            stage: Some(stage),
            done: 0,
            rows,
        });
    }

    fn step(&self) {
        if let Step::Working(bar) = &mut lock(&self.state).step {
            bar.done += 1;
        }
    }

    fn remark(&self, text: &dyn Display) {
        lock(&self.state).remarks.push(text.to_string());
    }
}
