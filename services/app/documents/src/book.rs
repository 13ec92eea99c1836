//! Reading a book through its queries.

use cedent_contract::{Code, Page, Query};
use cedent_service::Error::Refused;
use cedent_settlement::{Statement, StatementsQuery};
use serde_json::Value;

use crate::Result;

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

    pub(crate) fn ask<Q: Query>(&self, query: &Q) -> cedent_service::Result<Q::Answer> {
        Ok(serde_json::from_str(&(self.0)(
            Q::NAME,
            &serde_json::to_value(query)?,
        )?)?)
    }

    /// None if the book does not have what is asked for.
    pub(crate) fn find<Q: Query>(&self, query: &Q) -> Result<Option<Q::Answer>> {
        match self.ask(query) {
            Err(Refused(faults)) if faults.0.iter().all(|it| it.code == Code::NotFound) => Ok(None),
            answer => Ok(Some(answer?)),
        }
    }

    pub(crate) fn items<T, Cursor, Q: Query<Answer = Page<T, Cursor>>>(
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
