//! An instance on its own thread, handing on what it has committed.

use std::sync::mpsc::{Receiver, Sender, SyncSender};

use cedent_service::{Answer, JournalOffset, Message, MessageBatch, Submission};

use crate::journal::FRAME_BYTES;
use crate::{Instance, Result};

/// The frames that share a commit, at most.
const FRAMES_A_COMMIT: usize = 64;

pub(super) struct Worker<'a> {
    instance: &'a mut Instance,
    next: SyncSender<MessageBatch>,
    answered: Sender<Vec<Answer>>,
    /// What waits for the next commit.
    frames: usize,
    messages: Vec<(JournalOffset, Message)>,
    answers: Vec<Answer>,
}

impl<'a> Worker<'a> {
    pub fn new(
        instance: &'a mut Instance,
        next: SyncSender<MessageBatch>,
        answered: &Sender<Vec<Answer>>,
    ) -> Self {
        Self {
            instance,
            next,
            answered: answered.clone(),
            frames: 0,
            messages: Vec::new(),
            answers: Vec::new(),
        }
    }

    /// For `intake`: one commit for each batch of commands.
    pub fn admit_all(&mut self, batches: Receiver<Vec<Submission>>) -> Result<()> {
        for batch in batches {
            for submission in batch {
                self.instance.processor.submit(submission)?;
                self.seal_if_due()?;
            }
            if !self.commit()? {
                break;
            }
        }
        Ok(())
    }

    /// For the other services: works until the service before has finished, or the next has
    /// stopped.
    pub fn process_all(&mut self, batches: Receiver<MessageBatch>) -> Result<()> {
        for batch in batches {
            self.instance.processor.receive(batch);
            while self.instance.processor.step()? {
                self.seal_if_due()?;
                if (self.frames >= FRAMES_A_COMMIT || self.instance.processor.is_full())
                    && !self.commit()?
                {
                    return Ok(());
                }
            }
            if !self.commit()? {
                return Ok(());
            }
        }
        self.instance.checkpoint()
    }

    /// Frame by frame, entries are packed and dropped while they are still in the CPU's cache.
    fn seal_if_due(&mut self) -> Result<()> {
        if self.instance.processor.entry_bytes() >= FRAME_BYTES {
            self.seal()
        } else {
            Ok(())
        }
    }

    fn seal(&mut self) -> Result<()> {
        self.frames += 1;
        for entry in self.instance.stage()? {
            self.messages
                .extend(entry.message.map(|message| (entry.offset, message)));
            self.answers.extend(entry.answer);
        }
        Ok(())
    }

    /// Says whether the next service is still at work.
    fn commit(&mut self) -> Result<bool> {
        self.seal()?;
        self.instance.commit()?;
        self.frames = 0;
        // Nobody may be listening any more, and the booking goes on all the same.
        let _ = self.answered.send(std::mem::take(&mut self.answers));
        let empty = Vec::with_capacity(self.messages.len());
        let messages = std::mem::replace(&mut self.messages, empty);
        let processor = &self.instance.processor;
        let batch = MessageBatch {
            messages,
            through: processor.offset(),
            done: processor.done(),
        };
        Ok(self.next.send(batch).is_ok())
    }
}
