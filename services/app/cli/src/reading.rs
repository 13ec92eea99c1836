//! What the commands that only read a book share.

use std::borrow::Borrow;

use anyhow::Result;
use cedent_contract::Query;
use cedent_operations::connect::BookAddress;
use cedent_operations::printout::Printout;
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

    pub fn address(&self) -> BookAddress {
        self.target.address()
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

    /// Prints the answer as JSON, or as `lay_out` writes it.
    pub fn write<T: Serialize + ?Sized>(
        &self,
        answer: &T,
        lay_out: impl FnOnce(&mut Printout, &T),
    ) -> Result<()> {
        self.print(answer, |answer| output::write(|out| lay_out(out, answer)))
    }

    /// Asks one query, and prints its answer.
    pub fn show<Q, T>(&self, query: &Q, lay_out: impl FnOnce(&mut Printout, &T)) -> Result<()>
    where
        Q: Query<Answer: Borrow<T>>,
        T: Serialize + ?Sized,
    {
        let answer = self.open()?.query(query)?;
        self.write(answer.borrow(), lay_out)
    }
}
