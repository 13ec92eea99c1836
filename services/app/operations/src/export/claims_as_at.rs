//! The claims bordereau as at an accounting date, whose period may be open.

use std::io::Write;

use anyhow::Result;
use cedent_contract::TreatyId;
use cedent_documents::{BordereauFormat, ClaimsAccount};
use cedent_runtime::Book;
use cedent_settlement::{ClaimsAsAtQuery, HoldingsQuery, Statement};
use chrono::NaiveDate;

use crate::as_at::DatedAccounts;

/// A claims bordereau that is being put together. Add its accounts, and then write it.
pub struct ClaimsAsAt<'a> {
    dated: DatedAccounts<'a>,
    as_at: NaiveDate,
    accounts: Vec<ClaimsAccount>,
}

impl<'a> ClaimsAsAt<'a> {
    /// A bordereau of no account yet.
    pub fn open(book: &'a Book, as_at: NaiveDate) -> Result<Self> {
        Ok(Self {
            dated: DatedAccounts::open(book, as_at)?,
            as_at,
            accounts: Vec::new(),
        })
    }

    /// Adds the account that the statement belongs to.
    pub fn add_account_of(&mut self, statement: Statement) {
        self.accounts.push(ClaimsAccount {
            counterparty: statement.counterparty.clone(),
            section: statement.section.clone(),
            statement: statement.has_bordereaux().then_some(statement),
        });
    }

    /// Adds the account of every reinsurer of the treaty.
    pub fn add_treaty(&mut self, treaty: TreatyId) -> Result<()> {
        let as_at = self.as_at;
        for holding in self.dated.query(&HoldingsQuery { treaty, as_at })? {
            self.accounts.push(ClaimsAccount {
                counterparty: holding.reinsurer,
                section: holding.section,
                statement: None,
            });
        }
        Ok(())
    }

    /// A large occurrence's claims get their parts at a close, so until then its own row holds more
    /// than rounding. This is what to tell the reader if there is one.
    pub fn occurrence_warning(&self) -> Result<Option<String>> {
        for account in &self.accounts {
            let page = self.dated.query(&ClaimsAsAtQuery {
                counterparty: account.counterparty.clone(),
                section: account.section.clone(),
                as_at: self.as_at,
                after: None,
            })?;
            if let Some(name) = page.items.into_iter().find_map(|row| row.occurrence) {
                return Ok(Some(format!(
                    "{name} is booked in sums. What has moved since the last close is in the row `(the rest of {name})`, \
                     and not yet in its claims' rows; `cedent explain claim` gives each claim's part today"
                )));
            }
        }
        Ok(None)
    }

    /// Writes the claims of every account that was added.
    pub fn write(self, format: BordereauFormat, out: impl Write + Send) -> Result<()> {
        let documents = self.dated.documents();
        documents.claims_as_at(self.accounts, self.as_at, format, out)?;
        Ok(())
    }
}
