//! Commands that have passed their checks, held on disk until the whole file is known to be good.

use std::fs::File;
use std::io::{BufWriter, Read, Seek, SeekFrom, Write};

use anyhow::{Context, Result};
use cedent_runtime::Book;
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::location::Location;
use super::outcome::{RowOutcome, Tally};
use crate::progress::{Progress, Stage, StageGuard};

/// Where a command's data is in the temporary file.
#[derive(Clone, Copy)]
pub(crate) struct StoredData {
    offset: u64,
    length: usize,
}

/// Commands of one type. Their data is first stored, and then queued in the order of sending.
pub struct PendingCommands {
    kind: &'static str,
    file: BufWriter<File>,
    file_length: u64,
    queue: Vec<Queued>,
    /// The rows that are not sent, as the book has them already.
    unchanged: u64,
}

struct Queued {
    location: Location,
    stored: StoredData,
}

impl PendingCommands {
    /// `kind` is the commands' type.
    pub(super) fn new(kind: &'static str) -> Result<Self> {
        let file = BufWriter::new(tempfile::tempfile().context("cannot make a temporary file")?);
        Ok(Self {
            kind,
            file,
            file_length: 0,
            queue: Vec::new(),
            unchanged: 0,
        })
    }

    /// Keeps a command's data. All is stored before any is loaded.
    pub(super) fn store(&mut self, data: &Value) -> Result<StoredData> {
        let json = serde_json::to_vec(data)?;
        self.file
            .write_all(&json)
            .context("cannot write to a temporary file")?;
        let stored = StoredData {
            offset: self.file_length,
            length: json.len(),
        };
        self.file_length += json.len() as u64;
        Ok(stored)
    }

    /// The data that was stored, as JSON.
    pub(super) fn load(&mut self, stored: StoredData) -> Result<String> {
        self.file
            .seek(SeekFrom::Start(stored.offset))
            .context("cannot write to a temporary file")?;
        let mut json = vec![0; stored.length];
        self.file
            .get_mut()
            .read_exact(&mut json)
            .context("cannot read a temporary file")?;
        Ok(String::from_utf8(json)?)
    }

    /// Makes a stored command the next to be sent.
    pub(super) fn queue(&mut self, location: Location, stored: StoredData) {
        self.queue.push(Queued { location, stored });
    }

    /// Counts a row that needs no command.
    pub(super) fn count_as_unchanged(&mut self) {
        self.unchanged += 1;
    }

    /// Writes the commands as JSON lines, with ids that come from their content.
    pub fn write(mut self, mut out: impl Write) -> Result<()> {
        for command in std::mem::take(&mut self.queue) {
            let data = self.load(command.stored)?;
            let id = hex::encode(&Sha256::digest(&data)[..12]);
            writeln!(out, "{}", self.envelope(&id, &data))?;
        }
        Ok(out.flush()?)
    }

    /// Sends the queued commands, and tells `progress` of each error and warning, with its row.
    pub fn send(mut self, book: &mut Book, progress: &dyn Progress) -> Result<Tally> {
        // A book remembers ids for good. Without the time in them, a figure that is corrected back
        // to what it was, or a row that was once rejected, would only get its old outcome.
        let run = chrono::Utc::now().format("%Y%m%dT%H%M%S%.6f").to_string();
        let queue = std::mem::take(&mut self.queue);
        let _stage = StageGuard::begin(progress, Stage::Booking, queue.len() as u64);
        let mut tally = Tally {
            unchanged: self.unchanged,
            ..Tally::default()
        };
        let commands = queue
            .iter()
            .enumerate()
            .map(|(index, Queued { location, stored })| {
                let id = match location.sheet {
                    Some(_) => format!("{run}-{index}-{}", location.line),
                    None => format!("{run}-{}", location.line),
                };
                let data = self.load(*stored)?;
                Ok(self.envelope(&id, &data).into_bytes())
            });
        let mut answered = queue.iter();
        book.send(commands, |sent| {
            let location = &answered
                .next()
                .context("the book answered more commands than were sent")?
                .location;
            let outcome = RowOutcome::read(&sent.json)?;
            for fault in &outcome.errors {
                progress.remark(&format_args!("{location}: {fault}"));
            }
            for warning in &outcome.warnings {
                progress.remark(&format_args!("{location}: warning: {warning}"));
            }
            tally.add(outcome.effect);
            progress.step();
            anyhow::Ok(())
        })?;
        Ok(tally)
    }

    fn envelope(&self, id: &str, data: &str) -> String {
        format!(
            r#"{{"id":"import-{id}","type":"{}","data":{data}}}"#,
            self.kind
        )
    }
}
