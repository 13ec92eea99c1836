//! A book's events, read from its services' journals.

use anyhow::Result;
use cedent_runtime::Book;

use crate::reading::merged_journals;

/// Which events are wanted.
pub struct EventFilter {
    /// Only this type, or the types that start with it and a dot.
    pub kind: Option<String>,
    /// Only those about the quote, policy, claim, treaty or statement with this id.
    pub subject: Option<String>,
    /// The number of the first command whose events count.
    pub from: u64,
}

impl EventFilter {
    fn takes_kind(&self, kind: &str) -> bool {
        let Some(wanted) = &self.kind else {
            return true;
        };
        kind.strip_prefix(wanted.as_str())
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    }
}

/// Gives `visit` the JSON of each wanted event, by command and then by service.
pub fn for_each(
    book: &Book,
    filter: &EventFilter,
    mut visit: impl FnMut(&str) -> Result<()>,
) -> Result<()> {
    for entry in merged_journals(book, filter.from, book.settle()?) {
        let (_, entry) = entry?;
        for event in &entry.events {
            if !filter.takes_kind(&event.kind) {
                continue;
            }
            if filter.subject.is_none() || filter.subject == Some(event.read()?.subject) {
                visit(&event.json)?;
            }
        }
    }
    Ok(())
}
