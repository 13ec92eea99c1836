//! Reading a book as at a past accounting date.

use anyhow::Result;
use cedent_contract::{Code, Query, SenderName, ServiceName, day_after};
use cedent_documents::Documents;
use cedent_runtime::{Book, Error, Instance};
use cedent_service::{JournalOffset, Message, MessageBatch, Reply};
use cedent_settlement::PositionQuery;
use chrono::{Datelike, NaiveDate};
use serde_json::Value;
use tempfile::TempDir;

/// What to tell the reader if figures as at `date` may be inexact.
pub fn inexact_date_warning(date: NaiveDate) -> Option<String> {
    if day_after(date).day() == 1 {
        return None;
    }
    Some(format!(
        "{date} is not the last day of a month; recoveries that were booked out of date order are exact only \
         at months' ends"
    ))
}

/// Answers `settlement`'s queries for a date. A book with movements of edition 1 has no totals by
/// day, so its accounts are worked out again in a scratch store. The book is only read.
pub struct DatedAccounts<'a> {
    book: &'a Book,
    scratch: Option<Scratch>,
}

struct Scratch {
    settlement: Instance,
    _folder: TempDir,
}

impl<'a> DatedAccounts<'a> {
    /// The accounts, ready to be asked about `date`. See also [`inexact_date_warning`].
    pub fn open(book: &'a Book, date: NaiveDate) -> Result<Self> {
        let scratch = match book.query(&PositionQuery {
            as_at: Some(date),
            ..PositionQuery::default()
        }) {
            Ok(_) => None,
            Err(Error::Refused(faults))
                if faults.0.iter().all(|fault| fault.code == Code::WrongState) =>
            {
                Some(Scratch::of(book)?)
            }
            Err(error) => return Err(error.into()),
        };

        Ok(Self { book, scratch })
    }

    /// The same for papers and reports that state their own dates.
    pub fn for_any_date(book: &'a Book) -> Result<Self> {
        // Any date finds out whether the totals by day are kept, and an early one reads fewest.
        Self::open(book, NaiveDate::default())
    }

    /// The book's documents, with the figures that edition 1 did not keep.
    pub fn documents(&self) -> Documents<'_> {
        Documents::new(|name, arguments| self.query_json(name, arguments))
    }

    /// Whether the book holds movements of edition 1.
    pub fn is_of_edition_1(&self) -> bool {
        self.scratch.is_some()
    }

    /// The answer to a query.
    pub fn query<Q: Query>(&self, query: &Q) -> Result<Q::Answer> {
        Ok(serde_json::from_str(
            &self.query_json(Q::NAME, &serde_json::to_value(query)?)?,
        )?)
    }

    /// The same as JSON.
    pub fn query_json(&self, name: &str, arguments: &Value) -> cedent_runtime::Result<String> {
        let answerer = cedent_assembly::pipeline().answerer(name);
        let (Some(scratch), Some(ServiceName::Settlement)) = (&self.scratch, answerer) else {
            return self.book.query_json(name, arguments);
        };
        match scratch
            .settlement
            .processor
            .answer(&SenderName::ADMIN, name, arguments.into())?
        {
            Reply::Answer(json) => Ok(json),
            Reply::Relay { .. } => Err(Error::Broken(format!(
                "settlement cannot answer `{name}` alone"
            ))),
        }
    }
}

impl Scratch {
    fn of(book: &Book) -> Result<Self> {
        let last = book.settle()?;
        let folder = TempDir::with_prefix("cedent-as-at-")?;
        let mut settlement = Instance::open(
            cedent_assembly::pipeline(),
            folder.path(),
            book.name(),
            ServiceName::Settlement,
        )?;
        // A muted processor keeps totals by day under any edition.
        settlement.processor.mute(true);
        for entry in book.journal(ServiceName::ReinsuranceSplitter, JournalOffset::default()) {
            let entry = entry?;
            if entry.offset.command > last {
                break;
            }
            let Some(message) = entry
                .message
                .filter(|message| message.kind != Message::REPEAT)
            else {
                continue;
            };
            settlement.processor.receive(MessageBatch {
                messages: vec![(entry.offset, message)],
                through: entry.offset,
                done: 0,
            });
            while settlement.processor.step()? {
                if settlement.processor.is_full() {
                    settlement.commit()?;
                }
            }
        }
        Ok(Self {
            settlement,
            _folder: folder,
        })
    }
}
