//! `cedent apply`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use cedent_assembly::book::{Findings, Problem, Publication, SETTINGS_FILE, Subject};
use cedent_contract::{Outcome, Status};
use cedent_operations::apply::{self, Change};
use cedent_operations::book_files::located;
use cedent_operations::dry_run::DryRun;
use cedent_operations::outcome::published_version;
use cedent_operations::reading::warnings;
use cedent_operations::withdrawals::{self, NotInFolder};
use cedent_quoter::WithdrawProduct;
use cedent_runtime::Book;

use crate::target::Target;
use crate::{one_command, output};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cedent apply my-book\n  cedent apply my-book --data my-data")]
pub struct Args {
    /// The folder of the book's files
    #[arg(default_value = ".", value_name = "DIR")]
    folder: PathBuf,
    /// Publish nothing, but show what would change and what each treaty would rebook
    #[arg(long)]
    dry_run: bool,
    /// Rewrite a treaty even though its new period or panel looks like a renewal
    #[arg(long)]
    amend: bool,
    /// Put back in force what was withdrawn and is still in the folder
    #[arg(long)]
    restore: bool,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let Findings {
        publications,
        mut warnings,
        withdraws_starter_products,
        ..
    } = apply::publications(&args.folder)?;
    let mut book = if args.dry_run {
        args.target.open()?
    } else {
        args.target.open_or_found()?
    };
    let signs_of_renewal = apply::signs_of_renewal(&book, &publications)?;
    let must_stop = !signs_of_renewal.is_empty() && !args.amend && !args.dry_run;
    warnings.extend(signs_of_renewal);
    for warning in &warnings {
        output::warn(located(&args.folder, warning));
    }
    if must_stop {
        bail!(
            "nothing was published, as that would rewrite a treaty's past; if it is meant as an \
             amendment, add --amend, and --dry-run to see what it rebooks"
        );
    }
    let mut changes = apply::changes(&book, &publications)?;
    if !args.restore {
        leave_withdrawn(&mut changes);
    }
    let mut starters = Vec::new();
    if withdraws_starter_products {
        starters = withdrawals::starter_products_not_in_folder(&book, &publications)?;
        withdraw_starter_products(&mut book, &starters, args.dry_run)?;
    }
    name_what_is_not_in_folder(&book, &publications, &starters)?;
    let unchanged = publications.len() - changes.len();
    if args.dry_run {
        return print_dry_run(&book, &changes, unchanged, &warnings);
    }
    let mut rejected = 0;
    for change in &changes {
        let outcome = apply::publish(&mut book, change.publication)?;
        print_outcome(change, &outcome, &warnings)?;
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

/// A file that was not deleted must not undo a withdrawal.
fn leave_withdrawn(changes: &mut Vec<Change>) {
    for Change { publication, .. } in changes.extract_if(.., |change| change.is_withdrawn) {
        output::warn(format_args!(
            "{}: {} {} is withdrawn; delete it from the folder, or put it back with --restore",
            publication.file,
            publication.subject.noun(),
            publication.key.escape_debug()
        ));
    }
}

fn withdraw_starter_products(book: &mut Book, keys: &[String], is_dry_run: bool) -> Result<()> {
    for key in keys {
        if is_dry_run {
            output::line(format_args!("product {key} would be withdrawn"))?;
            continue;
        }
        let command = WithdrawProduct {
            product: key.clone(),
            reason: Some(format!("{SETTINGS_FILE} sells no starter products")),
        };
        one_command::send(book, &command)?;
        output::line(format_args!("withdrawn product {key}"))?;
    }
    Ok(())
}

/// `withdrawing` has the products that this run takes off sale.
fn name_what_is_not_in_folder(
    book: &Book,
    publications: &[Publication],
    withdrawing: &[String],
) -> Result<()> {
    const MOST_NAMED: usize = 20;
    let mut found = withdrawals::not_in_folder(book, publications)?;
    found.retain(|it| it.subject != Subject::Product || !withdrawing.contains(&it.key));
    for NotInFolder { subject, key } in found.iter().take(MOST_NAMED) {
        let noun = subject.noun();
        let key = key.escape_debug();
        output::remark(format_args!(
            "note: {noun} {key} is in the book but not in the folder, and stays in force; \
             `cedent withdraw {noun} {key} --reason TEXT` withdraws it"
        ));
    }
    if found.len() > MOST_NAMED {
        output::remark(format_args!(
            "note: so are {} more",
            found.len() - MOST_NAMED
        ));
    }
    Ok(())
}

fn print_dry_run(
    book: &Book,
    changes: &[Change],
    unchanged: usize,
    shown: &[Problem],
) -> Result<()> {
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
    print_rebookings(book, &treaties, shown)
}

fn print_rebookings(book: &Book, treaties: &[&Publication], shown: &[Problem]) -> Result<()> {
    if treaties.is_empty() {
        return Ok(());
    }
    let mut dry_run = DryRun::start(book)?;
    for publication in treaties {
        let rebooked = dry_run.publish(publication)?;
        for warning in &rebooked.warnings {
            warn_unless_shown(warning, shown);
        }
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

fn print_outcome(change: &Change, outcome: &Outcome, shown: &[Problem]) -> Result<()> {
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
        warn_unless_shown(&format!("{file}: {warning}"), shown);
    }
    for fault in &outcome.errors {
        output::remark(format_args!("{file}: {fault}"));
    }
    Ok(())
}

/// An outcome repeats the warnings that were `shown` with their lines.
fn warn_unless_shown(warning: &str, shown: &[Problem]) {
    let repeats = |it: &Problem| warning == format!("{}: {}", it.file, it.message);
    if !shown.iter().any(repeats) {
        output::warn(warning);
    }
}

fn new_or_changed(change: &Change) -> &'static str {
    if change.is_withdrawn {
        return "restored";
    }
    if change.is_new { "new" } else { "changed" }
}

fn heading(status: &str, publication: &Publication) -> String {
    format!(
        "{status:9} {} {}",
        publication.subject.noun(),
        publication.key.escape_debug()
    )
}
