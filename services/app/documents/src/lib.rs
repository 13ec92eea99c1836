//! What a back office sends out: statements as HTML, bordereaux as CSV or xlsx, and the journal in hledger's format.
//!
//! Everything is read through a book's queries a page at a time, so it works on a stopped or a running book, in
//! bounded memory.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

mod bordereau;
mod hledger;
mod statement;

pub use bordereau::{Bordereau, ClaimsAccount};
use cedent_contract::{Page, Query};
use cedent_settlement::{Statement, StatementsQuery};
use serde_json::Value;
pub use statement::{file_stem, plain_name};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The book refused a query, or could not answer it.
    #[error(transparent)]
    Book(#[from] cedent_service::Error),
    #[error("cannot write")]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Table(cedent_tabular::Error),
    #[error(transparent)]
    Template(#[from] askama::Error),
}

/// A failure to write stays one, so that the caller can tell when its reader has left.
impl From<cedent_tabular::Error> for Error {
    fn from(error: cedent_tabular::Error) -> Self {
        match error {
            cedent_tabular::Error::Io(error) => Self::Io(error),
            other => Self::Table(other),
        }
    }
}

type Ask<'a> = dyn Fn(&str, &Value) -> cedent_service::Result<String> + 'a;

/// The documents of one book.
pub struct Documents<'a>(Box<Ask<'a>>);

impl<'a> Documents<'a> {
    /// `ask` takes a query's name and arguments, and gives its answer as JSON.
    pub fn new<E: Into<cedent_service::Error>>(
        ask: impl Fn(&str, &Value) -> Result<String, E> + 'a,
    ) -> Self {
        Self(Box::new(move |name, arguments| {
            ask(name, arguments).map_err(Into::into)
        }))
    }

    /// Every statement that the query matches, through all its pages.
    pub fn statements(&self, query: StatementsQuery) -> impl Iterator<Item = Result<Statement>> {
        self.items(move |after| StatementsQuery {
            after: after.or(query.after),
            ..query.clone()
        })
    }

    fn ask<Q: Query>(&self, query: &Q) -> cedent_service::Result<Q::Answer> {
        Ok(serde_json::from_str(&(self.0)(
            Q::NAME,
            &serde_json::to_value(query)?,
        )?)?)
    }

    fn items<T, Cursor, Q: Query<Answer = Page<T, Cursor>>>(
        &self,
        query: impl Fn(Option<Cursor>) -> Q,
    ) -> impl Iterator<Item = Result<T>> {
        let mut next = Some(query(None));
        let pages = std::iter::from_fn(move || match self.ask(&next.take()?) {
            Ok(page) => {
                next = page.next.map(|after| query(Some(after)));
                Some(page.items.into_iter().map(Ok).collect())
            }
            Err(error) => Some(vec![Err(error.into())]),
        });
        pages.flatten()
    }
}
