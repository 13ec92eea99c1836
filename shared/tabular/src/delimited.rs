//! Text files, cut into records.

use std::io::{self, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::encoding::Detected;
use crate::header::{self, Header};
use crate::record::{Input, Raw, Record, Visit};
use crate::{Error, Options, encoding};

const LONGEST_RECORD: u64 = 1 << 20;
/// Stands for columns that are aligned with any number of spaces.
const ALIGNED: u8 = b' ';
/// Of those that fit a file equally well, the first is taken.
const DELIMITERS: [u8; 5] = [b',', b';', b'\t', b'|', ALIGNED];

pub(crate) struct Delimited {
    input: Box<dyn Input>,
    detected: Detected,
    delimiter: u8,
}

/// A delimiter, with the header that it gives.
struct Candidate {
    delimiter: u8,
    header: Header,
}

impl Candidate {
    fn beats(&self, other: &Self) -> bool {
        if self.delimiter != ALIGNED {
            return self.header.fit() > other.header.fit();
        }
        // Spaces cut any heading into words, so they win only where the other delimiter finds few
        // columns.
        self.header.matches > other.header.matches
            && other.header.names.len() < self.header.matches.max(4)
    }
}

impl Delimited {
    pub fn open(
        mut input: Box<dyn Input>,
        start: &[u8],
        options: &Options,
        expected: &[&str],
    ) -> Result<(Self, Header), Error> {
        let detected = encoding::detect(start, &mut input, options.encoding.as_deref())?;
        let candidates = match options.delimiter {
            None => DELIMITERS.to_vec(),
            Some(delimiter) if delimiter.is_ascii() => vec![delimiter as u8],
            Some(other) => {
                return Err(Error::File(format!(
                    "the delimiter `{other}` is not an ASCII character"
                )));
            }
        };
        let mut file = Self {
            input,
            detected,
            delimiter: b',',
        };
        let mut best = None::<Candidate>;
        let mut failure = None;
        for delimiter in candidates {
            file.delimiter = delimiter;
            match header::find(expected, |visit| file.each_record(visit)) {
                Ok(Some(header)) => {
                    let candidate = Candidate { delimiter, header };
                    if best.as_ref().is_none_or(|best| candidate.beats(best)) {
                        best = Some(candidate);
                    }
                }
                Ok(None) => {}
                // Under the wrong delimiter a quote can seem unclosed, so one failure settles
                // nothing.
                Err(error) => failure = Some(error),
            }
        }
        let Candidate { delimiter, header } =
            best.ok_or_else(|| failure.unwrap_or_else(header::empty))?;
        Ok((Self { delimiter, ..file }, header))
    }

    /// Says which code page the file is read in, if that is a guess.
    pub fn caution(&self) -> Option<String> {
        let line = self.detected.guessed_from_line?;
        let name = self.detected.encoding.name();
        Some(format!(
            "line {line} is not UTF-8, so the file is read as {name}; --encoding names its encoding"
        ))
    }

    pub fn is_aligned(&self) -> bool {
        self.delimiter == ALIGNED
    }

    /// Where the decimal mark is a comma, spreadsheets put something else between cells.
    pub fn suggests_decimal_point(&self) -> bool {
        matches!(self.delimiter, b',' | ALIGNED)
    }

    pub fn each_record(&mut self, visit: Visit<'_>) -> Result<(), Error> {
        let aligned = self.is_aligned();
        let delimiter = self.delimiter;
        self.input.rewind()?;
        let mut decoder = DecodeReaderBytesBuilder::new();
        let encoding = Some(self.detected.encoding);
        let text = decoder
            .encoding(encoding)
            .bom_override(true)
            .strip_bom(true)
            .build(&mut self.input);
        let text = UnixLines {
            text: text.chain(&b"\n"[..]),
            after_return: false,
        }
        .take(LONGEST_RECORD);
        let mut builder = csv::ReaderBuilder::new();
        builder
            .has_headers(false)
            .flexible(true)
            .quoting(!aligned)
            .delimiter(if aligned { 0 } else { delimiter });
        let mut reader = builder.from_reader(text);
        let mut fields = csv::StringRecord::new();
        loop {
            let earliest = reader.position().line();
            reader.get_mut().set_limit(LONGEST_RECORD);
            let more = reader.read_record(&mut fields);
            if reader.get_ref().limit() == 0 {
                return Err(Error::File(format!(
                    "line {earliest}: the row is over 1 MB long; is a quote left open?"
                )));
            }
            if !more? {
                return Ok(());
            }
            // The reader's own start of a record lies before any empty lines, so count back from
            // its end.
            let lines = 1 + fields.as_slice().matches('\n').count() as u64;
            let line = reader.position().line().saturating_sub(lines).max(earliest);
            let cells = if aligned {
                fields
                    .as_slice()
                    .split_ascii_whitespace()
                    .map(Raw::from_text)
                    .collect()
            } else {
                fields
                    .iter()
                    .map(|field| cell(field, delimiter, fields.len()))
                    .collect()
            };
            if visit(Record { line, cells }).is_break() {
                return Ok(());
            }
        }
    }
}

fn cell(field: &str, delimiter: u8, width: usize) -> Raw {
    let is_a_row = |line: &str| line.matches(char::from(delimiter)).count() + 1 >= width.max(2);
    if field.lines().skip(1).any(is_a_row) {
        return Raw::OpenQuote;
    }
    if field.contains(char::REPLACEMENT_CHARACTER) {
        return Raw::Broken(
            "holds bytes that are not text in this encoding; retype it, or name the right one with --encoding".into(),
        );
    }
    // `="007"` keeps its zeros in a spreadsheet, and `'=1+1` stays text.
    let wrapped = field
        .strip_prefix("=\"")
        .or_else(|| field.strip_prefix(" \""))
        .and_then(|rest| rest.strip_suffix('"'));
    let guarded = field
        .strip_prefix('\'')
        .filter(|rest| crate::writer::looks_like_formula(rest));
    Raw::from_text(wrapped.or(guarded).unwrap_or(field))
}

/// Ends every line with `\n` alone, so that lines can be counted whichever system saved the file.
struct UnixLines<R> {
    text: R,
    after_return: bool,
}

impl<R: Read> Read for UnixLines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let read = self.text.read(buffer)?;
            let mut kept = 0;
            for at in 0..read {
                let byte = buffer[at];
                if !(self.after_return && byte == b'\n') {
                    buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                    kept += 1;
                }
                self.after_return = byte == b'\r';
            }
            if kept > 0 || read == 0 {
                return Ok(kept);
            }
        }
    }
}
