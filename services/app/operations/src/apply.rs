//! Publishing the products, treaties and senders whose files differ from the book.

use std::path::Path;

use anyhow::{Context, Result};
use cedent_assembly::book::{Findings, Problem, Publication, Subject};
use cedent_contract::{
    Code, Outcome, PartyDetails, Sender, Status, TreatyId, read_data, same_name,
};
use cedent_intake::SendersQuery;
use cedent_pricing::current::ProductDefinition;
use cedent_quoter::{GetProduct, ListProducts};
use cedent_runtime::{Book, Error};
use cedent_settlement::{PartiesQuery, StatementStatus, StatementsQuery};
use cedent_splitter::{PastBilling, TreatyQuery, TreatyTerms};
use serde::de::DeserializeOwned;

use crate::reading::all_pages;
use crate::{book_files, withdrawals};

/// A product, treaty or sender that its file would change.
pub struct Change<'a> {
    /// What the file says.
    pub publication: &'a Publication,
    /// Whether the book has no version of it yet.
    pub is_new: bool,
    /// Whether it is withdrawn, so that publishing it would put it back in force.
    pub is_withdrawn: bool,
}

/// All that a folder's files state, with their warnings. Fails if any has a fault, since a book is
/// published whole or not at all.
pub fn publications(folder: &Path) -> Result<Findings> {
    let findings = book_files::findings(folder)?;
    if !findings.faults.is_empty() {
        return Err(book_files::refusal(folder, &findings.faults).context("nothing was published"));
    }
    Ok(findings)
}

/// The signs that a file renews a treaty under its old id, and so would rewrite the year before.
pub fn signs_of_renewal(book: &Book, publications: &[Publication]) -> Result<Vec<Problem>> {
    book.settle()?;
    let mut signs = Vec::new();
    for publication in publications {
        let Some(terms) = publication.treaty_terms() else {
            continue;
        };
        let Some(in_force) = treaty_in_force(book, &publication.key)? else {
            continue;
        };
        // Finding a statement may read them all, so it is left until it matters.
        let billing = if terms.panel != in_force.panel && has_statement(book, &terms.treaty)? {
            PastBilling::Statement
        } else {
            PastBilling::Nothing
        };
        for warning in terms.signs_of_renewal(&in_force, billing) {
            signs.push(publication.problem(warning.field, warning.message));
        }
    }
    Ok(signs)
}

/// A close that was taken back leaves only void statements, which do not count.
fn has_statement(book: &Book, treaty: &TreatyId) -> Result<bool> {
    let statements = all_pages(|after| {
        book.query(&StatementsQuery {
            treaty: Some(treaty.clone()),
            after,
            ..StatementsQuery::default()
        })
    })?;
    Ok(statements
        .iter()
        .any(|statement| statement.status != StatementStatus::Void))
}

/// Those that differ from what is in force in the book now, whoever published that.
pub fn changes<'a>(book: &Book, publications: &'a [Publication]) -> Result<Vec<Change<'a>>> {
    book.settle()?;
    let mut changes = Vec::new();
    for publication in publications {
        let change = change(book, publication)
            .with_context(|| format!("cannot compare {}", publication.file))?;
        changes.extend(change);
    }
    Ok(changes)
}

/// Sends a publication's commands. The outcome is that of the last, or of one that is rejected.
pub fn publish(book: &mut Book, publication: &Publication) -> Result<Outcome> {
    let mut outcome = None;
    for command in publication.commands(&fresh_id()?)? {
        let sent = outcome.insert(book.send_one(&command)?);
        if sent.status != Status::Accepted {
            break;
        }
    }
    outcome.context("a publication has no command")
}

fn fresh_id() -> Result<String> {
    // One made from the content would make a return to earlier content look like a repeat.
    let random = getrandom::u64().map_err(anyhow::Error::msg)?;
    Ok(format!("apply-{random:016x}"))
}

fn change<'a>(book: &Book, publication: &'a Publication) -> Result<Option<Change<'a>>> {
    if withdrawals::is_withdrawn(book, publication)? {
        return Ok(Some(Change {
            publication,
            is_new: false,
            is_withdrawn: true,
        }));
    }
    let key = publication.key.as_str();
    match publication.subject {
        Subject::Sender => compare(publication, sender_in_force(book, key)?),
        Subject::Party => compare(publication, party_in_force(book, key)?),
        Subject::Product => compare(publication, product_in_force(book, key)?),
        Subject::Treaty => compare(publication, treaty_in_force(book, key)?),
    }
}

fn compare<T: DeserializeOwned + PartialEq>(
    publication: &Publication,
    in_force: Option<T>,
) -> Result<Option<Change<'_>>> {
    let in_file: T = read_data(&publication.data).map_err(anyhow::Error::msg)?;
    if in_force.as_ref() == Some(&in_file) {
        return Ok(None);
    }
    Ok(Some(Change {
        publication,
        is_new: in_force.is_none(),
        is_withdrawn: false,
    }))
}

fn sender_in_force(book: &Book, name: &str) -> Result<Option<Sender>> {
    let senders = book.query(&SendersQuery {})?;
    Ok(senders
        .into_iter()
        .find(|sender| sender.sender.as_str() == name))
}

fn party_in_force(book: &Book, name: &str) -> Result<Option<PartyDetails>> {
    let parties = all_pages(|after| book.query(&PartiesQuery { after }))?;
    Ok(parties
        .into_iter()
        .find(|details| same_name(details.party.as_str(), name)))
}

fn product_in_force(book: &Book, id: &str) -> Result<Option<ProductDefinition>> {
    let products = book.query(&ListProducts {})?;
    if !products.iter().any(|listed| *listed.product == *id) {
        return Ok(None);
    }
    let latest = book.query(&GetProduct {
        product: id.to_owned(),
        ..GetProduct::default()
    })?;
    Ok(latest.definition)
}

fn treaty_in_force(book: &Book, id: &str) -> Result<Option<TreatyTerms>> {
    let query = TreatyQuery {
        treaty: id.parse().map_err(anyhow::Error::msg)?,
        as_at: None,
    };
    match book.query(&query) {
        Err(Error::Refused(faults))
            if faults.0.iter().all(|fault| fault.code == Code::NotFound) =>
        {
            Ok(None)
        }
        report => Ok(Some(report?.treaty.terms)),
    }
}
