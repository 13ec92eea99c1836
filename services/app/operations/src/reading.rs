//! Reading a book: whole lists, merged journals, and the warnings of an outcome.

use anyhow::Result;
use cedent_contract::{Event, Outcome, Page, ServiceName};
use cedent_runtime::Book;
use cedent_service::{Entry, JournalOffset};
use cedent_settlement::TermsWarning;

/// A result, and what its reader should be told about it.
pub struct WithWarnings<T> {
    /// The result.
    pub value: T,
    /// In the order in which they arose.
    pub warnings: Vec<String>,
}

/// Every item of a paged list.
pub fn all_pages<T, Cursor, E>(
    mut page: impl FnMut(Option<Cursor>) -> Result<Page<T, Cursor>, E>,
) -> Result<Vec<T>, E> {
    let Page {
        mut items,
        mut next,
    } = page(None)?;
    while next.is_some() {
        let more = page(next)?;
        items.extend(more.items);
        next = more.next;
    }
    Ok(items)
}

/// Every service's entries for the commands `first..=last`: by command, then service.
pub fn merged_journals(
    book: &Book,
    first: u64,
    last: u64,
) -> impl Iterator<Item = Result<(ServiceName, Entry)>> {
    let start = JournalOffset::before(first);
    let mut journals =
        ServiceName::ALL.map(|service| (service, book.journal(service, start).peekable()));
    std::iter::from_fn(move || {
        // An error sorts first, and of equal numbers the earlier service does.
        let heads =
            journals
                .iter_mut()
                .enumerate()
                .filter_map(|(index, (_, journal))| match journal.peek()? {
                    Ok(entry) => Some((entry.offset.command, index)),
                    Err(_) => Some((0, index)),
                });
        let (command, index) = heads.min()?;
        if command > last {
            return None;
        }
        let (service, journal) = &mut journals[index];
        let entry = journal.next()?;
        Some(entry.map(|entry| (*service, entry)).map_err(Into::into))
    })
}

/// What an accepted command was warned of.
pub fn warnings(outcome: &Outcome) -> impl Iterator<Item = &str> {
    let of_terms = outcome
        .events
        .iter()
        .filter(|event| event.kind == TermsWarning::TYPE)
        .filter_map(|event| event.data["message"].as_str());
    outcome.warnings().chain(of_terms)
}
