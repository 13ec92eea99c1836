//! `cedent events`.

use std::io::Write;

use anyhow::Result;
use cedent_contract::ServiceName;
use cedent_runtime::Book;
use cedent_service::{Entry, JournalOffset};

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

/// Every service's entries for the commands `first..=last`: by command, then service.
pub fn merged_journals(
    book: &Book,
    first: u64,
    last: u64,
) -> impl Iterator<Item = Result<(ServiceName, Entry)>> {
    let mut journals = ServiceName::ALL.map(|service| {
        (
            service,
            book.journal(service, JournalOffset::before(first))
                .peekable(),
        )
    });
    std::iter::from_fn(move || {
        // An error sorts first, and of equal numbers the earlier service does.
        let heads = journals
            .iter_mut()
            .enumerate()
            .filter_map(|(index, (_, journal))| {
                Some((
                    journal
                        .peek()?
                        .as_ref()
                        .map_or(0, |entry| entry.offset.command),
                    index,
                ))
            });
        let (_, index) = heads.min().filter(|(command, _)| *command <= last)?;
        let (service, journal) = &mut journals[index];
        Some(
            journal
                .next()?
                .map(|entry| (*service, entry))
                .map_err(Into::into),
        )
    })
}
