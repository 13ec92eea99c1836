//! Where prices come from: a book, or a folder of files that need not be published.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use cedent_assembly::book::BookFiles;
use cedent_contract::{BookName, Faults, Query, SenderName};
use cedent_runtime::Book;
use cedent_service::{MemoryBook, Record};
use chrono::Utc;

use crate::book_files;

/// Something that answers the queries about products and prices.
pub(super) enum Source {
    Book(Box<Book>),
    /// A book in memory that holds only the files' products, so the same code prices them.
    Files(MemoryBook),
}

impl Source {
    /// Publishes a folder's products to a book in memory. Their test quotes need not pass.
    pub fn of_files(folder: &Path) -> Result<Self> {
        book_files::require_folder(folder)?;
        let findings = BookFiles::Folder(folder.to_owned()).check_products();
        if !findings.faults.is_empty() {
            return Err(book_files::refusal(folder, &findings.faults));
        }
        ensure!(
            !findings.publications.is_empty(),
            "{} has no products/*.toml",
            folder.display()
        );
        let pipeline = cedent_assembly::pipeline_without_starter_products();
        let mut book = MemoryBook::new(&pipeline, &BookName::MAIN)?;
        for (number, publication) in findings.publications.iter().enumerate() {
            for envelope in publication.commands(&format!("file-{number}"))? {
                let record = Record {
                    sender: SenderName::ADMIN,
                    time: Utc::now(),
                    subject_type: None,
                    body: serde_json::to_vec(&envelope)?.into(),
                };
                let entries = book.submit(record.into())?;
                let mut answers = entries.iter().filter_map(|entry| entry.answer.as_ref());
                if let Some(refusal) = answers.find(|answer| !answer.accepted) {
                    bail!("{} was refused: {}", publication.file, refusal.outcome);
                }
            }
        }
        Ok(Self::Files(book))
    }

    /// The answer, or why the query is refused. The outer error is a failure to reach the book.
    pub fn ask<Q: Query>(&self, query: &Q) -> Result<Result<Q::Answer, Faults>> {
        match self {
            Self::Book(book) => match book.query(query) {
                Ok(answer) => Ok(Ok(answer)),
                Err(cedent_runtime::Error::Refused(faults)) => Ok(Err(faults)),
                Err(error) => Err(error.into()),
            },
            Self::Files(book) => {
                match book.query(&SenderName::ADMIN, Q::NAME, &serde_json::to_value(query)?) {
                    Ok(answer) => Ok(Ok(serde_json::from_str(&answer)?)),
                    Err(cedent_service::Error::Refused(faults)) => Ok(Err(faults)),
                    Err(error) => Err(error.into()),
                }
            }
        }
    }
}
