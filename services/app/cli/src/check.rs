//! `cedent check`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use cedent_assembly::book::{Problem, Publication, Subject};
use cedent_operations::apply;
use cedent_operations::book_files::{counted, findings, located};

use crate::output;
use crate::target::Target;

#[derive(clap::Args)]
#[command(
    after_help = "The treaties are also compared with the book's, if one is running or named.

Examples:
  cedent check my-book
  cedent check my-book --data my-data"
)]
pub struct Args {
    /// The folder of the book's files
    #[arg(default_value = ".", value_name = "DIR")]
    folder: PathBuf,
    #[command(flatten)]
    target: Target,
}

pub fn run(Args { folder, target }: Args) -> Result<()> {
    let findings = findings(&folder)?;
    for problem in &findings.faults {
        output::line(located(&folder, problem))?;
    }
    for warning in &findings.warnings {
        output::warn(located(&folder, warning));
    }
    // The files can be checked with no book, so one that is out of reach is no failure.
    match signs_of_renewal(&target, &findings.publications) {
        Ok(signs) => signs
            .iter()
            .for_each(|sign| output::warn(located(&folder, sign))),
        Err(error) => output::remark(format_args!("Not compared with the book: {error:#}")),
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
    if findings.passed_tests > 0 {
        let tests = counted(findings.passed_tests, "test quote", "test quotes");
        output::line(format_args!("{tests} passed."))?;
    }
    let parties = match count(Subject::Party) {
        0 => String::new(),
        parties => format!(", {}", counted(parties, "party", "parties")),
    };
    output::line(format_args!(
        "No faults in {}, {}{parties} and {}.",
        counted(count(Subject::Product), "product", "products"),
        counted(count(Subject::Treaty), "treaty", "treaties"),
        counted(count(Subject::Sender), "sender", "senders"),
    ))
}

fn signs_of_renewal(target: &Target, publications: &[Publication]) -> Result<Vec<Problem>> {
    match target.address().open_if_present()? {
        Some(book) => apply::signs_of_renewal(&book, publications),
        None => Ok(Vec::new()),
    }
}
