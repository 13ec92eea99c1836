//! The commands as edition 1 of the rules knew them. It refused whatever has been added since, so a book of that
//! edition must refuse it again, in the same words. `edition_1/commands.json` is frozen: a new command, field or variant
//! needs no entry there.

mod reader;
mod shape;

use std::collections::BTreeMap;
use std::sync::LazyLock;

use cedent_contract::{Code, Envelope, Fault, Role, SenderName, read_data_with};
use cedent_service::Processor;
use serde::Deserialize;
use shape::Shape;

#[derive(Deserialize)]
struct Catalogue {
    commands: BTreeMap<String, CommandShape>,
    types: BTreeMap<String, Shape>,
}

#[derive(Deserialize)]
struct CommandShape {
    roles: Vec<Role>,
    data: Shape,
}

static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    serde_json::from_str(include_str!("commands.json"))
        .expect("the frozen commands are well formed")
});

/// Refuses a command whose type, sender or shape edition 1 refused.
pub(crate) fn check(
    processor: &Processor,
    sender: &SenderName,
    envelope: &Envelope,
) -> Result<(), Fault> {
    let kind = &envelope.kind;
    let Some(command) = CATALOGUE.commands.get(kind) else {
        let known: Vec<&str> = CATALOGUE.commands.keys().map(String::as_str).collect();
        let message = format_args!(
            "`{kind}` is not a command; allowed are {}",
            known.join(", ")
        );
        return Err(Fault::new(Code::UnknownType, "type", message));
    };
    processor.authorise(sender, &command.roles, kind)?;
    read_data_with(&command.data, &envelope.data)
}
