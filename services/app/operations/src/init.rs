//! Writing the starter book.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail};
use cedent_assembly::book::SETTINGS_FILE;
use cedent_assembly::starter::FILES;

const EMPTY_SETTINGS: &str = "\
# A new book starts with four sample products. `cedent apply` takes them off sale.
starter_products = false
";

/// Writes the starter book's files, and gives their number. It writes none if the folder has any of
/// them.
pub fn write_starter_book(folder: &Path) -> Result<usize> {
    write_files(folder, FILES)
}

/// The same for a book with no products or treaties. It has the templates, with their tables.
pub fn write_empty_book(folder: &Path) -> Result<usize> {
    let is_for_template = |table: &str| {
        let mut templates = FILES
            .iter()
            .filter(|(file, _)| file.starts_with("templates/"));
        templates.any(|(_, text)| text.contains(table))
    };
    let is_kept = |file: &str| match file.split_once('/') {
        Some(("products" | "treaties", _)) => false,
        Some(("tables", _)) => is_for_template(file),
        _ => true,
    };
    let mut files: Vec<_> = FILES
        .iter()
        .copied()
        .filter(|(file, _)| is_kept(file))
        .collect();
    files.push((SETTINGS_FILE, EMPTY_SETTINGS));
    let count = write_files(folder, &files)?;
    for empty in ["products", "treaties"].map(|name| folder.join(name)) {
        fs::create_dir_all(&empty).with_context(|| format!("cannot make {}", empty.display()))?;
    }
    Ok(count)
}

fn write_files(folder: &Path, files: &[(&str, &str)]) -> Result<usize> {
    let existing: Vec<&str> = files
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
    for (file, text) in files {
        let path = folder.join(file);
        write_file(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(files.len())
}

fn write_file(path: &Path, text: &str) -> std::io::Result<()> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)?;
    }
    fs::write(path, text)
}
