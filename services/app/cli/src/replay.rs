//! `cedent replay`.

use anyhow::{Result, ensure};
use cedent_operations::replay::{Difference, ReplayReport, replay};

use crate::output;
use crate::target::Target;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cedent replay\n  cedent replay --data my-data --tables")]
pub struct Args {
    /// Also compare every row of the services' tables; the book must be stopped
    #[arg(long)]
    tables: bool,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let ReplayReport {
        commands,
        events,
        differences,
        first_differences,
    } = replay(&args.target.open()?, args.tables)?;
    for Difference {
        service,
        location,
        stored,
        replayed,
    } in first_differences
    {
        output::line(format_args!(
            "{service}, {location}\n  stored:   {}\n  replayed: {}",
            stored.as_deref().unwrap_or("nothing"),
            replayed.as_deref().unwrap_or("nothing")
        ))?;
    }
    let places = if differences == 1 { "place" } else { "places" };
    ensure!(
        differences == 0,
        "the replay differs from the book in {differences} {places}"
    );
    output::line(format_args!(
        "Replayed {commands} commands: all {events} events and every outcome are as stored."
    ))
}
