//! Sending the one command that a subcommand stands for.

use anyhow::Result;
use cedent_contract::{Command, Outcome};
use cedent_operations::command;
use cedent_operations::reading::warnings;
use cedent_runtime::Book;
use serde::Serialize;

use crate::output;

/// Sends it, and prints its warnings. A rejection is an error.
pub fn send<C: Command + Serialize>(book: &mut Book, command: &C) -> Result<Outcome> {
    let outcome = command::send(book, command)?;
    for warning in warnings(&outcome) {
        output::warn(output::printable(warning));
    }
    Ok(outcome)
}
