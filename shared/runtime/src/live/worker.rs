//! The thread that owns a service's processor, and is its store's only writer.

use std::sync::Arc;

use cedent_service::MessageBatch;
use tokio::runtime::Handle;
use tokio::sync::{mpsc, watch};

use super::Settings;
use super::arrival::Arrival;
use super::context::{ReadTask, Watermark};
use super::metrics::ServiceMetrics;
use crate::{Instance, Result};

/// Read tasks and input take turns, so that neither starves the other.
const READ_TASKS_A_TURN: usize = 8;
const INPUTS_A_COMMIT: usize = 2048;

pub(super) enum Input {
    /// From the service before. `intake` has the other two instead.
    MessageBatch(MessageBatch),
    Command(Box<Arrival>),
    TimePassing,
}

pub(super) struct Worker {
    pub instance: Instance,
    pub settings: Arc<Settings>,
    pub metrics: Arc<ServiceMetrics>,
    pub input: mpsc::Receiver<Input>,
    pub read_tasks: mpsc::Receiver<ReadTask>,
    /// Told of each commit.
    pub durable: watch::Sender<Watermark>,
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
            let watermark = Watermark::of(&self.instance);
            let finished = watermark.done - self.durable.borrow().done;
            if finished > 0 {
                self.metrics.batch.observe(finished as f64);
            }
            watermark.announce(&self.durable);
            for _ in 0..READ_TASKS_A_TURN {
                let Ok(task) = self.read_tasks.try_recv() else {
                    break;
                };
                task(&self.instance.processor);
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
            Some(task) = self.read_tasks.recv() => task(&self.instance.processor),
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
            Input::TimePassing => processor.submit(self.settings.clock.time_passing())?,
        }
        Ok(())
    }
}
