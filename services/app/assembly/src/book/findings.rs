//! What checking a book finds: the commands that would publish it, and its faults.

use std::collections::BTreeMap;

use cedent_contract::{Command, Envelope, PartyDetails, Sender, read_data, read_json};
use cedent_pricing::current::ProductDefinition;
use cedent_pricing::upload::UploadTable;
use cedent_service::{Error, Result};
use cedent_splitter::TreatyTerms;
use serde_json::Value;

use super::Problem;
use super::document::Node;

/// The command that a file, or an entry of one, stands for.
#[derive(Debug, Clone, PartialEq)]
pub struct Publication {
    /// What it defines, which gives the command's type.
    pub subject: Subject,
    /// The name of the sender, product or treaty.
    pub key: String,
    /// The file that defines it, within the book.
    pub file: String,
    /// The command's data, with any tables that it names filled in.
    pub data: Value,
    /// The line of the file on which each of the data's fields stands.
    lines: BTreeMap<String, u64>,
}

impl Publication {
    /// A treaty that has no file. Its id stands in for the file's name.
    pub fn of_treaty(terms: &TreatyTerms) -> Result<Self> {
        Ok(Self {
            subject: Subject::Treaty,
            key: terms.treaty.to_string(),
            file: terms.treaty.to_string(),
            data: serde_json::to_value(terms)?,
            lines: BTreeMap::new(),
        })
    }

    /// A problem at the line of one of its fields.
    pub fn problem(&self, field: &str, message: String) -> Problem {
        Problem {
            file: self.file.clone(),
            line: self.lines.get(field).copied(),
            field: field.to_owned(),
            message,
        }
    }

    /// Its terms, if it is a treaty whose data can be read.
    pub fn treaty_terms(&self) -> Option<TreatyTerms> {
        if self.subject != Subject::Treaty {
            return None;
        }
        read_data(&self.data).ok()
    }

    /// The commands that publish it. The last has the id `id`. If it is a product that does not fit
    /// one message, those before it upload its large tables.
    pub fn commands(&self, id: &str) -> Result<Vec<Envelope>> {
        let envelope = |id: &str, kind: &str, data| {
            Ok::<_, Error>(Envelope {
                id: id.parse().map_err(Error::Broken)?,
                kind: kind.to_owned(),
                data,
            })
        };
        let kind = self.subject.command();
        let whole = envelope(id, kind, self.data.clone())?;
        if self.subject != Subject::Product || read_json(&serde_json::to_vec(&whole)?).is_ok() {
            return Ok(vec![whole]);
        }
        let mut definition: ProductDefinition = read_data(&self.data)?;
        let mut commands = Vec::new();
        for upload in definition.take_uploads(id) {
            let id = format!("{}-{}", upload.table, upload.part);
            commands.push(envelope(
                &id,
                UploadTable::TYPE,
                serde_json::to_value(upload)?,
            )?);
        }
        commands.push(envelope(id, kind, serde_json::to_value(definition)?)?);
        Ok(commands)
    }
}

/// What a book's files define, in the order in which they are published.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    /// An entry of `senders.toml`.
    Sender,
    /// An entry of `parties.toml`.
    Party,
    /// A file in `products`.
    Product,
    /// A file in `treaties`, or a layer of one.
    Treaty,
}

impl Subject {
    /// Also the field that holds its key.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Sender => "sender",
            Self::Party => "party",
            Self::Product => "product",
            Self::Treaty => "treaty",
        }
    }

    /// The type of the command that publishes it.
    pub fn command(self) -> &'static str {
        match self {
            Self::Sender => Sender::TYPE,
            Self::Party => PartyDetails::TYPE,
            Self::Product => ProductDefinition::TYPE,
            Self::Treaty => "treaty.publish",
        }
    }
}

/// What checking a book found. It may be published only if there are no faults.
#[derive(Debug, Default)]
pub struct Findings {
    /// In the order in which they are to be sent.
    pub publications: Vec<Publication>,
    /// By file and line.
    pub faults: Vec<Problem>,
    /// Doubts that do not stop the book being published.
    pub warnings: Vec<Problem>,
    /// How many of the products' test quotes gave what they expect.
    pub passed_tests: usize,
    /// The others. They are faults only to [`BookFiles::check`](super::BookFiles::check), so that a
    /// changed tariff can be tried before its tests are brought up to date.
    pub(super) failed_tests: Vec<Problem>,
    /// Whether the starter products that have no file are to be taken off sale.
    pub withdraws_starter_products: bool,
}

impl Findings {
    pub(super) fn publish(&mut self, subject: Subject, file: &str, node: &Node, data: Value) {
        let key = data[subject.noun()].as_str().unwrap_or_default().to_owned();
        match self
            .publications
            .iter()
            .find(|earlier| earlier.subject == subject && earlier.key == key)
        {
            Some(earlier) => {
                let message = format!("`{key}` is also defined in {}", earlier.file);
                self.faults
                    .push(node.problem(file, subject.noun(), message));
            }
            None => self.publications.push(Publication {
                subject,
                key,
                file: file.to_owned(),
                data,
                lines: node.lines(),
            }),
        }
    }
}
