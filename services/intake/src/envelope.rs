//! Reading the envelope out of the bytes that were sent.

use cedent_contract::{Code, Envelope, Fault, read_data, read_json};
use cedent_service::Record;
use serde_json::Value;

/// The command's envelope, if it is well formed and of the type that its subject named.
pub(crate) fn read(record: &Record) -> Result<Envelope, Fault> {
    let json = read_json(&record.body).map_err(name_field_within_data)?;
    let envelope = from_json(json)?;
    if let Some(named) = &record.subject_type
        && *named != envelope.kind
    {
        let message = format_args!(
            "the body says `{}` and the subject `{named}`; they must agree",
            envelope.kind
        );
        return Err(Fault::new(Code::Invalid, "type", message));
    }
    Ok(envelope)
}

/// Every other refusal names a field from the top of `data`, not of the envelope.
fn name_field_within_data(mut fault: Fault) -> Fault {
    if let Some(field) = fault.field.strip_prefix("data.") {
        fault.field = field.to_owned();
    }
    fault
}

fn from_json(mut json: Value) -> Result<Envelope, Fault> {
    if !json.is_object() {
        return Err(Fault::new(
            Code::Malformed,
            "",
            "a command is a JSON object with `id`, `type` and `data`",
        ));
    }
    // Taking the data out first saves copying it.
    let data = json.get_mut("data").map_or(Value::Null, Value::take);
    let envelope = Envelope {
        data,
        ..read_data(&json)?
    };
    if !envelope.data.is_object() {
        return Err(Fault::new(
            Code::Malformed,
            "data",
            "`data` must be a JSON object",
        ));
    }
    Ok(envelope)
}
