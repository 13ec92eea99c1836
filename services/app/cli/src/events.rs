//! `cedent events`.

use std::io::Write;

use anyhow::Result;
use cedent_operations::events::{self, EventFilter};

use crate::output;
use crate::target::Target;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cedent events --data my-data\n  cedent events --type cession --subject P-1"
)]
pub struct Args {
    /// Only this type, or the types that start with it and a dot
    #[arg(long = "type", value_name = "TYPE")]
    kind: Option<String>,
    /// Only those about this quote, policy, claim, treaty or statement
    #[arg(long, value_name = "ID")]
    subject: Option<String>,
    /// Start at this command number
    #[arg(long, default_value_t = 1, value_name = "NUMBER")]
    from: u64,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let book = args.target.open()?;
    let filter = EventFilter {
        kind: args.kind,
        subject: args.subject,
        from: args.from,
    };
    let mut out = output::buffered();
    events::for_each(&book, &filter, |json| Ok(writeln!(out, "{json}")?))?;
    Ok(out.flush()?)
}
