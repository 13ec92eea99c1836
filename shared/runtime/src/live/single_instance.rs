//! Stops a second copy of a service. History is kept from forking by the record stream and by
//! determinism; this only makes the mistake plain at once.

use std::time::{Duration, Instant};

use cedent_contract::ServiceName;
use chrono::Utc;
use futures_util::StreamExt;

use crate::wire::random_id;
use crate::{Connection, Error, Result};

/// A copy whose heartbeats were this far apart counts as newly started.
const SILENCE: Duration = Duration::from_secs(2);

const TOPIC: &str = "alive";

fn already_running(connection: &Connection, service: ServiceName) -> Error {
    Error::broken(format_args!(
        "{service} of the book `{}` is running already, so this copy stops",
        connection.book
    ))
}

/// Fails if the service is running already.
pub(super) async fn ensure_alone(connection: &Connection, service: ServiceName) -> Result<()> {
    let subject = connection.internal_subject(service, TOPIC);
    let wait = Duration::from_millis(500);
    match connection.call(subject, "".into(), wait).await {
        Ok(_) => Err(already_running(connection, service)),
        Err(_) => Ok(()),
    }
}

/// Fails if the service is running already. Otherwise gives a task that fails if an older copy
/// turns up later.
///
/// Between two copies of `intake` that meet after a partition, the record stream alone decides.
/// The older may be the one that it has shut out, and then both would stop.
pub(super) async fn claim(
    connection: Connection,
    service: ServiceName,
) -> Result<impl Future<Output = Result<()>>> {
    ensure_alone(&connection, service).await?;
    let subject = connection.internal_subject(service, TOPIC);
    let yields_to_older = service != ServiceName::Intake;
    // The older of two sorts first.
    let started_now = |id: &str| format!("{:020} {id}", Utc::now().timestamp_micros());
    let id = random_id()?;
    let mut this_copy = started_now(&id);
    let mut last_beat = Instant::now();
    let mut connects = connection.connects();
    let mut heard = connection
        .nats
        .subscribe(subject.clone())
        .await
        .map_err(Error::unavailable)?;
    Ok(async move {
        let mut beat = tokio::time::interval(Duration::from_secs(1));
        loop {
            tokio::select! {
                biased;
                _ = beat.tick() => {
                    // A copy that has been frozen or cut off yields to the one that took its place.
                    if last_beat.elapsed() > SILENCE || connects != connection.connects() {
                        this_copy = started_now(&id);
                    }
                    last_beat = Instant::now();
                    connects = connection.connects();
                    let _ = connection.nats.publish(subject.clone(), this_copy.clone().into()).await;
                }
                Some(message) = heard.next() => match message.reply {
                    Some(reply) => connection.reply(reply, this_copy.clone().into()).await,
                    None if *message.subject != subject || message.payload.ends_with(id.as_bytes()) => {}
                    None if yields_to_older && message.payload < this_copy.as_bytes() => {
                        return Err(already_running(&connection, service));
                    }
                    None => {}
                },
            }
        }
    })
}
