//! Reading the ledger's entries back from the events that carry them.

use cedent_contract::{CloudEvent, Query, Role};
use cedent_service::{JournalOffset, Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::ledger::balances::Balance;
use crate::ledger::entry::JournalEntry;
use crate::service::Settlement;

/// Of events read for one page; the answer is shorter, and so fits a NATS message.
const PAGE_BYTES: usize = 256 << 10;

/// Every entry of the ledger, in the order booked.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct JournalQuery {
    /// The `next` of the page before.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub after: Option<JournalPlace>,
}

/// Where a page of the journal ended.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct JournalPlace {
    command: u64,
    /// The last of the command's journal entries that was read to its end.
    part: u32,
    /// How many events of the next entry were read.
    events: usize,
}

/// A page of the ledger's entries.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct JournalPage {
    /// The page's rows.
    pub items: Vec<BookedEntries>,
    /// Where the next page starts, if there is one.
    pub next: Option<JournalPlace>,
    /// On the last page: the balances that all the pages add up to, even if the book moved on while
    /// they were read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub balances: Vec<Balance>,
}

/// The entries of one event.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct BookedEntries {
    /// The number of the command that booked them.
    pub command: u64,
    /// The event's type.
    pub event: String,
    /// The event's subject.
    pub subject: String,
    /// In the order booked.
    pub entries: Vec<JournalEntry>,
}

impl Query for JournalQuery {
    const NAME: &'static str = "journal";
    const ROLES: &'static [Role] = &[Role::Accounts];
    type Answer = JournalPage;
}

#[derive(Deserialize)]
struct Carried {
    #[serde(default)]
    entries: Vec<JournalEntry>,
}

pub(crate) fn page(service: &Settlement, view: &View, query: JournalQuery) -> Result<JournalPage> {
    let mut place = query.after.unwrap_or_default();
    let mut items = Vec::new();
    let mut bytes = 0;
    for entry in view.entries_after(JournalOffset {
        command: place.command,
        part: place.part,
    }) {
        let entry = entry?;
        for stored in entry.events.iter().skip(place.events) {
            if bytes >= PAGE_BYTES {
                return Ok(JournalPage {
                    items,
                    next: Some(place),
                    balances: Vec::new(),
                });
            }
            let CloudEvent {
                command,
                kind,
                subject,
                data: Carried { entries },
                ..
            } = serde_json::from_str(&stored.json)?;
            if !entries.is_empty() {
                items.push(BookedEntries {
                    command,
                    event: kind,
                    subject,
                    entries,
                });
            }
            bytes += stored.json.len();
            place.events += 1;
        }
        place = JournalPlace {
            command: entry.offset.command,
            part: entry.offset.part,
            events: 0,
        };
    }
    Ok(JournalPage {
        items,
        next: None,
        balances: service.balances(view, NaiveDate::MAX)?,
    })
}
