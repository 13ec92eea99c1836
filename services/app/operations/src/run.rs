//! Booking a file of commands into a stopped book, with no broker.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use cedent_contract::{BookName, SenderName};
use cedent_runtime::{LocalBook, Sent};
use chrono::{DateTime, TimeDelta, Utc};

use crate::command_file;
use crate::running::Running;

/// A file of commands, and the book that it is for.
pub struct FileRun {
    /// One JSON object a line; `-` is standard input.
    pub file: PathBuf,
    /// The folder that holds the book's stores; a new book is made if it has none.
    pub data: PathBuf,
    /// The book's name.
    pub book: BookName,
    /// The sender of the lines that name none.
    pub sender: SenderName,
    /// The time of the lines that give none. Without it, each gets the time at which it is read.
    pub time: Option<DateTime<Utc>>,
}

impl FileRun {
    /// Books the commands in order, and gives `answered` each outcome.
    pub fn run(
        self,
        mut warn: impl FnMut(&str),
        mut answered: impl FnMut(Sent) -> Result<()>,
    ) -> Result<()> {
        ensure!(
            self.sender != SenderName::INTAKE,
            "the sender `intake` is the book's own"
        );
        ensure!(
            Running::on(&self.data, &self.book).is_none(),
            "the book in {} is running; use `cedent send`",
            self.data.display()
        );
        let tomorrow = Utc::now() + TimeDelta::days(1);
        let mut warned = false;
        let records =
            command_file::records(&self.file, self.sender, self.time)?.inspect(|record| {
                if let Ok(record) = record
                    && record.time > tomorrow
                    && !warned
                {
                    warn(&format!(
                        "{} is in the future, and the book's date will not go back from it",
                        record.time
                    ));
                    warned = true;
                }
            });
        let mut book = LocalBook::open(&cedent_assembly::pipeline(), &self.data, &self.book)?;
        book.run(records, |answer| {
            answered(Sent {
                accepted: answer.accepted,
                json: answer.outcome,
            })
        })?;
        Ok(())
    }
}
