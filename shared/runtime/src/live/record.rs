//! The record stream: a copy of every command that `intake` has numbered.
//!
//! Nothing leaves `intake` before it is there, and each message must follow the last. So of two copies of `intake`
//! only one can make history, and a store restored from a backup finds what came after it.

use std::time::Duration;

use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::stream::Stream;
use cedent_contract::{Command, SenderName, ServiceName, Tick, limits};
use cedent_service::{JournalOffset, Record, Storage, Submission, Table};
use serde::{Deserialize, Serialize};
use tokio::sync::watch;
use tokio::time::timeout;

use super::{Outage, Post, Reach, Settings, patiently};
use crate::packing::{pack, unpack};
use crate::streams::last_message;
use crate::wire::Outgoing;
use crate::{Connection, Error, Instance, Result, Store, StreamKind};

const RECHECK: Duration = Duration::from_secs(2);
/// Present once a store has been served, as one that comes from a backup has not.
const SERVED: Table<(), ()> = Table::new(252);

/// One message of the stream.
#[derive(Serialize, Deserialize)]
struct Run {
    first: u64,
    records: Vec<Record>,
}

impl Run {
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
            .filter_map(|entry| entry.map(|it| it.record).transpose());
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
pub(super) struct Recorded {
    command: u64,
    sequence: u64,
}

pub(super) fn behind(booked: u64, recorded: u64) -> Error {
    Error::broken(format_args!(
        "the line has booked command {booked}, but the store of `intake` ends at {recorded} and the broker does not \
         hold the rest; restore a later backup"
    ))
}

fn subject(connection: &Connection) -> String {
    connection.line_subject(ServiceName::Intake, StreamKind::Record.noun())
}

async fn find_end(
    connection: &Connection,
    settings: &Settings,
    store: &Store,
) -> Result<(Stream, Recorded)> {
    let stream = connection
        .stream(StreamKind::Record, settings.retention)
        .await?;
    let Some(message) = last_message(&stream, &subject(connection)).await? else {
        return Ok((stream, Recorded::default()));
    };
    let run = Run::read(&message)?;
    run.agrees_with(store)?;
    Ok((
        stream,
        Recorded {
            command: run.last(),
            sequence: message.sequence,
        },
    ))
}

/// Takes in the commands that the stream holds and the store does not.
pub(super) async fn recover(
    connection: &Connection,
    settings: &Settings,
    instance: &mut Instance,
) -> Result<Recorded> {
    let (stream, end) =
        patiently(async || find_end(connection, settings, &instance.store).await).await?;
    let had = instance.processor.done();
    if end.command > had {
        let read = async |sequence| match patiently(async || {
            connection.message_from(StreamKind::Record, sequence).await
        })
        .await?
        {
            Some(message) => Run::read(&message),
            None => Err(behind(end.command, had)),
        };
        // The last message that starts at or before our last command, to compare it with ours.
        let mut low = stream.cached_info().state.first_sequence;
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
            let run = read(sequence).await?;
            let known = (instance.processor.done() + 1)
                .checked_sub(run.first)
                .ok_or_else(|| behind(end.command, had))?;
            run.agrees_with(&instance.store)?;
            run.records
                .into_iter()
                .skip(known as usize)
                .try_for_each(|record| instance.processor.submit(Submission::recorded(record)))?;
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
    }
    let later = connection.progress_of(&ServiceName::ALL[1..]).await;
    let booked = later
        .iter()
        .filter_map(|progress| progress.done)
        .max()
        .unwrap_or(0);
    if booked > instance.processor.done() {
        return Err(behind(booked, instance.processor.done()));
    }
    let served = instance.processor.state().get(&SERVED, &())?.is_some();
    instance.processor.state_mut().put(&SERVED, &(), ());
    if end.command > had || (end.command > 0 && !served) {
        turn_the_page(settings, instance)?;
    }
    Ok(end)
}

/// Repeats are journalled under the last command's number, and are not in the record. A store that was rebuilt would
/// give new ones the offsets of those that the line has had, so it first goes on to a new number.
fn turn_the_page(settings: &Settings, instance: &mut Instance) -> Result<()> {
    let Some(date) = instance.processor.today() else {
        return Ok(());
    };
    let id = format!("resume-{}", instance.processor.done());
    let body = serde_json::to_vec(
        &serde_json::json!({"id": id, "type": Tick::TYPE, "data": Tick { date, rules: None }}),
    )?
    .into();
    let time = settings.clock.time_of(&SenderName::INTAKE, &[]);
    Ok(instance.processor.submit(
        Record {
            body,
            ..Record::time_passing(time)
        }
        .into(),
    )?)
}

/// Copies what is durable to the stream, and then releases it to the rest of the service.
pub(super) async fn copy(
    mut post: Post,
    mut end: Recorded,
    released: watch::Sender<Reach>,
) -> Result<()> {
    let mut outage = Outage::default();
    loop {
        let reach = *post.released.borrow_and_update();
        let in_doubt = if end.command < reach.done {
            match append(&post, &mut end, reach).await {
                Ok(()) => false,
                Err(error) => outage
                    .ride_out(&post, "recording commands", error)
                    .await
                    .map(|()| true)?,
            }
        } else {
            released.send_if_modified(|known| std::mem::replace(known, reach) != reach);
            match timeout(RECHECK, post.released.changed()).await {
                Ok(Err(_)) => return Ok(()),
                changed => changed.is_err(),
            }
        };
        if in_doubt {
            match find_end(&post.connection, &post.settings, &post.store).await {
                Ok((_, found)) if found.command > post.store.head().offset.command => {
                    return Err(Error::broken(
                        "another `intake` is recording this book's commands, so this one stops",
                    ));
                }
                Ok((_, found)) => end = found,
                Err(error) => outage.ride_out(&post, "recording commands", error).await?,
            }
        }
        if end.command == reach.done {
            released.send_if_modified(|known| std::mem::replace(known, reach) != reach);
        }
    }
}

async fn append(post: &Post, end: &mut Recorded, reach: Reach) -> Result<()> {
    let mut run = Run {
        first: end.command + 1,
        records: Vec::new(),
    };
    let mut bytes = 0;
    post.store.visit(
        JournalOffset::before(run.first),
        reach.head.offset,
        |entry| {
            let Some(record) = &entry.record else {
                return true;
            };
            bytes += record.body.len() + 128;
            let fits = run.records.is_empty() || bytes <= limits::MESSAGE_BYTES;
            run.records.extend(fits.then(|| record.clone()));
            fits
        },
    )?;
    let mut message = Outgoing::new(
        subject(&post.connection),
        pack(&postcard::to_stdvec(&run)?)?,
        None,
    );
    message.headers.insert(
        "Nats-Expected-Last-Subject-Sequence",
        end.sequence.to_string(),
    );
    *end = Recorded {
        sequence: post.connection.store(vec![message]).await?,
        command: run.last(),
    };
    Ok(())
}
