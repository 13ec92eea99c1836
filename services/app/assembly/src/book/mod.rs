//! A book's files: products, their tables, treaties and senders.

mod age_table;
mod document;
mod product;
mod risk_rates;
mod xml;
mod xtbml;

use std::fmt;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use age_table::TableFile;
pub use age_table::read_table;
use cedent_contract::{Code, Command, Sender};
use cedent_pricing::current::ProductDefinition;
use document::Node;
use serde_json::Value;

const SENDERS: &str = "senders.toml";
const LARGEST_FILE: u64 = 16 << 20;

/// Where a book's files are.
#[derive(Debug, Clone)]
pub enum BookFiles {
    Folder(PathBuf),
    Starter,
}

/// Something wrong in a file.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Problem {
    /// Within the book.
    pub file: String,
    pub line: Option<u64>,
    pub field: String,
    pub message: String,
}

impl Problem {
    fn of_file(file: &str, message: impl fmt::Display) -> Self {
        Self {
            file: file.to_owned(),
            line: None,
            field: String::new(),
            message: message.to_string(),
        }
    }

    fn at(file: &str, line: u64, message: impl fmt::Display) -> Self {
        Self {
            line: Some(line),
            ..Self::of_file(file, message)
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))?;
        let separator = if self.field.is_empty() { "" } else { ": " };
        write!(f, ": {}{separator}{}", self.field, self.message)
    }
}

/// The command that a file, or an entry of one, stands for.
#[derive(Debug, Clone, PartialEq)]
pub struct Publication {
    pub subject: Subject,
    pub key: String,
    pub file: String,
    pub data: Value,
}

/// In the order in which they are published.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    Sender,
    Product,
    Treaty,
}

impl Subject {
    /// Also the field that holds its key.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Sender => "sender",
            Self::Product => "product",
            Self::Treaty => "treaty",
        }
    }

    pub fn command(self) -> &'static str {
        match self {
            Self::Sender => Sender::TYPE,
            Self::Product => ProductDefinition::TYPE,
            Self::Treaty => "treaty.publish",
        }
    }
}

/// What checking a book found. It may be published only if there are no faults.
#[derive(Debug, Default)]
pub struct Findings {
    pub publications: Vec<Publication>,
    pub faults: Vec<Problem>,
    pub warnings: Vec<Problem>,
}

impl Findings {
    fn publish(&mut self, subject: Subject, file: &str, node: &Node, data: Value) {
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
            }),
        }
    }

    /// Checks a treaty or a sender as the line would check its command.
    fn check_command(&mut self, subject: Subject, file: &str, mut node: Node) {
        let faults = |data: &Value| {
            crate::pipeline()
                .check(subject.command(), data)
                .err()
                .unwrap_or_default()
                .0
        };
        let unknown_field = |data: &Value| {
            faults(data)
                .into_iter()
                .find(|fault| fault.code == Code::UnknownField)
        };
        self.faults.extend(
            node.prune(file, |data| unknown_field(data).map_or(Ok(()), Err))
                .1,
        );
        let data = node.to_json();
        self.faults.extend(
            faults(&data)
                .into_iter()
                .map(|fault| node.problem(file, &fault.field, fault.message)),
        );
        if data[subject.noun()].is_string() {
            self.publish(subject, file, &node, data);
        }
    }
}

impl BookFiles {
    /// Reads and checks every file.
    pub fn check(&self) -> Findings {
        let mut findings = Findings::default();
        if self.exists(SENDERS) {
            match self
                .document(SENDERS)
                .and_then(|document| document.into_list(SENDERS, "senders"))
            {
                Ok(senders) => senders
                    .into_iter()
                    .for_each(|node| findings.check_command(Subject::Sender, SENDERS, node)),
                Err(problems) => findings.faults.extend(problems),
            }
        }
        for file in self.list("products", &mut findings.faults) {
            self.check_product(&file, &mut findings);
        }
        for file in self.list("treaties", &mut findings.faults) {
            match self
                .document(&file)
                .and_then(|node| self.with_risk_rates(&file, node, &mut findings.warnings))
            {
                Ok(node) => findings.check_command(Subject::Treaty, &file, node),
                Err(problems) => findings.faults.extend(problems),
            }
        }
        if findings.publications.is_empty() && findings.faults.is_empty() {
            let message = "no products/*.toml, treaties/*.toml or senders.toml here; `cedent init` writes a book";
            findings.faults.push(Problem::of_file(".", message));
        }
        findings.faults.sort();
        findings.faults.dedup();
        findings
    }

