//! All the papers of one close, as a zip file.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::Path;

use anyhow::Result;
use cedent_runtime::Book;
use cedent_settlement::{CommissionStatementsQuery, StatementsQuery};
use cedent_tabular::Format;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::{PaperFolder, StatementFolder, write_commission_statements};

/// The folders that `cedent close` writes, for the close with this command number, zipped in a
/// temporary file that is ready to be read. None if the command issued nothing.
pub fn archive_of_close(book: &Book, command: u64) -> Result<Option<File>> {
    let scratch = tempfile::tempdir()?;
    let folder = StatementFolder {
        papers: PaperFolder {
            path: scratch.path().to_owned(),
            with_pdf: true,
            fonts: None,
        },
        bordereaux: vec![Format::Xlsx.into()],
    };
    let issued = StatementsQuery {
        command: Some(command),
        ..StatementsQuery::default()
    };
    let mut warnings = Vec::new();
    let prefix = scratch.path().display().to_string();
    let statements = folder.write(book, issued, |warning| {
        warnings.push(warning.replace(&prefix, ""));
    })?;
    let commission_files = write_commission_statements(
        book,
        scratch.path(),
        CommissionStatementsQuery::default(),
        |statement| statement.command == command,
    )?;
    if statements.is_empty() && commission_files.is_empty() {
        return Ok(None);
    }
    let mut archive = ZipWriter::new(tempfile::tempfile()?);
    add_folder(&mut archive, scratch.path(), "")?;
    if !warnings.is_empty() {
        archive.start_file("WARNINGS.txt", SimpleFileOptions::default())?;
        writeln!(archive, "{}", warnings.join("\n"))?;
    }
    let mut file = archive.finish()?;
    file.rewind()?;
    Ok(Some(file))
}

fn add_folder(archive: &mut ZipWriter<File>, folder: &Path, prefix: &str) -> Result<()> {
    let mut entries = fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?;
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
        if entry.file_type()?.is_dir() {
            add_folder(archive, &entry.path(), &format!("{name}/"))?;
            continue;
        }
        archive.start_file(name, SimpleFileOptions::default())?;
        io::copy(&mut File::open(entry.path())?, archive)?;
    }
    Ok(())
}
