//! The thread that owns a service's desk, and is its store's only writer.

use std::sync::Arc;

use cedent_contract::{Role, SenderName};
use cedent_desk::{Desk, Parcel};
use tokio::runtime::Handle;
use tokio::sync::{mpsc, oneshot, watch};

use super::commands::Arrival;
use super::metrics::Meters;
use super::{Post, Reach, Settings};
use crate::{Error, Result, Station};

/// Errands and input take turns, so that neither starves the other.
const ERRANDS_A_TURN: usize = 8;
const INPUTS_A_COMMIT: usize = 2048;

pub(super) enum Input {
    Parcel(Parcel),
    Command(Box<Arrival>),
    TimePassing,
}

/// A look at the desk. It runs between commits, so it sees only what is durable.
pub(super) type Errand = Box<dyn FnOnce(&Desk) + Send>;

impl Post {
    /// Runs on the desk's thread, between commits.
    pub(super) async fn at_desk<T: Send + 'static>(
        &self,
        errand: impl FnOnce(&Desk) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (answer, answered) = oneshot::channel();
        let _ = self.errands.send(Box::new(move |desk| drop(answer.send(errand(desk))))).await;
        answered.await.map_err(|_| Error::unavailable("the service is stopping"))?
    }

    /// Refuses a sender that is not an auditor and has none of `roles`.
    pub(super) async fn check_reader(
        &self,
        sender: SenderName,
        roles: &'static [Role],
        action: &'static str,
    ) -> Result<()> {
        self.at_desk(move |desk| Ok(desk.reader(&sender, roles, action).map(drop)?)).await
    }
}

pub(super) struct Worker {
    pub station: Station,
    pub settings: Arc<Settings>,
    pub meters: Arc<Meters>,
    pub input: mpsc::Receiver<Input>,
    pub errands: mpsc::Receiver<Errand>,
    pub durable: watch::Sender<Reach>,
    pub stop: watch::Receiver<bool>,
}

impl Worker {
    pub fn run(mut self) -> Result<()> {
        let runtime = Handle::current();
        while !*self.stop.borrow() {
            if self.station.desk.is_idle() && !runtime.block_on(self.wait())? {
                break;
            }
            self.take_what_has_arrived()?;
            self.station.commit()?;
            let reach = Reach { head: self.station.store.head(), done: self.station.desk.done() };
            let finished = reach.done - self.durable.borrow().done;
            if finished > 0 {
                self.meters.batch.observe(finished as f64);
            }
            self.durable.send_if_modified(|known| std::mem::replace(known, reach) != reach);
            for errand in std::iter::from_fn(|| self.errands.try_recv().ok()).take(ERRANDS_A_TURN) {
                errand(&self.station.desk);
            }
        }
        self.station.checkpoint()
    }

    /// Waits for something to do, and says whether to go on.
    async fn wait(&mut self) -> Result<bool> {
        tokio::select! {
            biased;
            _ = self.stop.changed() => return Ok(false),
            Some(input) = self.input.recv() => self.take(input)?,
            Some(errand) = self.errands.recv() => errand(&self.station.desk),
        }
        Ok(true)
    }

    /// Group commit: whatever came in during the last sync shares the next.
    fn take_what_has_arrived(&mut self) -> Result<()> {
        for _ in 0..INPUTS_A_COMMIT {
            self.station.desk.work()?;
            if self.station.desk.is_full() {
                break;
            }
            let Ok(input) = self.input.try_recv() else { break };
            self.take(input)?;
        }
        Ok(())
    }

    fn take(&mut self, input: Input) -> Result<()> {
        let desk = &mut self.station.desk;
        match input {
            Input::Parcel(parcel) => desk.receive(parcel),
            Input::Command(arrival) => arrival.submit(desk, &self.settings.clock)?,
            Input::TimePassing => desk.submit(self.settings.clock.passing())?,
        }
        Ok(())
    }
}
