//! The commands as edition 1 of the rules knew them. It refused whatever has been added since, so a
//! book of that edition must refuse it again, in the same words. `edition_1/commands.json` is
//! frozen: a new command, field or variant needs no entry there.

mod reader;
mod shape;

use cedent_contract::{Code, Envelope, Fault, SenderName, read_data_with};
use cedent_service::IntakeProcessor;
use shape::CATALOGUE;

/// Refuses a command whose type, sender or shape edition 1 refused.
pub(crate) fn check(
    processor: &dyn IntakeProcessor,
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
