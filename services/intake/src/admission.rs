//! What happens to a command before any service sees it.

use cedent_contract::{
    Code, Command, CommandId, Edition, Envelope, Fault, Faults, Role, Rules, SenderName, Tick,
    limits,
};
use cedent_service::{
    Awaiting, Error, IntakeProcessor, Message, Record, Result, Submission, Table,
};
use chrono::{DateTime, NaiveDate, SubsecRound, Utc};
use serde::{Deserialize, Serialize};
use serde_json::json;
use sha2::{Digest, Sha256};

use crate::{edition_1, envelope};

/// Each id that a sender has used. They are kept for good, so a repeat is recognised however late
/// it comes.
const USED_IDS: Table<(SenderName, CommandId), FirstUse> = Table::new(1);

/// The command that first came with an id. It is stored as the array `[command, digest]`.
#[derive(Clone, Deserialize)]
#[serde(from = "(u64, String)")]
struct FirstUse {
    command: u64,
    digest: String,
}

impl From<(u64, String)> for FirstUse {
    fn from((command, digest): (u64, String)) -> Self {
        Self { command, digest }
    }
}

// `#[serde(into)]` would copy the digest of every command.
impl Serialize for FirstUse {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.command, &self.digest).serialize(serializer)
    }
}

/// Takes a command into the book, after the founding commands and the tick that its time calls for.
///
/// An empty body from `intake` only lets time pass. Any other is a command that the book issues
/// itself, so nothing goes before it. Nor does anything go before a command from the record, which
/// holds the ticks too.
pub fn admit(processor: &mut dyn IntakeProcessor, mut submission: Submission) -> Result<()> {
    // The record keeps microseconds, and a replay must see the same time.
    submission.record.time = submission.record.time.trunc_subsecs(6);
    let is_from_intake = submission.record.sender == SenderName::INTAKE;
    if submission.recorded || (is_from_intake && !submission.record.body.is_empty()) {
        return take_in(processor, submission);
    }
    issue_due_commands(processor, submission.record.time)?;
    if is_from_intake {
        return Ok(());
    }
    take_in(processor, submission)
}

/// Issues the tick that is due at `time`, and then the founding commands if the book is new.
fn issue_due_commands(processor: &mut dyn IntakeProcessor, time: DateTime<Utc>) -> Result<()> {
    let mut commands = Vec::from_iter(due_tick(processor, time.date_naive())?);
    if processor.last_command() == 0 {
        commands.extend(processor.pipeline().founding_commands()?);
    }
    for envelope in commands {
        let record = Record {
            sender: SenderName::INTAKE,
            time,
            subject_type: None,
            body: serde_json::to_vec(&envelope)?.into(),
        };
        take_in(processor, record.into())?;
    }
    Ok(())
}

/// A tick is due on a new day, after a restore, and when the book has yet to move to the current
/// edition of the rules.
fn due_tick(processor: &dyn IntakeProcessor, date: NaiveDate) -> Result<Option<Envelope>> {
    let mut rules = None;
    if processor.edition() < Edition::CURRENT {
        rules = Some(Rules {
            edition: Edition::CURRENT,
            book_opened: processor.first_day()?.unwrap_or(date),
        });
    }
    let restored = processor.pending_restore();
    let today = processor.today();
    let id = if let Some(time) = restored {
        format!("restored-{}", time.timestamp_micros())
    } else if today < Some(date) {
        format!("tick-{date}")
    } else if rules.is_some() {
        format!("edition-{}", u32::from(Edition::CURRENT))
    } else {
        return Ok(None);
    };
    let tick = Tick {
        // The book's date never goes back, even if the clock does.
        date: today.map_or(date, |today| today.max(date)),
        rules,
        restored,
    };
    Ok(Some(Envelope {
        id: id.parse().map_err(Error::Broken)?,
        kind: Tick::TYPE.to_owned(),
        data: json!(tick),
    }))
}

/// Numbers and checks one command, or hands it on as a repeat of an earlier one.
fn take_in(processor: &mut dyn IntakeProcessor, submission: Submission) -> Result<()> {
    let mut record = submission.record;
    let envelope = envelope::read(&record);
    let id = match &envelope {
        Ok(envelope) => envelope.id.to_string(),
        // The refusal carries as much of the id as can be read.
        Err(_) => Envelope::id_of(&record.body),
    };
    // One byte over the limit is enough to be refused again on replay.
    record.body.truncate(limits::MESSAGE_BYTES + 1);
    let mut message = Message {
        command: processor.last_command() + 1,
        time: record.time,
        sender: record.sender.clone(),
        kind: "".into(),
        body: String::new(),
        annotation: None,
        awaiting: Some(Awaiting {
            id: id.into(),
            reply: submission.reply,
        }),
        trace: submission.trace,
    };
    let envelope = match envelope {
        Ok(envelope) => envelope,
        Err(fault) => return processor.originate(message, Some(record), Err(fault.into())),
    };
    message.body = serde_json::to_string(&envelope.data)?;
    let sender = &record.sender;
    let key = (sender.clone(), envelope.id.clone());
    let digest = digest(&envelope.kind, &message.body);
    let checked = match processor.state_mut().get(&USED_IDS, &key)? {
        None => {
            let first_use = FirstUse {
                command: message.command,
                digest,
            };
            processor.state_mut().put(&USED_IDS, &key, first_use);
            check(processor, sender, &envelope)
        }
        Some(first_use) if first_use.digest != digest => {
            let message = format_args!(
                "the id `{}` is that of command {}, whose body differs; use a new id",
                envelope.id, first_use.command
            );
            Err(Fault::new(Code::Conflict, "id", message).into())
        }
        Some(first_use) if processor.authorise(sender, Role::EVERYONE, "").is_ok() => {
            let repeat = Message {
                command: processor.last_command(),
                kind: Message::REPEAT.into(),
                body: first_use.command.to_string(),
                ..message
            };
            return processor.originate(repeat, None, Ok(()));
        }
        // A revoked sender is refused by the check, and learns nothing of its earlier commands.
        Some(_) => check(processor, sender, &envelope),
    };
    message.kind = envelope.kind.into();
    processor.originate(message, Some(record), checked)
}

/// Checks the command's type, then the sender's role, then the data.
fn check(
    processor: &dyn IntakeProcessor,
    sender: &SenderName,
    envelope: &Envelope,
) -> Result<(), Faults> {
    // The book's own tick is what brings the next edition.
    let is_own_tick = *sender == SenderName::INTAKE && envelope.kind == Tick::TYPE;
    let edition = processor.edition();
    if edition.is_first() && !is_own_tick {
        edition_1::check(processor, sender, envelope)?;
    }
    let spec = processor.pipeline().command(&envelope.kind)?;
    processor.authorise(sender, spec.roles, spec.kind)?;
    std::panic::catch_unwind(|| (spec.check)(&envelope.data, edition))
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
