//! Mappings that are kept by name, for users who have no folder of their own.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cedent_contract::BookName;
use tempfile::NamedTempFile;

use super::mapping::Mapping;

const LONGEST_NAME: usize = 60;

/// A folder of mappings. Each is a file that `--mapping` reads too.
#[derive(Clone)]
pub struct SavedMappings {
    folder: PathBuf,
}

impl SavedMappings {
    /// Those that are kept under the data folder. Nothing is read yet.
    pub fn of(data: &Path, book: &BookName) -> Self {
        Self {
            folder: data.join(book.as_str()).join("mappings"),
        }
    }

    /// Those for one subject, such as `claim`.
    pub fn about(&self, subject: &'static str) -> Self {
        Self {
            folder: self.folder.join(subject),
        }
    }

    /// In alphabetical order.
    pub fn names(&self) -> Result<Vec<String>> {
        let entries = match fs::read_dir(&self.folder) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries.context("cannot list the saved mappings")?,
        };
        let mut names = Vec::new();
        for entry in entries {
            let file = entry?.file_name();
            let name = file.to_str().and_then(|file| file.strip_suffix(".toml"));
            names.extend(name.map(str::to_owned));
        }
        names.sort();
        Ok(names)
    }

    /// Fails if there is none of this name.
    pub fn load(&self, name: &str) -> Result<Mapping> {
        let file = self.file(name)?;
        ensure!(file.exists(), "no mapping is saved as `{name}`");
        Mapping::load(&file)
    }

    /// Replaces any of the same name.
    pub fn save(&self, name: &str, mapping: &Mapping) -> Result<()> {
        let file = self.file(name)?;
        fs::create_dir_all(&self.folder).context("cannot make the folder of mappings")?;
        // Under another name first, so that no reader finds half a mapping.
        let draft = NamedTempFile::new_in(&self.folder).context("cannot save the mapping")?;
        mapping.save(draft.path())?;
        draft.persist(file).context("cannot save the mapping")?;
        Ok(())
    }

    fn file(&self, name: &str) -> Result<PathBuf> {
        // The name becomes part of a path.
        let is_plain = |letter: char| letter.is_alphanumeric() || " -_".contains(letter);
        ensure!(
            (1..=LONGEST_NAME).contains(&name.chars().count()) && name.chars().all(is_plain),
            "a mapping's name may have up to {LONGEST_NAME} letters, digits, spaces, `-` and `_`"
        );
        Ok(self.folder.join(format!("{name}.toml")))
    }
}
