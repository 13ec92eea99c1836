//! The backup file: a header, a JSON line for each command, and a checksum. docs/backup.md
//! describes it.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use cedent_contract::{BookName, SenderName, limits};
use cedent_service::Record;
use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::digests::EventDigest;

const FORMAT: &str = "cedent-backup";
/// Version 2 has the lines of version 1. It may record an edition of the rules, which older
/// versions cannot follow.
const VERSION: u64 = 2;
/// Enough for the longest command with every byte escaped.
const LINE_BYTES: u64 = 8 * limits::MESSAGE_BYTES as u64;

#[derive(Serialize, Deserialize)]
pub(crate) struct Header {
    format: String,
    version: u64,
    /// The version of Cedent that wrote it.
    cedent: String,
    pub book: BookName,
    pub commands: u64,
    /// Version 1 has none.
    #[serde(default)]
    pub digests: Vec<EventDigest>,
}

impl Header {
    pub fn new(book: &BookName, commands: u64, digests: Vec<EventDigest>) -> Self {
        Self {
            format: FORMAT.into(),
            version: VERSION,
            cedent: env!("CARGO_PKG_VERSION").to_owned(),
            book: book.clone(),
            commands,
            digests,
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CommandLine {
    command: u64,
    sender: SenderName,
    time: DateTime<Utc>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    subject_type: Option<String>,
    /// The message byte for byte, since the book also records those that were not JSON.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    body: Option<String>,
    /// In place of `body`, for a message that was not UTF-8.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    body_hex: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Trailer {
    /// Of all the bytes before this line.
    sha256: String,
}

/// Writes as many of the records as the header says.
pub(crate) fn write(
    mut out: impl Write,
    header: &Header,
    mut records: impl Iterator<Item = Result<Record>>,
) -> Result<()> {
    let mut digest = Sha256::new();
    let mut write_line = |mut line: Vec<u8>| {
        line.push(b'\n');
        digest.update(&line);
        out.write_all(&line)
    };
    write_line(serde_json::to_vec(header)?)?;
    for command in 1..=header.commands {
        let Record {
            sender,
            time,
            subject_type,
            body,
        } = records
            .next()
            .with_context(|| format!("the record ends before command {command}"))??;
        let text = String::from_utf8(body.to_vec()).ok();
        let body_hex = match text {
            Some(_) => None,
            None => Some(hex::encode(body)),
        };
        let subject_type = subject_type.map(Into::into);
        write_line(serde_json::to_vec(&CommandLine {
            command,
            sender,
            time,
            subject_type,
            body: text,
            body_hex,
        })?)?;
    }
    writeln!(
        out,
        "{}",
        serde_json::to_string(&Trailer {
            sha256: hex::encode(digest.finalize())
        })?
    )?;
    Ok(out.flush()?)
}

/// The digests in a backup of this book, once the whole file has matched its checksum.
pub fn digests_in(file: &Path, book: &BookName) -> Result<Vec<EventDigest>> {
    let read = || {
        let mut backup = Reader::open(file)?;
        backup.try_for_each(|record| record.map(drop))?;
        let header = backup.header;
        ensure!(header.book == *book, "it is of the book `{}`", header.book);
        ensure!(
            !header.digests.is_empty(),
            "Cedent {} wrote it without digests of its events",
            header.cedent
        );
        Ok(header.digests)
    };
    read().with_context(|| format!("cannot compare `{book}` with {}", file.display()))
}

/// Gives the records in order, and an error after the last if the checksum is wrong.
pub(crate) struct Reader {
    pub header: Header,
    lines: DigestedLines,
    /// The number of the next command, from 1.
    next: u64,
}

/// A file's lines, with the digest of those read so far.
struct DigestedLines {
    file: BufReader<File>,
    digest: Sha256,
}

impl DigestedLines {
    fn next(&mut self) -> Result<Vec<u8>> {
        let mut line = Vec::new();
        self.file
            .by_ref()
            .take(LINE_BYTES)
            .read_until(b'\n', &mut line)?;
        self.digest.update(&line);
        Ok(line)
    }
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        let mut lines = DigestedLines {
            file: BufReader::new(File::open(path)?),
            digest: Sha256::new(),
        };
        // The format and version are read loosely, since a later version may have another header.
        let first: Value = serde_json::from_slice(&lines.next()?).unwrap_or_default();
        ensure!(
            first["format"] == FORMAT,
            "it is not a backup as `cedent backup` writes them, or is still compressed"
        );
        ensure!(
            first["version"]
                .as_u64()
                .is_some_and(|version| (1..=VERSION).contains(&version)),
            "its format is {}, and this version of Cedent reads formats 1 to {VERSION}; use a newer version",
            first["version"]
        );
        Ok(Self {
            header: serde_json::from_value(first).context("its first line is damaged")?,
            lines,
            next: 1,
        })
    }

    fn record(&mut self, command: u64) -> Result<Record> {
        let text = self.lines.next()?;
        ensure!(
            text.ends_with(b"\n"),
            "it is cut short at command {command} of {}",
            self.header.commands
        );
        let line: CommandLine = serde_json::from_slice(&text)
            .with_context(|| format!("command {command} is damaged"))?;
        ensure!(
            line.command == command,
            "it has command {} in the place of {command}",
            line.command
        );
        let body = match (line.body, line.body_hex) {
            (Some(text), None) => text.into_bytes(),
            (None, Some(digits)) => {
                hex::decode(digits).with_context(|| format!("command {command} is damaged"))?
            }
            _ => bail!("command {command} must have either `body` or `body_hex`"),
        };
        let subject_type = line.subject_type.map(Into::into);
        Ok(Record {
            sender: line.sender,
            time: line.time,
            subject_type,
            body: body.into(),
        })
    }

    fn finish(&mut self) -> Result<()> {
        let found = hex::encode(self.lines.digest.clone().finalize());
        let trailer: Trailer =
            serde_json::from_slice(&self.lines.next()?).context("its checksum is missing")?;
        ensure!(
            trailer.sha256 == found,
            "it does not match its checksum, so it has been changed since it was written"
        );
        ensure!(
            self.lines.next()?.is_empty(),
            "it goes on after its checksum"
        );
        Ok(())
    }
}

impl Iterator for Reader {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        let command = self.next;
        self.next += 1;
        match (command - 1).cmp(&self.header.commands) {
            std::cmp::Ordering::Less => Some(self.record(command)),
            std::cmp::Ordering::Equal => self.finish().err().map(Err),
            std::cmp::Ordering::Greater => None,
        }
    }
}
