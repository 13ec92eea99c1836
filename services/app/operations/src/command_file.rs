//! Files of commands, one JSON object a line.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result, bail};
use cedent_contract::{SenderName, limits};
use cedent_service::Record;
use chrono::{DateTime, NaiveDate, NaiveTime, Utc};
use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::Deserialize;
use serde_json::value::RawValue;

/// A line is kept only up to where it is certainly too long for the book.
const LINE_BYTES: u64 = 2 * limits::MESSAGE_BYTES as u64;

/// A line of a file, without the white space at its end.
pub struct NumberedLine {
    /// From 1, with blank lines counted.
    pub number: usize,
    /// It need not be JSON, or even UTF-8.
    pub text: Vec<u8>,
}

/// The lines that are not blank. `-` is standard input.
pub fn lines(path: &Path) -> Result<impl Iterator<Item = Result<NumberedLine>> + use<>> {
    let failed = format!("cannot read {}", path.display());
    let source: Box<dyn Read> = if path == Path::new("-") {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path).context(failed.clone())?)
    };
    // Windows tools write a byte-order mark, and PowerShell writes UTF-16.
    let decoded = DecodeReaderBytesBuilder::new()
        .utf8_passthru(true)
        .strip_bom(true)
        .build(source);
    let mut reader = BufReader::with_capacity(256 << 10, decoded);
    let lines = std::iter::from_fn(move || {
        next_line(&mut reader)
            .with_context(|| failed.clone())
            .transpose()
    });
    let numbered = lines
        .zip(1..)
        .map(|(text, number)| text.map(|text| NumberedLine { number, text }));
    Ok(numbered.filter(|line| !matches!(line, Ok(line) if line.text.is_empty())))
}

fn next_line(reader: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut line = Vec::new();
    let length = reader
        .by_ref()
        .take(LINE_BYTES)
        .read_until(b'\n', &mut line)?;
    if length == 0 {
        return Ok(None);
    }
    if line.len() as u64 == LINE_BYTES && !line.ends_with(b"\n") {
        reader.skip_until(b'\n')?;
    }
    line.truncate(line.trim_ascii_end().len());
    Ok(Some(line))
}

/// The commands of a file for `run`, where a line may add its `sender` and `time`.
pub fn records(
    path: &Path,
    sender: SenderName,
    time: Option<DateTime<Utc>>,
) -> Result<impl Iterator<Item = Result<Record>> + use<>> {
    let name = path.display().to_string();
    Ok(lines(path)?.map(move |line| {
        let NumberedLine { number, text } = line?;
        let record = Record {
            sender: sender.clone(),
            time: time.unwrap_or_else(Utc::now),
            subject_type: None,
            body: text.into(),
        };
        with_own_sender_and_time(record)
            .with_context(|| format!("{name}, line {number}; the lines before it are booked"))
    }))
}

/// Moves a line's `sender` and `time`, where it has them, from its body to its record.
fn with_own_sender_and_time(record: Record) -> Result<Record> {
    #[derive(Deserialize)]
    struct Overrides<'a> {
        #[serde(borrow)]
        sender: Option<&'a RawValue>,
        #[serde(borrow)]
        time: Option<&'a RawValue>,
    }
    // A line that is not a JSON object goes on as it is, for the book to refuse and record.
    let Ok(overrides) = serde_json::from_slice::<Overrides>(&record.body) else {
        return Ok(record);
    };
    if overrides.sender.is_none() && overrides.time.is_none() {
        return Ok(record);
    }
    let Ok(mut fields) = serde_json::from_slice::<BTreeMap<String, &RawValue>>(&record.body) else {
        return Ok(record);
    };
    fields.retain(|name, _| name != "sender" && name != "time");
    let text = |raw: &RawValue| {
        serde_json::from_str::<String>(raw.get()).unwrap_or_else(|_| raw.get().to_owned())
    };
    let sender = overrides
        .sender
        .map(|raw| text(raw).parse())
        .transpose()
        .map_err(anyhow::Error::msg)
        .context("sender")?;
    if sender == Some(SenderName::INTAKE) {
        bail!("sender: `intake` is the book's own");
    }
    let time = overrides
        .time
        .map(|raw| parse_time(&text(raw)))
        .transpose()
        .context("time")?;
    let body = serde_json::to_vec(&fields)?.into();
    Ok(Record {
        sender: sender.unwrap_or(record.sender),
        time: time.unwrap_or(record.time),
        subject_type: None,
        body,
    })
}

/// An RFC 3339 time, or a date for its midnight in UTC.
pub fn parse_time(text: &str) -> Result<DateTime<Utc>> {
    let midnight = || {
        text.parse::<NaiveDate>()
            .map(|date| date.and_time(NaiveTime::MIN).and_utc())
    };
    match text.parse().or_else(|_| midnight()) {
        Ok(time) if limits::YEARS.contains(&chrono::Datelike::year(&time)) => Ok(time),
        _ => bail!(
            "`{text}` is not a time such as 2025-06-01T09:00:00Z, in the years {:?}",
            limits::YEARS
        ),
    }
}
