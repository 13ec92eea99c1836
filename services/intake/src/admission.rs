//! What happens to a command before any service sees it.

use cedent_contract::{
    Code, Command, CommandId, Edition, Envelope, Fault, Faults, Rules, SenderName, Tick, limits,
    read_data, read_json,
};
use cedent_service::{Awaiting, Error, Message, Processor, Record, Result, Submission, Table};
use chrono::{DateTime, SubsecRound, Utc};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::edition_1;

/// Each id that a sender has used, with the command's number and the digest of its body.
const USED_IDS: Table<(SenderName, CommandId), (u64, String)> = Table::new(1);

/// Takes a command into the book, after the founding commands and the tick that its time calls for.
///
/// An empty body from `intake` only lets time pass. Any other is a command that the book issues itself, so nothing goes
/// before it. Nor does anything go before a command from the record, which holds the ticks too.
pub fn admit(processor: &mut Processor, mut submission: Submission) -> Result<()> {
    submission.record.time = submission.record.time.trunc_subsecs(6);
    let own = submission.record.sender == SenderName::INTAKE;
    if submission.recorded || (own && !submission.record.body.is_empty()) {
        return take_in(processor, submission);
    }
    keep_time(processor, submission.record.time)?;
    if own {
        Ok(())
    } else {
        take_in(processor, submission)
    }
}

fn keep_time(processor: &mut Processor, time: DateTime<Utc>) -> Result<()> {
    let new_book = processor.done() == 0;
    let date = time.date_naive();
    let mut commands = Vec::new();
    let mut rules = None;
    if processor.edition() < Edition::CURRENT {
        rules = Some(Rules {
            edition: Edition::CURRENT,
            book_opened: processor.first_day()?.unwrap_or(date),
        });
    }
    match processor.today() {
        Some(today) if today >= date && rules.is_some() => {
            commands.push(tick(
                format!("edition-{}", u32::from(Edition::CURRENT)),
                Tick { date: today, rules },
            )?);
        }
        Some(today) if today >= date => {}
        _ => commands.push(tick(format!("tick-{date}"), Tick { date, rules })?),
    }
    if new_book {
        commands.extend(processor.pipeline().founding_commands()?);
    }
    commands.into_iter().try_for_each(|envelope| {
        let body = serde_json::to_vec(&envelope)?.into();
        take_in(
            processor,
            Record {
                sender: SenderName::INTAKE,
                time,
                subject_type: None,
                body,
            }
            .into(),
        )
    })
}

fn tick(id: String, tick: Tick) -> Result<Envelope> {
    let id = id.parse().map_err(Error::Broken)?;
    Ok(Envelope {
        id,
        kind: Tick::TYPE.to_owned(),
        data: json!(tick),
    })
}

fn take_in(
    processor: &mut Processor,
    Submission {
        mut record,
        reply,
        trace,
        ..
    }: Submission,
) -> Result<()> {
    let (id, envelope) = open(&record);
    // One byte over the limit is enough to be refused again on replay.
    record.body.truncate(limits::MESSAGE_BYTES + 1);
    let mut message = Message {
        command: processor.done() + 1,
        time: record.time,
        sender: record.sender.clone(),
        kind: "".into(),
        body: String::new(),
        annotation: None,
        awaiting: Some(Awaiting {
            id: id.into(),
            reply,
        }),
        trace,
    };
    let envelope = match envelope {
        Ok(envelope) => envelope,
        Err(fault) => return processor.originate(message, Some(record), Err(fault.into())),
    };
    message.body = serde_json::to_string(&envelope.data)?;
    let key = (record.sender.clone(), envelope.id.clone());
    let digest = digest(&envelope.kind, &message.body);
    let checked = match processor.state_mut().get(&USED_IDS, &key)? {
        // A revoked sender is refused below, and learns nothing of its earlier commands.
        Some((first, same))
            if same == digest
                && processor
                    .authorise(&key.0, cedent_contract::Role::EVERYONE, "")
                    .is_ok() =>
        {
            let repeat = Message {
                command: processor.done(),
                kind: Message::REPEAT.into(),
                body: first.to_string(),
                ..message
            };
            return processor.originate(repeat, None, Ok(()));
        }
        Some((first, other)) if other != digest => {
            let message = format_args!(
                "the id `{}` is that of command {first}, whose body differs; use a new id",
                key.1
            );
            Err(Fault::new(Code::Conflict, "id", message).into())
        }
        Some(_) => check(processor, &record.sender, &envelope),
        None => {
            processor
                .state_mut()
                .put(&USED_IDS, &key, (message.command, digest));
            check(processor, &record.sender, &envelope)
        }
    };
    message.kind = envelope.kind.into();
    processor.originate(message, Some(record), checked)
}

/// The envelope, and as much of its id as can be read even when the rest cannot.
fn open(record: &Record) -> (String, Result<Envelope, Fault>) {
    let json = match read_json(&record.body) {
        Ok(json) => json,
        Err(mut fault) => {
            fault.field = fault
                .field
                .strip_prefix("data.")
                .unwrap_or(&fault.field)
                .to_owned();
            return (Envelope::id_of(&record.body), Err(fault));
        }
    };
    let envelope = read_envelope(json).and_then(|envelope| match &record.subject_type {
        Some(named) if *named != envelope.kind => {
            let message = format_args!(
                "the body says `{}` and the subject `{named}`; they must agree",
                envelope.kind
            );
            Err(Fault::new(Code::Invalid, "type", message))
        }
        _ => Ok(envelope),
    });
    (
        envelope.as_ref().map_or_else(
            |_| Envelope::id_of(&record.body),
            |envelope| envelope.id.to_string(),
        ),
        envelope,
    )
}

fn read_envelope(mut json: Value) -> Result<Envelope, Fault> {
    if !json.is_object() {
        return Err(Fault::new(
            Code::Malformed,
            "",
            "a command is a JSON object with `id`, `type` and `data`",
        ));
    }
    // Taking the data out first saves copying it.
    let data = json.get_mut("data").map(Value::take);
    let envelope = Envelope {
        data: data.unwrap_or_default(),
        ..read_data(&json)?
    };
    match envelope.data.is_object() {
        true => Ok(envelope),
        false => Err(Fault::new(
            Code::Malformed,
            "data",
            "`data` must be a JSON object",
        )),
    }
}

fn check(processor: &Processor, sender: &SenderName, envelope: &Envelope) -> Result<(), Faults> {
    // The book's own tick is what brings the next edition.
    let is_own_tick = *sender == SenderName::INTAKE && envelope.kind == Tick::TYPE;
    if processor.edition().is_first() && !is_own_tick {
        edition_1::check(processor, sender, envelope)?;
    }
    let spec = processor.pipeline().command(&envelope.kind)?;
    processor.authorise(sender, spec.roles, spec.kind)?;
    std::panic::catch_unwind(|| (spec.check)(&envelope.data))
        .unwrap_or_else(|panic| Err(cedent_service::panic_fault(panic.as_ref()).into()))
}

/// `data` has its fields in order and no spaces, so how a repeat is laid out does not matter.
fn digest(kind: &str, data: &str) -> String {
    hex::encode(
        &Sha256::new()
            .chain_update(kind)
            .chain_update([0])
            .chain_update(data)
            .finalize()[..12],
    )
}
