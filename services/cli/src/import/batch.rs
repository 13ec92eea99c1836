//! Commands that have passed their checks, held on disk until the whole file is known to be good.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};

use anyhow::{Context, Result, ensure};
use cedent_contract::{Outcome, Status};
use cedent_runtime::Book;
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::output;
use crate::send::warnings;
use crate::sheet::Progress;

pub struct Batch {
    kind: &'static str,
    /// Part of each id. A book remembers ids for good, so without it a figure that is corrected back to what it was,
    /// or a row that was once rejected, would only get its old outcome.
    run: Option<String>,
    spool: BufWriter<File>,
    count: u64,
}

impl Batch {
    pub fn new(kind: &'static str, dry_run: bool) -> Result<Self> {
        let run = (!dry_run).then(|| chrono::Utc::now().format("%Y%m%dT%H%M%S%.6f").to_string());
        let spool = BufWriter::new(tempfile::tempfile().context("cannot make a temporary file")?);
        Ok(Self { kind, run, spool, count: 0 })
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// Adds the command that a line of the user's file gives.
    pub fn add(&mut self, line: u64, data: &Value) -> Result<()> {
        let (kind, data) = (self.kind, serde_json::to_string(data)?);
        let id = match &self.run {
            Some(run) => format!("{run}-{line}"),
            None => hex::encode(&Sha256::digest(&data)[..12]),
        };
        self.count += 1;
        writeln!(self.spool, r#"{{"id":"import-{id}","type":"{kind}","data":{data}}}"#)
            .context("cannot write to a temporary file")
    }

    pub fn print(self) -> Result<()> {
        io::copy(&mut self.commands()?, &mut io::stdout().lock())?;
        Ok(())
    }

    /// Sends the commands and says what came of them. `nouns` is what they are, in the plural.
    pub fn send(self, book: &mut Book, nouns: &str) -> Result<()> {
        let (progress, mut tally) = (Progress::new("Booking", self.count), Tally::default());
        let commands = self.commands()?.split(b'\n').map(|line| Ok(line?));
        book.send(commands, |sent| {
            tally.add(&sent.outcome()?, &progress);
            progress.step();
            anyhow::Ok(())
        })?;
        drop(progress);
        let Tally { new, changed, unchanged, rejected } = tally;
        output::line(format_args!("{nouns}: {new} new, {changed} changed, {unchanged} unchanged"))?;
        ensure!(rejected == 0, "the book rejected {rejected} of the rows; mend them and import the file again");
        Ok(())
    }

    fn commands(self) -> Result<BufReader<File>> {
        let mut file = self.spool.into_inner()?;
        file.rewind()?;
        Ok(BufReader::new(file))
    }
}

#[derive(Default)]
struct Tally {
    new: u64,
    changed: u64,
    unchanged: u64,
    rejected: u64,
}

impl Tally {
    fn add(&mut self, outcome: &Outcome, progress: &Progress) {
        let line = outcome.id.rsplit('-').next().unwrap_or_default();
        outcome.errors.iter().for_each(|fault| progress.say(format_args!("line {line}: {fault}")));
        warnings(outcome).for_each(|text| progress.say(format_args!("line {line}: warning: {text}")));
        let restates = |data: &Value| data["restated"] == true || data["version"].as_u64().is_some_and(|it| it > 1);
        *match outcome.events.first() {
            _ if outcome.status == Status::Rejected => &mut self.rejected,
            None => &mut self.unchanged,
            Some(event) if restates(&event.data) => &mut self.changed,
            Some(_) => &mut self.new,
        } += 1;
    }
}
