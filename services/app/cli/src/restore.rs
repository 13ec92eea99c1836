//! `cedent restore`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use cedent_contract::ServiceName;
use cedent_operations::backup::{self, Comparison, Restored};
use cedent_operations::verify::Check;

use crate::output;
use crate::progress::TerminalProgress;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  cedent restore main.backup.jsonl --data my-data")]
pub struct Args {
    /// A file from `cedent backup`; it gives the book's name
    file: PathBuf,
    /// The folder for the book's stores; none is ever overwritten
    #[arg(long, env = "CEDENT_DATA", value_name = "DIR")]
    data: PathBuf,
    /// Only the store of `intake`, where the other services still have theirs or run elsewhere
    #[arg(long)]
    only_intake: bool,
}

pub fn run(args: Args) -> Result<()> {
    let progress = TerminalProgress::default();
    let restored = backup::restore(&args.file, &args.data, args.only_intake, &progress)?;
    output::line(format_args!(
        "Restored commands 1 to {} of the book `{}` in {}. Started on its old broker, it takes \
         the later ones from there. Otherwise it tells its consumers with the event `book.restored`.",
        restored.commands,
        restored.book,
        args.data.display()
    ))?;
    report_events(&restored)
}

fn report_events(restored: &Restored) -> Result<()> {
    if restored.digests.is_empty() {
        return output::line("This older backup has no digests, so its events were not compared.");
    }
    if restored.comparisons.is_empty() {
        return output::line(
            "The events were not compared. Once every service runs, `cedent verify` does that.",
        );
    }
    let checks: Vec<Check> = restored.comparisons.iter().map(Check::from).collect();
    crate::verify::print(&checks)?;
    for service in ServiceName::ALL {
        if restored
            .digests
            .iter()
            .all(|digest| digest.service != service)
        {
            output::line(format_args!(
                "The backup has no digest of {service}, which was down."
            ))?;
        }
    }
    ensure!(
        restored.comparisons.iter().all(Comparison::is_reproduced),
        "the restored book does not have the events that were booked. Its stores are kept, but \
         do not rely on them: restore the backup with the version of Cedent that wrote it"
    );
    Ok(())
}
