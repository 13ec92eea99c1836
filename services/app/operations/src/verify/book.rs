//! Running every check over a book's journals.

use anyhow::{Result, ensure};
use cedent_contract::{EVENT_FORMAT, ServiceName};
use cedent_runtime::Book;
use cedent_settlement::PositionQuery;

use super::check::Check;
use super::money::Money;
use super::numbering::Numbering;
use crate::backup::{EventDigest, compare};
use crate::reading::merged_journals;

/// Checks all that the book has been sent so far, and that it has the events of a backup's
/// `digests`. A check that fails is a result, and not an error.
pub fn verify(book: &Book, digests: &[EventDigest]) -> Result<Vec<Check>> {
    let last = book.settle()?;
    let mut checks = Vec::from(ServiceName::ALL.map(|service| hash_chain(book, service)));
    // The contents of a damaged journal cannot be read.
    if checks.iter().all(|check| check.passed) {
        checks.extend(contents(book, last)?);
        checks.extend(compare(book.journals(), digests)?.iter().map(Check::from));
    }
    Ok(checks)
}

fn hash_chain(book: &Book, service: ServiceName) -> Check {
    let chain = book.journals().verify_chain(service);
    Check {
        check: format!("hash chain of {service}"),
        passed: chain.is_ok(),
        detail: match chain {
            Ok(hash) => format!("ends in {hash}"),
            Err(error) => error.to_string(),
        },
    }
}

fn contents(book: &Book, last: u64) -> Result<Vec<Check>> {
    let rows = book.query(&PositionQuery::default())?;
    // The position of a running book is that after command `last` only if no other has come since.
    let is_current = book.settle().is_ok_and(|now| now == last);
    let position = if is_current { Some(rows) } else { None };
    let mut numbering = Numbering::default();
    let mut money = Money::default();
    for found in merged_journals(book, 1, last) {
        let (service, entry) = found?;
        numbering.entry(service, &entry);
        if let Some(message) = &entry.message {
            money.message(service, message)?;
        }
        for stored in &entry.events {
            let event = stored.read()?;
            ensure!(
                event.formatversion <= EVENT_FORMAT,
                "event {} has format {}, and this version of Cedent reads format {EVENT_FORMAT}; use a newer version",
                event.id,
                event.formatversion
            );
            numbering.event(service, entry.offset.command, &event);
            money.event(service, &event)?;
        }
    }
    Ok(numbering
        .checks(last)
        .into_iter()
        .chain(money.checks(position.as_deref()))
        .collect())
}
