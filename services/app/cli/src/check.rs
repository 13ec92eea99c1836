//! `cedent check`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use cedent_assembly::book::Subject;
use cedent_operations::book_files::{counted, findings, located};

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
            .filter(|publication| publication.subject == subject)
            .count()
    };
    output::line(format_args!(
        "No faults in {}, {} and {}.",
        counted(count(Subject::Product), "product", "products"),
        counted(count(Subject::Treaty), "treaty", "treaties"),
        counted(count(Subject::Sender), "sender", "senders"),
    ))
}
