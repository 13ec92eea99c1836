//! `cedent treaty`.

use std::path::PathBuf;

use anyhow::Result;
use cedent_contract::TreatyId;
use cedent_operations::renewal;

use crate::output;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Write next year's file of a treaty or a tower, beside this year's
    Renew(RenewArgs),
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent treaty renew my-book/treaties/qs-2025.toml
  cedent treaty renew QS-2025 --files my-book")]
struct RenewArgs {
    /// The treaty's file or its id. The id of one layer renews the whole tower.
    #[arg(value_name = "TREATY")]
    treaty: String,
    /// The folder of the book's files, in which an id is looked for
    #[arg(long, default_value = ".", value_name = "DIR")]
    files: PathBuf,
    /// The renewal's id [default: the old one with its year moved on, or added]
    #[arg(long, value_name = "ID")]
    id: Option<TreatyId>,
}

pub fn run(Args { action }: Args) -> Result<()> {
    match action {
        Action::Renew(args) => renew(args),
    }
}

fn renew(RenewArgs { treaty, files, id }: RenewArgs) -> Result<()> {
    let file = renewal::find_file(&files, &treaty)?;
    let renewal = renewal::renew(&file, id.as_ref())?;
    output::say(format_args!(
        "Wrote {}: {}, from {} to {}.",
        renewal.file.display(),
        renewal.treaties.join(", "),
        renewal.from,
        renewal.to
    ))?;
    for remark in &renewal.to_review {
        output::say(format_args!("  Check: {remark}."))?;
    }
    output::line("Put in the new terms and panel, then run `cedent apply`. Keep the old file.")
}
