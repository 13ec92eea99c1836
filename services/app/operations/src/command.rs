//! Sending one command that a person has typed, and reading what came of it.

use anyhow::{Context, Result, ensure};
use cedent_contract::{Command, Envelope, Event, Outcome, Status};
use cedent_runtime::Book;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Sends a command under a fresh id, and waits until the book has finished with it. A rejection
/// is an error.
pub fn send<C: Command + Serialize>(book: &mut Book, command: &C) -> Result<Outcome> {
    let random = getrandom::u64().map_err(anyhow::Error::msg)?;
    let id = format!("{}-{random:016x}", C::TYPE);
    let outcome = book.send_one(&Envelope {
        id: id.parse().map_err(anyhow::Error::msg)?,
        kind: C::TYPE.to_owned(),
        data: serde_json::to_value(command)?,
    })?;
    let reasons: Vec<String> = outcome.errors.iter().map(ToString::to_string).collect();
    ensure!(
        outcome.status == Status::Accepted,
        "nothing was booked: {}",
        reasons.join("; ")
    );
    book.settle()?;
    Ok(outcome)
}

/// The outcome's first event of this type.
pub fn event<E: Event + DeserializeOwned>(outcome: &Outcome) -> Result<E> {
    let event = outcome.events.iter().find(|event| event.kind == E::TYPE);
    let event = event.with_context(|| format!("the outcome has no `{}`", E::TYPE))?;
    Ok(E::deserialize(&event.data)?)
}
