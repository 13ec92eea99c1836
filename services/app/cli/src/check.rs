//! `cedent check`.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use cedent_assembly::book::{BookFiles, Findings, Problem, Subject};

use crate::output;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  cedent check my-book")]
pub struct Args {
    /// The folder of the book's files
    #[arg(default_value = ".", value_name = "DIR")]
    folder: PathBuf,
}

pub fn run(Args { folder }: Args) -> Result<()> {
    let findings = findings(&folder)?;
    for problem in &findings.faults {
        output::line(located(&folder, problem))?;
    }
    for warning in &findings.warnings {
        output::warn(located(&folder, warning));
    }
    if !findings.faults.is_empty() {
        bail!(
            "{} has {}",
            folder.display(),
            counted(findings.faults.len(), "fault", "faults")
        );
    }
    let count = |subject| {
        findings
            .publications
            .iter()
            .filter(|each| each.subject == subject)
            .count()
    };
    output::line(format_args!(
        "No faults in {}, {} and {}.",
        counted(count(Subject::Product), "product", "products"),
        counted(count(Subject::Treaty), "treaty", "treaties"),
        counted(count(Subject::Sender), "sender", "senders"),
    ))
}

pub fn findings(folder: &Path) -> Result<Findings> {
    if !folder.is_dir() {
        bail!(
            "{} is not a folder; `cedent init {0}` writes a book there",
            folder.display()
        );
    }
    Ok(BookFiles::Folder(folder.to_owned()).check())
}

/// A problem on one line, whose path an editor can open from here.
fn located(folder: &Path, problem: &Problem) -> String {
    let path: PathBuf = folder.join(&problem.file).components().collect();
    let file = path
        .strip_prefix(".")
        .ok()
        .filter(|rest| *rest != Path::new(""))
        .unwrap_or(&path)
        .display()
        .to_string();
    output::printable(Problem {
        file,
        ..problem.clone()
    })
}

/// The error of a command that needs files without faults.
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

fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
