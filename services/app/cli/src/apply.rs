//! `cedent apply`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use cedent_assembly::book::{Publication, Subject};
use cedent_contract::{Outcome, Status};
use cedent_operations::apply::{self, Change};
use cedent_operations::dry_run::DryRun;
use cedent_operations::outcome::published_version;
use cedent_operations::reading::warnings;
use cedent_runtime::Book;

use crate::output;
use crate::target::Target;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cedent apply my-book\n  cedent apply my-book --data my-data")]
pub struct Args {
    /// The folder of the book's files
    #[arg(default_value = ".", value_name = "DIR")]
    folder: PathBuf,
    /// Publish nothing, but show what would change and what each treaty would rebook
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let publications = apply::publications(&args.folder)?;
    let mut book = if args.dry_run {
        args.target.open()?
    } else {
        args.target.open_or_found()?
    };
    let changes = apply::changes(&book, &publications)?;
    let unchanged = publications.len() - changes.len();
    if args.dry_run {
        return print_dry_run(&book, &changes, unchanged);
    }
    let mut rejected = 0;
    for change in &changes {
        let outcome = apply::publish(&mut book, change.publication)?;
        print_outcome(change, &outcome)?;
        rejected += usize::from(outcome.status != Status::Accepted);
    }
    let published = changes.len() - rejected;
    output::line(format_args!(
        "{published} published, {unchanged} unchanged."
    ))?;
    if rejected > 0 {
        bail!("{rejected} of {} changes were rejected", changes.len());
    }
    Ok(())
}

fn print_dry_run(book: &Book, changes: &[Change], unchanged: usize) -> Result<()> {
    for change in changes {
        output::line(heading(new_or_changed(change), change.publication))?;
    }
    output::line(format_args!(
        "{} would be published, {unchanged} unchanged.",
        changes.len()
    ))?;
    let treaties: Vec<&Publication> = changes
        .iter()
        .map(|change| change.publication)
        .filter(|publication| publication.subject == Subject::Treaty)
        .collect();
    print_rebookings(book, &treaties)
}

fn print_rebookings(book: &Book, treaties: &[&Publication]) -> Result<()> {
    if treaties.is_empty() {
        return Ok(());
    }
    let mut dry_run = DryRun::start(book)?;
    for publication in treaties {
        let rebooked = dry_run.publish(publication)?;
        rebooked.warnings.iter().for_each(output::warn);
        let name = publication.key.escape_debug();
        match rebooked.changes {
            None => output::line(format_args!("\nTreaty {name} would rebook nothing."))?,
            Some(changes) => {
                output::line(format_args!("\nTreaty {name} would rebook:"))?;
                output::print_table(changes)?;
            }
        }
    }
    Ok(())
}

fn print_outcome(change: &Change, outcome: &Outcome) -> Result<()> {
    let status = if outcome.status == Status::Accepted {
        new_or_changed(change)
    } else {
        "REJECTED"
    };
    let heading = heading(status, change.publication);
    match published_version(outcome) {
        Some(version) => output::line(format_args!("{heading}, version {version}"))?,
        None => output::line(heading)?,
    }
    let file = &change.publication.file;
    for warning in warnings(outcome) {
        output::warn(format_args!("{file}: {warning}"));
    }
    for fault in &outcome.errors {
        output::remark(format_args!("{file}: {fault}"));
    }
    Ok(())
}

fn new_or_changed(change: &Change) -> &'static str {
    if change.is_new { "new" } else { "changed" }
}

fn heading(status: &str, publication: &Publication) -> String {
    format!(
        "{status:9} {} {}",
        publication.subject.noun(),
        publication.key.escape_debug()
    )
}
