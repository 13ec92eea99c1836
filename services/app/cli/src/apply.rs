//! `cedent apply`.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use cedent_assembly::book::{Publication, Subject};
use cedent_contract::{Code, Envelope, Sender, Status, read_data};
use cedent_pricing::current::ProductDefinition;
use cedent_quoter::{GetProduct, ListProducts};
use cedent_runtime::{Book, Error};
use cedent_splitter::Treaty;
use serde::de::DeserializeOwned;
use serde_json::json;

use crate::output;
use crate::target::Target;
use cedent_operations::book_files as check;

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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    New,
    Changed,
    Unchanged,
}

pub fn run(
    Args {
        folder,
        dry_run,
        target,
    }: Args,
) -> Result<()> {
    let findings = check::findings(&folder)?;
    if !findings.faults.is_empty() {
        return Err(check::refusal(&folder, &findings.faults).context("nothing was published"));
    }
    let mut book = if dry_run {
        target.open()?
    } else {
        target.open_or_found()?
    };
    book.settle()?;
    let mut changes = Vec::new();
    for publication in &findings.publications {
        let standing = standing(&book, publication)
            .with_context(|| format!("cannot compare {}", publication.file))?;
        changes.extend((standing != Standing::Unchanged).then_some((publication, standing)));
    }
    if dry_run {
        return rehearse(&book, &changes, findings.publications.len() - changes.len());
    }
    let mut rejected = 0;
    for (publication, standing) in &changes {
        rejected += usize::from(!publish(&mut book, publication, *standing)?);
    }
    let published = changes.len() - rejected;
    let unchanged = findings.publications.len() - changes.len();
    output::line(format_args!(
        "{published} published, {unchanged} unchanged."
    ))?;
    if rejected > 0 {
        bail!("{rejected} of {} changes were rejected", changes.len());
    }
    Ok(())
}

fn rehearse(book: &Book, changes: &[(&Publication, Standing)], unchanged: usize) -> Result<()> {
    for (Publication { subject, key, .. }, standing) in changes {
        let status = if *standing == Standing::New {
            "new"
        } else {
            "changed"
        };
        output::line(format_args!(
            "{status:9} {} {}",
            subject.noun(),
            key.escape_debug()
        ))?;
    }
    output::line(format_args!(
        "{} would be published, {unchanged} unchanged.",
        changes.len()
    ))?;
    let treaties = changes
        .iter()
        .map(|(publication, _)| *publication)
        .filter(|it| it.subject == Subject::Treaty);
    print_rebookings(book, &treaties.collect::<Vec<_>>())
}

/// Compares a file with what stands in the book now, whoever published that.
fn standing(book: &Book, publication: &Publication) -> Result<Standing> {
    let key = publication.key.as_str();
    match publication.subject {
        Subject::Sender => {
            let senders: Vec<Sender> =
                serde_json::from_str(&book.query_json("senders", &json!({}))?)?;
            compare(
                publication,
                senders
                    .into_iter()
                    .find(|sender| sender.sender.as_str() == key),
            )
        }
        Subject::Product => {
            let known = book
                .query(&ListProducts {})?
                .iter()
                .any(|listed| *listed.product == *key);
            let latest = known.then(|| {
                book.query(&GetProduct {
                    product: key.to_owned(),
                    ..GetProduct::default()
                })
            });
            compare::<ProductDefinition>(
                publication,
                latest.transpose()?.and_then(|latest| latest.definition),
            )
        }
        Subject::Treaty => match book.query_json("treaty", &json!({"treaty": key})) {
            Err(Error::Refused(faults))
                if faults.0.iter().all(|fault| fault.code == Code::NotFound) =>
            {
                Ok(Standing::New)
            }
            answer => compare(
                publication,
                Some(serde_json::from_str::<Treaty>(&answer?)?.terms),
            ),
        },
    }
}

fn compare<T: DeserializeOwned + PartialEq>(
    publication: &Publication,
    stands: Option<T>,
) -> Result<Standing> {
    let in_file: T = read_data(&publication.data).map_err(anyhow::Error::msg)?;
    Ok(stands.map_or(Standing::New, |stands| {
        if stands == in_file {
            Standing::Unchanged
        } else {
            Standing::Changed
        }
    }))
}

/// Whether it was accepted. The id is fresh, since one made from the content would make a return to earlier
/// content look like a repeat.
fn publish(book: &mut Book, publication: &Publication, standing: Standing) -> Result<bool> {
    let Publication {
        subject,
        key,
        file,
        data,
    } = publication;
    let id = format!(
        "apply-{:016x}",
        getrandom::u64().map_err(anyhow::Error::msg)?
    )
    .parse()
    .map_err(anyhow::Error::msg)?;
    let outcome = book.send_one(&Envelope {
        id,
        kind: subject.command().to_owned(),
        data: data.clone(),
    })?;
    let accepted = outcome.status == Status::Accepted;
    let status = match standing {
        _ if !accepted => "REJECTED",
        Standing::New => "new",
        _ => "changed",
    };
    let version = outcome
        .events
        .iter()
        .find_map(|event| event.data["version"].as_u64());
    let version = version
        .map(|version| format!(", version {version}"))
        .unwrap_or_default();
    output::line(format_args!(
        "{status:9} {} {}{version}",
        subject.noun(),
        key.escape_debug()
    ))?;
    cedent_operations::reading::warnings(&outcome)
        .for_each(|warning| output::warn(format_args!("{file}: {warning}")));
    outcome
        .errors
        .iter()
        .for_each(|fault| output::remark(format_args!("{file}: {fault}")));
    Ok(accepted)
}

fn print_rebookings(book: &Book, treaties: &[&Publication]) -> Result<()> {
    if treaties.is_empty() {
        return Ok(());
    }
    let mut dry_run = cedent_operations::dry_run::DryRun::start(book)?;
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
