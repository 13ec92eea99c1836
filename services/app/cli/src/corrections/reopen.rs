//! `cedent reopen`.

use anyhow::Result;
use cedent_operations::command::event;
use cedent_operations::export::documents;
use cedent_operations::report::accounts::write_statements;
use cedent_settlement::{PeriodsReopened, ReopenPeriods, Statement, StatementsQuery};

use crate::target::Target;
use crate::{one_command, output};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  cedent reopen --reason \"March's claims were not loaded\"")]
pub struct Args {
    /// Why, for the record
    #[arg(long)]
    reason: String,
    #[command(flatten)]
    target: Target,
}

pub fn run(Args { reason, target }: Args) -> Result<()> {
    let mut book = target.open()?;
    let outcome = one_command::send(&mut book, &ReopenPeriods { reason })?;
    let reopened: PeriodsReopened = event(&outcome)?;
    let of_treaty = reopened
        .treaty
        .map_or(String::new(), |id| format!(" of {id}"));
    output::say(format_args!(
        "The close{of_treaty} to {} is taken back.",
        reopened.to
    ))?;
    let issued = StatementsQuery {
        command: Some(reopened.close),
        ..StatementsQuery::default()
    };
    let void: Vec<Statement> = documents(&book)
        .statements(issued)
        .collect::<Result<_, _>>()?;
    if void.is_empty() {
        return Ok(());
    }
    output::write(|out| write_statements(out, &void))?;
    output::line("These statements are void. Tell anyone who has been sent one.")
}
