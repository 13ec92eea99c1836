//! `cedent events`.

use std::io::Write;

use anyhow::Result;
use cedent_operations::reading::merged_journals;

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
    let of_kind = |kind: &str| {
        args.kind.as_deref().is_none_or(|wanted| {
            kind.strip_prefix(wanted)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        })
    };
    let mut out = output::buffered();
    for entry in merged_journals(&book, args.from, book.settle()?) {
        for event in entry?.1.events.iter().filter(|event| of_kind(&event.kind)) {
            if args.subject.is_none() || args.subject == Some(event.read()?.subject) {
                writeln!(out, "{}", event.json)?;
            }
        }
    }
    Ok(out.flush()?)
}
