//! The thread that owns a service's processor, and is its store's only writer.

use std::sync::Arc;

use cedent_contract::{Role, SenderName};
use cedent_service::{MessageBatch, Processor};
use tokio::runtime::Handle;
use tokio::sync::{mpsc, oneshot, watch};

use super::commands::Arrival;
use super::metrics::Meters;
use super::{Post, Reach, Settings};
use crate::{Error, Instance, Result};

/// Errands and input take turns, so that neither starves the other.
const ERRANDS_A_TURN: usize = 8;
const INPUTS_A_COMMIT: usize = 2048;

pub(super) enum Input {
    MessageBatch(MessageBatch),
    Command(Box<Arrival>),
    TimePassing,
}

/// A look at the processor. It runs between commits, so it sees only what is durable.
pub(super) type Errand = Box<dyn FnOnce(&Processor) + Send>;

impl Post {
    /// Runs on the processor's thread, between commits.
    pub(super) async fn at_processor<T: Send + 'static>(
        &self,
        errand: impl FnOnce(&Processor) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (answer, answered) = oneshot::channel();
        let _ = self
            .errands
            .send(Box::new(move |processor| {
                drop(answer.send(errand(processor)))
            }))
            .await;
        answered
            .await
            .map_err(|_| Error::unavailable("the service is stopping"))?
    }

    /// Refuses a sender that is not an auditor and has none of `roles`.
    pub(super) async fn check_reader(
        &self,
        sender: SenderName,
        roles: &'static [Role],
        action: &'static str,
    ) -> Result<()> {
        self.at_processor(move |processor| {
            Ok(processor.reader(&sender, roles, action).map(drop)?)
        })
        .await
    }
}

pub(super) struct Worker {
    pub instance: Instance,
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
            if self.instance.processor.is_idle() && !runtime.block_on(self.wait())? {
                break;
            }
            self.take_what_has_arrived()?;
            self.instance.commit()?;
            let reach = Reach {
                head: self.instance.store.head(),
                done: self.instance.processor.done(),
            };
            let finished = reach.done - self.durable.borrow().done;
            if finished > 0 {
                self.meters.batch.observe(finished as f64);
            }
            self.durable
                .send_if_modified(|known| std::mem::replace(known, reach) != reach);
            for errand in std::iter::from_fn(|| self.errands.try_recv().ok()).take(ERRANDS_A_TURN) {
                errand(&self.instance.processor);
            }
        }
        self.instance.checkpoint()
    }

    /// Waits for something to do, and says whether to go on.
    async fn wait(&mut self) -> Result<bool> {
        tokio::select! {
            biased;
            _ = self.stop.changed() => return Ok(false),
            Some(input) = self.input.recv() => self.take(input)?,
            Some(errand) = self.errands.recv() => errand(&self.instance.processor),
        }
        Ok(true)
    }

    /// Group commit: whatever came in during the last sync shares the next.
    fn take_what_has_arrived(&mut self) -> Result<()> {
        for _ in 0..INPUTS_A_COMMIT {
            self.instance.processor.work()?;
            if self.instance.processor.is_full() {
                break;
            }
            let Ok(input) = self.input.try_recv() else {
                break;
            };
            self.take(input)?;
        }
        Ok(())
    }

    fn take(&mut self, input: Input) -> Result<()> {
        let processor = &mut self.instance.processor;
        match input {
            Input::MessageBatch(batch) => processor.receive(batch),
            Input::Command(arrival) => arrival.submit(processor, &self.settings.clock)?,
            Input::TimePassing => processor.submit(self.settings.clock.passing())?,
        }
        Ok(())
    }
}
