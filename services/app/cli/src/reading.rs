//! What the commands that only read a book share.

use anyhow::Result;
use cedent_contract::Query;
use cedent_runtime::Book;
use serde::Serialize;

use crate::output::{self, Format};
use crate::target::Target;

/// The flags that say which book to read, and how to print the answer.
#[derive(clap::Args)]
pub struct Reading {
    /// How to print it
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    #[command(flatten)]
    target: Target,
}

impl Reading {
    pub fn open(&self) -> Result<Book> {
        self.target.open()
    }

    /// The book, once it has finished with what it has been sent.
    pub fn open_settled(&self) -> Result<Book> {
        let book = self.open()?;
        book.settle()?;
        Ok(book)
    }

    pub fn is_json(&self) -> bool {
        self.format == Format::Json
    }

    /// Prints the answer as JSON, or has `for_people` print it.
    pub fn print<T: Serialize>(
        &self,
        answer: T,
        for_people: impl FnOnce(T) -> Result<()>,
    ) -> Result<()> {
        match self.format {
            Format::Json => output::json(&answer),
            Format::Table => for_people(answer),
        }
    }

    /// Asks one query, and prints its answer.
    pub fn show<Q: Query>(
        &self,
        query: &Q,
        for_people: impl FnOnce(Q::Answer) -> Result<()>,
    ) -> Result<()> {
        self.print(self.open()?.query(query)?, for_people)
    }
}
