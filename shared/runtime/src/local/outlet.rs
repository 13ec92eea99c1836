//! A station on its own thread, handing on what it has committed.

use std::sync::mpsc::{Receiver, Sender, SyncSender};

use cedent_desk::{Answer, Parcel, Position, Slip, Submission};

use crate::journal::FRAME_BYTES;
use crate::{Result, Station};

/// The frames that share a commit, at most.
const FRAMES_A_COMMIT: usize = 64;

pub(super) struct Outlet<'a> {
    station: &'a mut Station,
    next: SyncSender<Parcel>,
    answered: Sender<Vec<Answer>>,
    /// What waits for the next commit.
    frames: usize,
    slips: Vec<(Position, Slip)>,
    answers: Vec<Answer>,
}

impl<'a> Outlet<'a> {
    pub fn new(station: &'a mut Station, next: SyncSender<Parcel>, answered: &Sender<Vec<Answer>>) -> Self {
        Self { station, next, answered: answered.clone(), frames: 0, slips: Vec::new(), answers: Vec::new() }
    }

    pub fn admit_all(&mut self, batches: Receiver<Vec<Submission>>) -> Result<()> {
        for batch in batches {
            for submission in batch {
                self.station.desk.submit(submission)?;
                self.seal_if_due()?;
            }
            if !self.commit()? {
                break;
            }
        }
        Ok(())
    }

    pub fn work_off(&mut self, parcels: Receiver<Parcel>) -> Result<()> {
        for parcel in parcels {
            self.station.desk.receive(parcel);
            while self.station.desk.step()? {
                self.seal_if_due()?;
                if (self.frames >= FRAMES_A_COMMIT || self.station.desk.is_full()) && !self.commit()? {
                    return Ok(());
                }
            }
            if !self.commit()? {
                return Ok(());
            }
        }
        self.station.checkpoint()
    }

    /// Frame by frame, entries are packed and dropped while they are still in the processor's cache.
    fn seal_if_due(&mut self) -> Result<()> {
        if self.station.desk.entry_bytes() >= FRAME_BYTES { self.seal() } else { Ok(()) }
    }

    fn seal(&mut self) -> Result<()> {
        self.frames += 1;
        for entry in self.station.stage()? {
            self.slips.extend(entry.slip.map(|slip| (entry.position, slip)));
            self.answers.extend(entry.answer);
        }
        Ok(())
    }

    /// Says whether the next service is still at work.
    fn commit(&mut self) -> Result<bool> {
        self.seal()?;
        self.station.commit()?;
        self.frames = 0;
        // Nobody may be listening any more, and the booking goes on all the same.
        let _ = self.answered.send(std::mem::take(&mut self.answers));
        let as_many_again = Vec::with_capacity(self.slips.len());
        let slips = std::mem::replace(&mut self.slips, as_many_again);
        let desk = &self.station.desk;
        Ok(self.next.send(Parcel { slips, through: desk.position(), done: desk.done() }).is_ok())
    }
}
