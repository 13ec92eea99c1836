//! Checking a folder of a book's files: its products, treaties and senders.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use cedent_assembly::book::{BookFiles, Findings, Problem};

/// What the files would publish, with their faults and warnings.
pub fn findings(folder: &Path) -> Result<Findings> {
    require_folder(folder)?;
    Ok(BookFiles::Folder(folder.to_owned()).check())
}

pub(crate) fn require_folder(folder: &Path) -> Result<()> {
    if !folder.is_dir() {
        bail!(
            "{} is not a folder; `cedent init {0}` writes a book there",
            folder.display()
        );
    }
    Ok(())
}

/// A problem on one line, whose path an editor can open from here.
pub fn located(folder: &Path, problem: &Problem) -> String {
    let path: PathBuf = folder.join(&problem.file).components().collect();
    let shown = match path.strip_prefix(".") {
        Ok(rest) if rest != Path::new("") => rest,
        _ => &path,
    };
    let problem = Problem {
        file: shown.display().to_string(),
        ..problem.clone()
    };
    problem.to_string().replace(char::is_control, " ")
}

/// The error of an operation that needs files without faults.
pub fn refusal(folder: &Path, faults: &[Problem]) -> anyhow::Error {
    let lines: Vec<String> = faults
        .iter()
        .map(|problem| located(folder, problem))
        .collect();
    anyhow::anyhow!(
        "{} has {}:\n{}",
        folder.display(),
        counted(faults.len(), "fault", "faults"),
        lines.join("\n")
    )
}

/// A count with its noun, as in "1 treaty" or "2 treaties".
pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
