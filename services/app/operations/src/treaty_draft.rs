//! Trying a treaty's terms that are in no file.

use anyhow::Result;
use cedent_assembly::book::Publication;
use cedent_contract::TreatyId;
use cedent_runtime::Book;
use cedent_splitter::{TreatiesQuery, TreatyTerms};

use crate::dry_run::{DryRun, Rebooked};
use crate::printout::Printout;
use crate::reading::{WithWarnings, all_pages};
use crate::{apply, what_if};

/// What publishing the terms would rebook, with every warning that `cedent apply` would give.
pub fn rebooked(book: &Book, terms: &TreatyTerms) -> Result<Rebooked> {
    let publication = Publication::of_treaty(terms)?;
    let mut rebooked = DryRun::start(book)?.publish(&publication)?;
    for sign in apply::signs_of_renewal(book, &[publication])? {
        let mut given = rebooked.warnings.iter();
        if !given.any(|warning| warning.ends_with(&sign.message)) {
            rebooked.warnings.push(sign.message);
        }
    }
    Ok(rebooked)
}

/// The book's result beside that of its own treaties with `terms` added or in place of their
/// namesake, and without those that are `left_out`.
pub fn what_if(
    book: &Book,
    terms: &TreatyTerms,
    left_out: &[TreatyId],
) -> Result<WithWarnings<Printout>> {
    book.settle()?;
    let mut reports = all_pages(|after| {
        book.query(&TreatiesQuery {
            after,
            ..TreatiesQuery::default()
        })
    })?;
    reports.sort_by_key(|report| report.treaty.command);
    let others = reports
        .iter()
        .map(|report| &report.treaty)
        .filter(|treaty| treaty.withdrawn.is_none() && treaty.treaty != terms.treaty);
    let mut programme = Vec::new();
    for terms in others.map(|treaty| &treaty.terms).chain([terms]) {
        if !left_out.contains(&terms.treaty) {
            programme.push(Publication::of_treaty(terms)?);
        }
    }
    let mut warnings = Vec::new();
    let rows = what_if::compare(book, &Vec::from_iter(&programme), |warning| {
        warnings.push(warning);
    })?;
    let mut value = Printout::default();
    what_if::write(&mut value, &rows);
    Ok(WithWarnings { value, warnings })
}
