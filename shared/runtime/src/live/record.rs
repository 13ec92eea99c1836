//! The record stream: a copy of every command that `intake` has numbered.
//!
//! Nothing leaves `intake` before it is there, and each message must follow the last. So of two
//! copies of `intake` only one can make history, and a store restored from a backup finds what came
//! after it.

use std::time::Duration;

use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::stream::Stream;
use cedent_contract::{Command, SenderName, ServiceName, Tick, limits};
use cedent_service::{JournalOffset, Record, Storage, Submission, Table};
use serde::{Deserialize, Serialize};
use tokio::sync::watch;
use tokio::time::timeout;

use super::Settings;
use super::context::{ServiceContext, Watermark};
use super::retry::{Outage, retry_during_start};
use crate::packing::{pack, unpack};
use crate::streams::last_message;
use crate::wire::Outgoing;
use crate::{Connection, Error, Instance, Result, Store, StreamKind};

/// How often an idle `intake` looks whether the stream still ends where it did.
const RECHECK: Duration = Duration::from_secs(2);
/// Roughly the bytes that a record takes besides its body.
const RECORD_OVERHEAD: usize = 128;
/// Present once a store has been served, as one that comes from a backup has not.
const SERVED: Table<(), ()> = Table::new(252);

/// One message of the stream.
#[derive(Serialize, Deserialize)]
struct RecordBatch {
    /// The number of the first command; the others follow without a gap.
    first: u64,
    records: Vec<Record>,
}

impl RecordBatch {
    fn read(message: &StreamMessage) -> Result<Self> {
        Ok(postcard::from_bytes(&unpack(&message.payload)?)?)
    }

    fn last(&self) -> u64 {
        (self.first + self.records.len() as u64).saturating_sub(1)
    }

    /// Fails if the store has another command under one of these numbers.
    fn agrees_with(&self, store: &Store) -> Result<()> {
        let ours = store
            .entries_after(JournalOffset::before(self.first))
            .filter_map(|entry| entry.map(|entry| entry.record).transpose());
        for ((theirs, ours), number) in self.records.iter().zip(ours).zip(self.first..) {
            if *theirs != ours? {
                return Err(Error::broken(format_args!(
                    "the broker's record has another command {number} than this store: a second `intake` has made \
                     the book's history, or the broker holds another book of this name"
                )));
            }
        }
        Ok(())
    }
}

/// The end of the record stream.
#[derive(Clone, Copy, Default)]
pub(super) struct StreamEnd {
    command: u64,
    sequence: u64,
}

pub(super) fn store_is_behind(booked: u64, recorded: u64) -> Error {
    Error::broken(format_args!(
        "the line has booked command {booked}, but the store of `intake` ends at {recorded} and the broker does not \
         hold the rest; restore a later backup"
    ))
}

fn subject(connection: &Connection) -> String {
    connection.internal_subject(ServiceName::Intake, StreamKind::Record.noun())
}

async fn find_end(connection: &Connection, store: &Store) -> Result<(Stream, StreamEnd)> {
    let stream = connection.stream(StreamKind::Record).await?;
    let Some(message) = last_message(&stream, &subject(connection)).await? else {
        return Ok((stream, StreamEnd::default()));
    };
    let batch = RecordBatch::read(&message)?;
    batch.agrees_with(store)?;
    Ok((
        stream,
        StreamEnd {
            command: batch.last(),
            sequence: message.sequence,
        },
    ))
}

/// Takes in the commands that the stream holds and the store does not.
pub(super) async fn recover(
    connection: &Connection,
    settings: &Settings,
    instance: &mut Instance,
) -> Result<StreamEnd> {
    let (stream, end) =
        retry_during_start(async || find_end(connection, &instance.store).await).await?;
    let had = instance.processor.done();
    if end.command > had {
        let first_sequence = stream.cached_info().state.first_sequence;
        take_back(connection, instance, first_sequence, end).await?;
    }
    if end.command >= had {
        instance.processor.mark_history_whole();
    }
    let later = connection.progress_of(&ServiceName::ALL[1..]).await;
    let booked = later
        .iter()
        .filter_map(|progress| progress.done)
        .max()
        .unwrap_or(0);
    if booked > instance.processor.done() {
        return Err(store_is_behind(booked, instance.processor.done()));
    }
    let served = instance.processor.state().get(&SERVED, &())?.is_some();
    instance.processor.state_mut().put(&SERVED, &(), ());
    if end.command > had || (end.command > 0 && !served) {
        start_new_number(settings, instance)?;
    }
    Ok(end)
}

