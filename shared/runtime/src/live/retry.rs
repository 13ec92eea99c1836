//! Trying again while the broker or another service is away.

use std::time::Duration;

use tokio::time::{Instant, sleep};

use super::context::ServiceContext;
use crate::{Error, Result};

const RETRY_PAUSE: Duration = Duration::from_millis(200);
/// How long a start waits for a broker whose JetStream is not ready, as in a cluster choosing its
/// leader.
const START_TIMEOUT: Duration = Duration::from_secs(30);
/// Services start in any order, so for this long a missing one is no cause for a warning.
const QUIET_START: Duration = Duration::from_secs(5);
const FIRST_START_PAUSE: Duration = Duration::from_millis(20);
const WARN_EVERY: Duration = Duration::from_secs(30);

/// Tries again while the broker is unavailable, for as long as a start may take.
pub(super) async fn retry_during_start<T>(
    mut attempt: impl AsyncFnMut() -> Result<T>,
) -> Result<T> {
    let deadline = Instant::now() + START_TIMEOUT;
    loop {
        match attempt().await {
            Err(Error::Unavailable(cause)) if Instant::now() < deadline => {
                tracing::warn!("{cause}; trying again")
            }
            result => return result,
        }
        sleep(5 * RETRY_PAUSE).await;
    }
}

/// The failed attempts of one task, which are all counted but only now and then logged.
#[derive(Default)]
pub(super) struct Outage {
    last_warning: Option<Instant>,
    /// When the task began, if it may find another service still starting.
    started: Option<Instant>,
}

impl Outage {
    /// For a task that needs another service, which may not have started yet.
    pub fn quiet_at_first() -> Self {
        Self {
            last_warning: None,
            started: Some(Instant::now()),
        }
    }

    /// Pauses before the next attempt if the error may pass, and else gives it back.
    pub async fn pause_or_fail(
        &mut self,
        context: &ServiceContext,
        activity: &str,
        error: Error,
    ) -> Result<()> {
        let Error::Unavailable(cause) = error else {
            return Err(error);
        };
        if let Some(waited) = self.started.map(|started| started.elapsed())
            && waited < QUIET_START
        {
            // Ever less often, since a dozen tasks that keep asking slow down what they wait for.
            sleep(waited.clamp(FIRST_START_PAUSE, RETRY_PAUSE)).await;
            return Ok(());
        }
        context.metrics.retries.inc();
        if self.last_warning.is_none_or(|at| at.elapsed() > WARN_EVERY) {
            tracing::warn!(service = %context.service, "{activity}: {cause}; trying again");
            self.last_warning = Some(Instant::now());
        }
        sleep(RETRY_PAUSE).await;
        Ok(())
    }
}
