//! Commands that have passed their checks, held on disk until the whole file is known to be good.

use std::fmt;
use std::fs::File;
use std::io::{BufWriter, Read, Seek, SeekFrom, Write};
use std::rc::Rc;

use anyhow::{Context, Result};
use cedent_runtime::Book;
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::outcome::{RowOutcome, Tally};
use crate::output;
use crate::sheet::Progress;

/// Where a row is in the user's file.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// Its sheet, if several are read.
    pub sheet: Option<Rc<str>>,
    pub line: u64,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.sheet {
            Some(sheet) => write!(f, "sheet `{sheet}`, line {}", self.line),
            None => write!(f, "line {}", self.line),
        }
    }
}

/// Where a command's data is in the temporary file.
#[derive(Clone, Copy)]
pub struct Stored {
    offset: u64,
    length: usize,
}

/// Commands of one type. Their data is first stored, and then queued in the order of sending.
pub struct Batch {
    kind: &'static str,
    file: BufWriter<File>,
    file_length: u64,
    queue: Vec<Queued>,
}

struct Queued {
    place: Place,
    stored: Stored,
}

impl Batch {
    /// `kind` is the commands' type.
    pub fn new(kind: &'static str) -> Result<Self> {
        let file = BufWriter::new(tempfile::tempfile().context("cannot make a temporary file")?);
        Ok(Self {
            kind,
            file,
            file_length: 0,
            queue: Vec::new(),
        })
    }

    /// Keeps a command's data. All is stored before any is loaded.
    pub fn store(&mut self, data: &Value) -> Result<Stored> {
        let json = serde_json::to_vec(data)?;
        self.file
            .write_all(&json)
            .context("cannot write to a temporary file")?;
        let stored = Stored {
            offset: self.file_length,
            length: json.len(),
        };
        self.file_length += json.len() as u64;
        Ok(stored)
    }

    /// The data that was stored, as JSON.
    pub fn load(&mut self, stored: Stored) -> Result<String> {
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
    pub fn queue(&mut self, place: Place, stored: Stored) {
        self.queue.push(Queued { place, stored });
    }

    /// Prints the queued commands, with ids that come from their content.
    pub fn print(mut self) -> Result<()> {
        let mut out = output::buffered();
        for command in std::mem::take(&mut self.queue) {
            let data = self.load(command.stored)?;
            writeln!(
                out,
                "{}",
                self.envelope(&hex::encode(&Sha256::digest(&data)[..12]), &data)
            )?;
        }
        Ok(out.flush()?)
    }

    /// Sends the queued commands, and shows their errors and warnings with their rows.
    pub fn send(mut self, book: &mut Book) -> Result<Tally> {
        // A book remembers ids for good. Without the time in them, a figure that is corrected back to what it was, or
        // a row that was once rejected, would only get its old outcome.
        let run = chrono::Utc::now().format("%Y%m%dT%H%M%S%.6f").to_string();
        let queue = std::mem::take(&mut self.queue);
        let progress = Progress::new("Booking", queue.len() as u64);
        let commands = queue
            .iter()
            .enumerate()
            .map(|(index, Queued { place, stored })| {
                let id = match place.sheet {
                    Some(_) => format!("{run}-{index}-{}", place.line),
                    None => format!("{run}-{}", place.line),
                };
                let data = self.load(*stored)?;
                Ok(self.envelope(&id, &data).into_bytes())
            });
        let mut tally = Tally::default();
        let mut answered = queue.iter();
        book.send(commands, |sent| {
            let place = &answered
                .next()
                .context("the book answered more commands than were sent")?
                .place;
            let outcome = RowOutcome::read(&sent.json)?;
            outcome
                .errors
                .iter()
                .for_each(|fault| progress.say(format_args!("{place}: {fault}")));
            outcome
                .warnings
                .iter()
                .for_each(|text| progress.say(format_args!("{place}: warning: {text}")));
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
