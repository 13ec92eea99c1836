//! The report on where the treaties and the policies do not meet.

use anyhow::Result;
use cedent_runtime::Book;
use cedent_splitter::{Gap, GapsQuery, Unmatched, UnmatchedQuery};

use crate::printout::Printout;
use crate::reading::all_pages;

/// Policies that lack cover, and cover that lacks policies.
pub struct Gaps {
    /// The policies that treaties fall short of.
    pub gaps: Vec<Gap>,
    /// A sentence for each treaty or rule that matches no policy.
    pub unmatched: Vec<String>,
}

/// Every gap of the book.
pub fn gather(book: &Book) -> Result<Gaps> {
    Ok(Gaps {
        gaps: all_pages(|after| {
            book.query(&GapsQuery {
                after,
                limit: Some(500),
            })
        })?,
        unmatched: unmatched(book)?.iter().map(describe).collect(),
    })
}

/// The treaties and rules that no policy of the book matches.
fn unmatched(book: &Book) -> Result<Vec<Unmatched>> {
    let mut page = book.query(&UnmatchedQuery::default())?;
    while page.next.is_some() && !page.items.is_empty() {
        page = book.query(&UnmatchedQuery {
            after: page.next,
            among: Some(page.items),
        })?;
    }
    Ok(page.items)
}

fn describe(Unmatched { treaty, term, rule }: &Unmatched) -> String {
    let Some(term) = term else {
        return format!("{treaty} covers no policy.");
    };
    let conditions: Vec<String> = rule
        .iter()
        .map(|(key, value)| format!("{key} = {value}"))
        .collect();
    format!(
        "{treaty}: {term} matches no policy of its period ({}).",
        conditions.join(", ")
    )
}

/// A table of the gaps, and the sentences below it.
pub fn write(out: &mut Printout, report: &Gaps) {
    if report.gaps.is_empty() && report.unmatched.is_empty() {
        out.line("There are no gaps.");
    }
    write_gaps(out, &report.gaps);
    for sentence in &report.unmatched {
        out.user_text(sentence);
    }
}

fn write_gaps(out: &mut Printout, gaps: &[Gap]) {
    if gaps.is_empty() {
        return;
    }
    let rows = gaps.iter().map(|gap| {
        let why = format!("{} has {}", gap.treaty, gap.reason);
        vec![
            gap.policy.to_string(),
            why,
            gap.currency.to_string(),
            gap.sum_insured.grouped(),
        ]
    });
    out.table(&["Policy", "Why", "Currency", "Sum insured left"], rows);
}