    /// Every product of the folder `products`, or all their faults.
    pub fn products(&self) -> Result<Vec<ProductDefinition>, Vec<Problem>> {
        let mut findings = Findings::default();
        let files = self.list("products", &mut findings.faults);
        let products = files
            .iter()
            .filter_map(|file| self.check_product(file, &mut findings))
            .collect();
        if findings.faults.is_empty() {
            Ok(products)
        } else {
            Err(findings.faults)
        }
    }

    /// The product in one file, wherever in the book it is.
    pub fn product(&self, file: &str) -> Result<ProductDefinition, Vec<Problem>> {
        let mut findings = Findings::default();
        self.check_product(file, &mut findings)
            .ok_or(findings.faults)
    }

    fn exists(&self, path: &str) -> bool {
        match self {
            Self::Folder(folder) => folder.join(path).exists(),
            Self::Starter => crate::starter::FILES
                .iter()
                .any(|(file, _)| file.starts_with(path)),
        }
    }

    /// The TOML files of a folder, by name. Any other file there is a fault, since it would not be published.
    fn list(&self, folder: &str, faults: &mut Vec<Problem>) -> Vec<String> {
        let names = match self {
            _ if !self.exists(folder) => Ok(Vec::new()),
            Self::Folder(book) => std::fs::read_dir(book.join(folder)).and_then(|entries| {
                entries
                    .map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()))
                    .collect::<io::Result<_>>()
            }),
            Self::Starter => {
                let names = crate::starter::FILES
                    .iter()
                    .filter_map(|(file, _)| file.strip_prefix(folder)?.strip_prefix('/'));
                Ok(names.map(str::to_owned).collect())
            }
        };
        let mut names: Vec<String> = names
            .map_err(|error| faults.push(Problem::of_file(folder, error)))
            .unwrap_or_default();
        names.retain(|name| {
            !(name.starts_with(['.', '#']) || name.ends_with('~') || name.ends_with(".md"))
        });
        names.sort();
        let (files, others): (Vec<_>, Vec<_>) = names
            .iter()
            .map(|name| format!("{folder}/{name}"))
            .partition(|file| file.ends_with(".toml"));
        faults.extend(
            others.iter().map(|file| {
                Problem::of_file(file, "only files named *.toml are read in this folder")
            }),
        );
        files
    }

    fn bytes(&self, file: &str) -> io::Result<Vec<u8>> {
        match self {
            Self::Folder(folder) => read_file(&folder.join(file)),
            Self::Starter => {
                let found = crate::starter::FILES.iter().find(|(path, _)| *path == file);
                found
                    .map(|(_, text)| text.as_bytes().to_vec())
                    .ok_or_else(|| io::ErrorKind::NotFound.into())
            }
        }
    }

    /// The table that a product or a treaty names. `where_named` makes the fault of a file that cannot be read.
    fn table(
        &self,
        name: &str,
        where_named: impl Fn(String) -> Problem,
    ) -> Result<TableFile, Vec<Problem>> {
        let (file, part) = age_table::file_and_part(name);
        let bytes = self
            .bytes(file)
            .map_err(|error| vec![where_named(format!("cannot read {file}: {error}"))])?;
        age_table::parse(file, part, bytes, &cedent_tabular::Options::default())
    }

    fn document(&self, file: &str) -> Result<Node, Vec<Problem>> {
        let bytes = self
            .bytes(file)
            .map_err(|error| vec![Problem::of_file(file, error)])?;
        let text = String::from_utf8(bytes)
            .map_err(|_| vec![Problem::of_file(file, "save the file as UTF-8")])?;
        Node::parse(file, text.trim_start_matches('\u{feff}'))
    }
}

fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?
        .take(LARGEST_FILE + 1)
        .read_to_end(&mut bytes)?;
    if bytes.len() as u64 > LARGEST_FILE {
        return Err(io::Error::other(format!(
            "the file is larger than {} MB",
            LARGEST_FILE >> 20
        )));
    }
    Ok(bytes)
}
