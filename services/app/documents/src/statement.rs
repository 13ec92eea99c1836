//! A statement as a page to print, and the names of its files.

use askama::Template;
use cedent_money::Amount;
use cedent_settlement::{Capacity, ChartQuery, Debtor, Statement};

use crate::{Documents, Result};

#[derive(Template)]
#[template(path = "statement.html")]
struct Page<'a> {
    statement: &'a Statement,
    company: Option<String>,
}

impl Page<'_> {
    fn title(&self) -> &'static str {
        if self.statement.cash_call.is_some() {
            "Cash call"
        } else {
            "Statement of account"
        }
    }

    fn us(&self) -> &str {
        self.company.as_deref().unwrap_or("us")
    }

    fn business(&self) -> &'static str {
        match self.statement.section.role {
            Capacity::Reinsurer => "Your share of the treaty",
            Capacity::Coinsurer => "Your share of the co-insurance that we lead",
            Capacity::Lead => "Our share of the business that you lead or cede to us",
        }
    }

    /// The amount, if it belongs in the column of what this side owes.
    fn owed_by(&self, side: Debtor, amount: &Amount) -> String {
        if Debtor::of(*amount) == side {
            amount.abs().grouped()
        } else {
            String::new()
        }
    }

    fn total(&self, side: Debtor) -> String {
        let amounts = self
            .statement
            .lines
            .iter()
            .map(|line| line.amount)
            .filter(|amount| Debtor::of(*amount) == side);
        self.statement
            .section
            .currency
            .exact(amounts.sum::<Amount>().abs())
            .grouped()
    }
}

impl Documents<'_> {
    /// A page that needs no other file. It shows the statement as it was issued, whatever has been
    /// paid since.
    pub fn statement_html(&self, statement: &Statement) -> Result<String> {
        let company = self
            .ask(&ChartQuery {})?
            .company
            .map(|company| company.to_string());
        Ok(Page { statement, company }.render()?)
    }
}

/// What a statement's files are called before their ending, such as `S-000017-QS-2025-Q1`.
pub fn file_stem(statement: &Statement) -> String {
    let business = statement
        .section
        .treaty
        .as_ref()
        .map_or("coinsurance", |treaty| treaty.as_str());
    let when = if statement.cash_call.is_some() {
        "cash call".to_owned()
    } else {
        statement.period.to_string()
    };
    format!(
        "{}-{}-{}",
        statement.statement,
        plain_name(business),
        plain_name(&when)
    )
}

/// A user's text as part of a file's name: only letters, digits and `-`, and never empty.
///
/// ```
/// assert_eq!(cedent_documents::plain_name("../Zürich Re (UK)"), "Zürich-Re-UK");
/// ```
pub fn plain_name(text: &str) -> String {
    let words: Vec<_> = text
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    if words.is_empty() {
        "unnamed".to_owned()
    } else {
        words.join("-")
    }
}
