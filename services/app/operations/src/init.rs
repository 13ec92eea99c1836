//! Writing the starter book.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail};
use cedent_assembly::starter::FILES;

/// Writes the starter book's files, and gives their number. It writes none if the folder has any of them.
pub fn write_starter_book(folder: &Path) -> Result<usize> {
    let existing: Vec<&str> = FILES
        .iter()
        .map(|(file, _)| *file)
        .filter(|file| folder.join(file).exists())
        .collect();
    if let [first, others @ ..] = &existing[..] {
        let more = if others.is_empty() {
            String::new()
        } else {
            format!(" and {} more of a book's files", others.len())
        };
        bail!(
            "{} already holds {first}{more}; nothing was written",
            folder.display()
        );
    }
    for (file, text) in FILES {
        let path = folder.join(file);
        write_file(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(FILES.len())
}

fn write_file(path: &Path, text: &str) -> std::io::Result<()> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)?;
    }
    fs::write(path, text)
}
