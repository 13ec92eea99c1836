//! Which encoding a text file is in.

use std::io::{BufRead, BufReader, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1251, WINDOWS_1252};

use crate::Error;

const SAMPLE_BYTES: usize = 64 * 1024;

/// The encoding of a file.
pub(crate) struct Detected {
    pub encoding: &'static Encoding,
    /// If it is a guess at a code page, the first line that is not UTF-8.
    pub guessed_from_line: Option<u64>,
}

impl From<&'static Encoding> for Detected {
    fn from(encoding: &'static Encoding) -> Self {
        Self {
            encoding,
            guessed_from_line: None,
        }
    }
}

/// `start` is the first bytes of `input`, which is read to its end unless a byte-order mark or
/// `label` settles the matter.
pub(crate) fn detect(
    start: &[u8],
    input: impl Read,
    label: Option<&str>,
) -> Result<Detected, Error> {
    if let Some((encoding, _)) = Encoding::for_bom(start) {
        return Ok(encoding.into());
    }
    if let Some(label) = label {
        return Encoding::for_label_no_replacement(label.as_bytes()).map(Detected::from).ok_or_else(|| {
            Error::File(format!("`{label}` is not an encoding; try utf-8, utf-16le, windows-1251 or windows-1252"))
        });
    }
    // In UTF-16, every other byte of ASCII text is zero.
    let zeros = |offset| {
        start
            .iter()
            .skip(offset)
            .step_by(2)
            .filter(|byte| **byte == 0)
            .count()
    };
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > 4 * even && odd > start.len() / 20 => Ok(UTF_16LE.into()),
        (even, odd) if even > 4 * odd && even > start.len() / 20 => Ok(UTF_16BE.into()),
        // Fixed-width exports pad with NUL, but no text has the other low control bytes.
        _ if !start.iter().any(|byte| (1..8).contains(byte)) => without_mark(input),
        _ => Err(Error::File(
            "neither text nor a workbook; save it as CSV or xlsx".into(),
        )),
    }
}

/// UTF-8 if all of the text is, and a code page if hardly any of its other characters are.
fn without_mark(input: impl Read) -> Result<Detected, Error> {
    let mut input = BufReader::new(input);
    let mut line = Vec::new();
    let mut sample = Vec::new();
    let mut number = 0_u64;
    let mut first_foreign = None;
    let mut utf8_characters = 0;
    let mut foreign_bytes = 0;
    let mut utf8_lines = 0_u64;
    let mut foreign_lines = 0_u64;
    while next_line(&mut input, &mut line)? {
        number += 1;
        if line.is_ascii() {
            continue;
        }
        for chunk in line.utf8_chunks() {
            utf8_characters += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
            foreign_bytes += chunk.invalid().len();
        }
        if str::from_utf8(&line).is_ok() {
            utf8_lines += 1;
            continue;
        }
        foreign_lines += 1;
        first_foreign.get_or_insert(number);
        if sample.len() < SAMPLE_BYTES {
            sample.extend(&line);
        }
    }
    let Some(line) = first_foreign else {
        return Ok(UTF_8.into());
    };
    // Text in a code page is hardly ever valid UTF-8 by chance.
    if utf8_characters * 10 > foreign_bytes || utf8_lines * 10 > foreign_lines {
        return Err(Error::File(format!(
            "line {line} is not UTF-8 but other text in the file is; retype that line, or give --encoding utf-8 to \
             find each such cell. If the whole file is in another encoding, name that with --encoding"
        )));
    }
    Ok(Detected {
        encoding: code_page(&sample)?,
        guessed_from_line: Some(line),
    })
}

/// Reads a line, or a bounded piece of one that does not end inside a UTF-8 character.
fn next_line(input: &mut impl BufRead, line: &mut Vec<u8>) -> std::io::Result<bool> {
    line.clear();
    if input.take(SAMPLE_BYTES as u64).read_until(b'\n', line)? == SAMPLE_BYTES {
        let rest = input
            .fill_buf()?
            .iter()
            .take(3)
            .take_while(|byte| (0x80..0xC0).contains(*byte))
            .count();
        input.take(rest as u64).read_to_end(line)?;
    }
    Ok(!line.is_empty())
}

fn code_page(sample: &[u8]) -> Result<&'static Encoding, Error> {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, true);
    let guess = detector.guess(None, Utf8Detection::Deny);
    if guess.is_single_byte()
        && let Some(page) = by_spelling(sample)
    {
        return Ok(page);
    }
    let reads_alike = |other: &&'static Encoding| other.decode(sample).0 == guess.decode(sample).0;
    [WINDOWS_1252, WINDOWS_1251].into_iter().find(reads_alike).ok_or_else(|| {
        let name = guess.name().to_lowercase();
        Error::File(format!(
            "the encoding is unclear (perhaps {name}); name it, as in --encoding windows-1251, or save the file as UTF-8"
        ))
    })
}

/// A name or two are too little for statistics. But a Cyrillic word is all letters beyond ASCII,
/// while a Western one has them among plain letters.
fn by_spelling(sample: &[u8]) -> Option<&'static Encoding> {
    const FEW_LETTERS: usize = 24;
    let is_foreign = |byte: &u8| *byte >= 0xC0;
    if sample.iter().filter(|byte| is_foreign(byte)).count() > FEW_LETTERS {
        return None;
    }
    let words = sample.split(|byte| !byte.is_ascii_alphabetic() && !is_foreign(byte));
    let mut pages =
        (words.filter(|word| word.len() > 1 && word.iter().any(is_foreign))).map(|word| {
            if word.iter().all(is_foreign) {
                WINDOWS_1251
            } else {
                WINDOWS_1252
            }
        });
    let first = pages.next()?;
    if pages.all(|page| page == first) {
        Some(first)
    } else {
        None
    }
}