/// Submits the commands of the stream that follow the store's last.
async fn take_back(
    connection: &Connection,
    instance: &mut Instance,
    first_sequence: u64,
    end: StreamEnd,
) -> Result<()> {
    let had = instance.processor.done();
    let read = async |sequence| {
        let attempt = async || connection.message_from(StreamKind::Record, sequence).await;
        match retry_during_start(attempt).await? {
            Some(message) => RecordBatch::read(&message),
            None => Err(store_is_behind(end.command, had)),
        }
    };
    // A binary search for the last batch that starts at or before our last command, to compare it
    // with ours.
    let mut low = first_sequence;
    let mut high = end.sequence;
    while low < high {
        let middle = (low + high).div_ceil(2);
        if read(middle).await?.first <= had {
            low = middle
        } else {
            high = middle - 1
        }
    }
    for sequence in low..=end.sequence {
        let batch = read(sequence).await?;
        let known = (instance.processor.done() + 1)
            .checked_sub(batch.first)
            .ok_or_else(|| store_is_behind(end.command, had))?;
        batch.agrees_with(&instance.store)?;
        for record in batch.records.into_iter().skip(known as usize) {
            instance.processor.submit(Submission::recorded(record))?;
        }
        if instance.processor.is_full() {
            instance.commit()?;
        }
    }
    instance.commit()?;
    tracing::info!(
        from = had + 1,
        to = end.command,
        "took commands back from the broker's record"
    );
    Ok(())
}

/// Repeats are journalled under the last command's number, and are not in the record. A store that
/// was rebuilt would give new ones the offsets of those that the pipeline has had, so it first goes
/// on to a new number.
fn start_new_number(settings: &Settings, instance: &mut Instance) -> Result<()> {
    let Some(date) = instance.processor.today() else {
        return Ok(());
    };
    let id = format!("resume-{}", instance.processor.done());
    let tick = Tick::on(date);
    let envelope = serde_json::json!({"id": id, "type": Tick::TYPE, "data": tick});
    let time = settings.clock.time_of(&SenderName::INTAKE, &[]);
    let record = Record {
        body: serde_json::to_vec(&envelope)?.into(),
        ..Record::time_passing(time)
    };
    Ok(instance.processor.submit(record.into())?)
}

/// Copies what is durable to the stream, and then releases it to the rest of the service.
pub(super) async fn copy(
    mut context: ServiceContext,
    mut end: StreamEnd,
    released: watch::Sender<Watermark>,
) -> Result<()> {
    let mut outage = Outage::default();
    loop {
        let watermark = *context.released.borrow_and_update();
        // After a failure or a silence, the stream may not end where we think.
        let in_doubt = if end.command < watermark.done {
            match append(&context, &mut end, watermark).await {
                Ok(()) => {
                    context.refused_writes.clear(StreamKind::Record);
                    false
                }
                Err(error) => {
                    context.refused_writes.add(StreamKind::Record, &error);
                    outage
                        .pause_or_fail(&context, "recording commands", error)
                        .await?;
                    true
                }
            }
        } else {
            context.refused_writes.clear(StreamKind::Record);
            watermark.announce(&released);
            match timeout(RECHECK, context.released.changed()).await {
                Ok(Ok(())) => false,
                Ok(Err(_processor_stopped)) => return Ok(()),
                Err(_timed_out) => true,
            }
        };
        if in_doubt {
            match find_end(&context.connection, &context.store).await {
                Ok((_, found)) if found.command > context.store.head().offset.command => {
                    return Err(Error::broken(
                        "another `intake` is recording this book's commands, so this one stops",
                    ));
                }
                Ok((_, found)) => end = found,
                Err(error) => {
                    outage
                        .pause_or_fail(&context, "recording commands", error)
                        .await?
                }
            }
        }
        if end.command == watermark.done {
            watermark.announce(&released);
        }
    }
}

/// Adds one message to the stream, with as many of the next commands as fit.
async fn append(context: &ServiceContext, end: &mut StreamEnd, watermark: Watermark) -> Result<()> {
    let mut batch = RecordBatch {
        first: end.command + 1,
        records: Vec::new(),
    };
    let mut bytes = 0;
    context.store.visit(
        JournalOffset::before(batch.first),
        watermark.head.offset,
        |entry| {
            let Some(record) = &entry.record else {
                return true;
            };
            bytes += record.body.len() + RECORD_OVERHEAD;
            let fits = batch.records.is_empty() || bytes <= limits::MESSAGE_BYTES;
            if fits {
                batch.records.push(record.clone());
            }
            fits
        },
    )?;
    let mut message = Outgoing::new(
        subject(&context.connection),
        pack(&postcard::to_stdvec(&batch)?)?,
        None,
    );
    message.headers.insert(
        "Nats-Expected-Last-Subject-Sequence",
        end.sequence.to_string(),
    );
    *end = StreamEnd {
        sequence: context.connection.store(vec![message]).await?,
        command: batch.last(),
    };
    Ok(())
}
