//! Where a book's files are, and reading them.

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;

use super::age_table;
use super::document::Node;
use super::table_file::TableFile;
use super::{Problem, starter_files};

use super::disk::read_file;

/// Where a book's files are.
#[derive(Debug, Clone)]
pub enum BookFiles {
    /// A folder on the disk.
    Folder(PathBuf),
    /// The starter book, which is built into the binary.
    Starter,
    /// Files in memory, by their paths within the book. Whatever they name, the disk is not read.
    Uploaded(BTreeMap<String, Vec<u8>>),
}

impl BookFiles {
    pub(super) fn exists(&self, path: &str) -> bool {
        match self {
            Self::Folder(folder) => folder.join(path).exists(),
            Self::Starter => starter_files::FILES
                .iter()
                .any(|(file, _)| file.starts_with(path)),
            Self::Uploaded(files) => files.keys().any(|file| file.starts_with(path)),
        }
    }

    /// The TOML files of a folder, by name. Any other file there is a fault, since it would not be
    /// published.
    pub(super) fn list(&self, folder: &str, faults: &mut Vec<Problem>) -> Vec<String> {
        let names = match self {
            _ if !self.exists(folder) => Ok(Vec::new()),
            Self::Folder(book) => std::fs::read_dir(book.join(folder)).and_then(|entries| {
                entries
                    .map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()))
                    .collect::<io::Result<_>>()
            }),
            Self::Starter => {
                let names = starter_files::FILES
                    .iter()
                    .filter_map(|(file, _)| file.strip_prefix(folder)?.strip_prefix('/'));
                Ok(names.map(str::to_owned).collect())
            }
            Self::Uploaded(files) => {
                let names = files
                    .keys()
                    .filter_map(|file| file.strip_prefix(folder)?.strip_prefix('/'));
                Ok(names.map(str::to_owned).collect())
            }
        };
        let mut names: Vec<String> = match names {
            Ok(names) => names,
            Err(error) => {
                faults.push(Problem::of_file(folder, error));
                return Vec::new();
            }
        };
        // Hidden files, editors' backups and remarks are no part of the book.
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

    pub(super) fn bytes(&self, file: &str) -> io::Result<Vec<u8>> {
        match self {
            Self::Folder(folder) => read_file(&folder.join(file)),
            Self::Starter => {
                let found = starter_files::FILES.iter().find(|(path, _)| *path == file);
                found
                    .map(|(_, text)| text.as_bytes().to_vec())
                    .ok_or_else(|| io::ErrorKind::NotFound.into())
            }
            Self::Uploaded(files) => files
                .get(file)
                .cloned()
                .ok_or_else(|| io::Error::other("it is not among the uploaded files")),
        }
    }

    /// The table that a product or a treaty names. `where_named` makes the fault of a file that
    /// cannot be read.
    pub(super) fn table(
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

    pub(super) fn document(&self, file: &str) -> Result<Node, Vec<Problem>> {
        let bytes = self
            .bytes(file)
            .map_err(|error| vec![Problem::of_file(file, error)])?;
        let text = String::from_utf8(bytes)
            .map_err(|_| vec![Problem::of_file(file, "save the file as UTF-8")])?;
        Node::parse(file, text.trim_start_matches('\u{feff}'))
    }
}
