//! Reading a book's journals.

use cedent_contract::ServiceName;
use cedent_runtime::Journals;
use cedent_service::{JournalOffset, Record};

/// Every command that the book has recorded, in order. All else in a book can be worked out from
/// them.
pub fn records(journals: Journals<'_>) -> impl Iterator<Item = cedent_runtime::Result<Record>> {
    journals
        .read(ServiceName::Intake, JournalOffset::default())
        .filter_map(|entry| entry.map(|entry| entry.record).transpose())
}
