//! Finding the row of headings, below any title.

use std::ops::ControlFlow;

use crate::Error;
use crate::record::{Record, Visit};

const ROWS_SEARCHED: usize = 40;

pub(crate) struct Header {
    pub line: u64,
    pub names: Vec<String>,
    /// How many of the expected names it holds.
    pub matches: usize,
    pub has_rows_below: bool,
    /// How many of its cells are not numbers.
    words: usize,
}

/// How well a row would serve as the header. The fields are compared in order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Fit {
    matches: usize,
    words: usize,
}

impl Header {
    fn new(record: &Record, expected: &[&str]) -> Self {
        let names: Vec<_> = record
            .cells
            .iter()
            .take(record.width())
            .map(|cell| cell.text().into_owned())
            .collect();
        let matches = expected
            .iter()
            .filter(|wanted| names.iter().any(|name| same_name(name, wanted)))
            .count();
        let words = record.filled().filter(|cell| !cell.is_number()).count();
        Self {
            line: record.line,
            names,
            matches,
            has_rows_below: false,
            words,
        }
    }

    pub fn has(&self, heading: &str) -> bool {
        self.names.iter().any(|name| same_name(name, heading))
    }

    pub fn fit(&self) -> Fit {
        Fit {
            matches: self.matches,
            words: self.words,
        }
    }

    pub fn is_repeated_by(&self, record: &Record) -> bool {
        self.names
            .iter()
            .enumerate()
            .all(|(index, name)| record.cell(index).text() == *name)
    }
}

/// The first of the opening rows that holds the most `expected` names, or failing that the most
/// words.
pub(crate) fn find(
    expected: &[&str],
    records: impl FnOnce(Visit<'_>) -> Result<(), Error>,
) -> Result<Option<Header>, Error> {
    let mut best = None::<Header>;
    let mut seen = 0;
    let read = records(&mut |record| {
        if record.width() > 0 {
            let header = Header::new(&record, expected);
            match &mut best {
                Some(best) if header.fit() <= best.fit() => best.has_rows_below = true,
                _ => best = Some(header),
            }
            seen += 1;
        }
        if seen < ROWS_SEARCHED {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    // A fault below the header is met again, and reported, when the rows are read.
    if best.is_some() {
        Ok(best)
    } else {
        read.map(|()| None)
    }
}

pub(crate) fn empty() -> Error {
    Error::File("the file is empty; it needs a row of headings".into())
}

/// Whether two headings differ only in letter case, spaces and punctuation, as `Sum insured` and
/// `sum_insured` do.
pub fn same_name(one: &str, other: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        name.chars()
            .filter(|c| c.is_alphanumeric() || *c == '%')
            .flat_map(char::to_lowercase)
    }
    one == other || (letters(one).next().is_some() && letters(one).eq(letters(other)))
}
