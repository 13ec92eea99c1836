//! One service's journal and rows, laid out on a [`Disk`].
//!
//! Rows are kept in [`Pages`] under their own keys, whose first byte is never zero. The journal's keys start with zero.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cedent_service::{Commit, Entry, Fingerprint, JournalOffset, MessageBatch, Rows, Storage};
use serde::{Deserialize, Serialize};

use crate::journal::{self, Frame, Hash, Sealed, last_offset};
use crate::packing::{put_chunks, read_chunks};
use crate::pages::Pages;
use crate::{Disk, Error, Result};

const HEAD: &[u8] = b"\0h";
const FRAMES: &[u8] = b"\0j";
const RECENT_BYTES: usize = 6 << 20;
/// The journal that is read for one batch, whether or not it holds messages.
const BATCH_BYTES: usize = 768 << 10;

/// The end of the journal.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Head {
    pub offset: JournalOffset,
    /// The last entry that holds a message.
    pub last_message: JournalOffset,
    pub hash: Hash,
}

#[derive(Default)]
struct Tail {
    head: Head,
    /// Frames that wait for the next commit, each with the head that it makes.
    staged: Vec<(Head, Sealed)>,
    /// The newest frames, each with its size and the offset before it, so that those who follow the journal rarely
    /// read the disk.
    recent: VecDeque<(JournalOffset, Frame, usize)>,
    recent_bytes: usize,
    /// The older frame that was read last, with an offset known to lie just before or in it.
    last_read: Option<(JournalOffset, Frame)>,
}

impl Tail {
    fn staged_head(&self) -> Head {
        self.staged.last().map_or(self.head, |(head, _)| *head)
    }
}

pub struct Store {
    disk: Arc<dyn Disk>,
    pages: Pages,
    tail: Mutex<Tail>,
}

impl Store {
    pub fn open(disk: Arc<dyn Disk>) -> Result<Self> {
        let head = disk
            .get(HEAD)?
            .map(|bytes| postcard::from_bytes(&bytes))
            .transpose()?
            .unwrap_or_default();
        Ok(Self {
            pages: Pages::new(disk.clone()),
            disk,
            tail: Mutex::new(Tail {
                head,
                ..Tail::default()
            }),
        })
    }

    /// Seals entries as one frame of the next commit. Until then only the processor sees them.
    pub(crate) fn stage(&self, frame: &[Entry]) -> Result<()> {
        let before = self.tail().staged_head();
        let sealed = Sealed::new(&before.hash, frame)?;
        let last_message = frame
            .iter()
            .rfind(|entry| entry.message.is_some())
            .map_or(before.last_message, |it| it.offset);
        self.tail().staged.push((
            Head {
                offset: last_offset(frame),
                last_message,
                hash: sealed.hash(),
            },
            sealed,
        ));
        Ok(())
    }

    /// Writes entries and rows together, and returns once they are durable.
    pub(crate) fn commit(&self, commit: Commit) -> Result<()> {
        let mut recent = Vec::new();
        for frame in journal::into_frames(commit.entries) {
            recent.push((
                self.tail().staged_head().offset,
                frame.clone(),
                frame.iter().map(Entry::size).sum(),
            ));
            self.stage(&frame)?;
        }
        let head = self.tail().staged_head();
        let mut writes = vec![(HEAD.to_vec(), Some(postcard::to_stdvec(&head)?))];
        let staged = std::mem::take(&mut self.tail().staged);
        staged
            .iter()
            .for_each(|(head, sealed)| put_chunks(&mut writes, &frame_key(head.offset), &sealed.0));
        self.pages.write(&commit.rows, writes)?;

        let mut tail = self.tail();
        tail.head = head;
        tail.recent_bytes += recent.iter().map(|(_, _, size)| size).sum::<usize>();
        tail.recent.extend(recent);
        while tail.recent_bytes > RECENT_BYTES {
            tail.recent_bytes -= tail
                .recent
                .pop_front()
                .map_or(tail.recent_bytes, |(_, _, size)| size);
        }
        Ok(())
    }

    pub(crate) fn head(&self) -> Head {
        self.tail().head
    }

    /// Shows each durable entry in `after..=through` to `visit`, for as long as it returns true.
    pub(crate) fn visit(
        &self,
        mut after: JournalOffset,
        through: JournalOffset,
        mut visit: impl FnMut(&Entry) -> bool,
    ) -> Result<()> {
        while after < through
            && let Some(frame) = self.frame_after(after)?
        {
            let unseen = &frame[frame.partition_point(|entry| entry.offset <= after)..];
            if !unseen
                .iter()
                .take_while(|entry| entry.offset <= through)
                .all(&mut visit)
            {
                break;
            }
            after = last_offset(&frame);
        }
        Ok(())
    }

    /// The next messages for the service after this one, which has had those up to `after`. At `head`, this service was
    /// `done` with that command.
    pub(crate) fn batch(
        &self,
        after: JournalOffset,
        head: Head,
        done: u64,
    ) -> Result<MessageBatch> {
        let mut batch = MessageBatch {
            messages: Vec::new(),
            through: head.offset,
            done,
        };
        let mut bytes = 0;
        self.visit(after, head.last_message, |entry| {
            batch
                .messages
                .extend(entry.message.clone().map(|message| (entry.offset, message)));
            bytes += entry.size();
            let full = bytes >= BATCH_BYTES && entry.offset < head.last_message;
            if full {
                (batch.through, batch.done) = (entry.offset, done.min(entry.offset.command - 1));
            }
            !full
        })?;
        Ok(batch)
    }

    /// Whether the journal has come as far as this message, and holds something else there.
    pub(crate) fn contradicts(&self, fingerprint: Option<Fingerprint>) -> Result<bool> {
        let Some(fingerprint) = fingerprint.filter(|it| it.offset <= self.head().offset) else {
            return Ok(false);
        };
        let offset = fingerprint.offset;
        let mut found = None;
        self.visit(
            JournalOffset {
                part: offset.part.saturating_sub(1),
                ..offset
            },
            offset,
            |entry| {
                found = entry
                    .message
                    .as_ref()
                    .and_then(|message| Fingerprint::of(entry.offset, message));
                false
            },
        )?;
        Ok(found != Some(fingerprint))
    }

    /// Reads the whole journal from the disk, checking every hash and link. Gives the last hash, in hex.
    pub fn verify_chain(&self) -> Result<String> {
        let head = self.head();
        let mut after = JournalOffset::default();
        let mut hash = Hash::default();
        while after < head.offset {
            let (frame, sealed) = self.read_frame(after)?;
            if sealed.previous() != hash {
                return Err(damaged(after, "the frame does not follow the one before"));
            }
            (after, hash) = (last_offset(&frame), sealed.hash());
        }
        if hash == head.hash {
            Ok(hex::encode(hash))
        } else {
            Err(damaged(after, "the last frame is not the one recorded"))
        }
    }

    /// The frame that holds the first entry after `after`.
    fn frame_after(&self, after: JournalOffset) -> Result<Option<Frame>> {
        {
            let tail = self.tail();
            if after >= tail.head.offset {
                let staged = tail.staged.iter().find(|(head, _)| after < head.offset);
                return staged.map(|(_, sealed)| sealed.open()).transpose();
            }
            let recent = tail
                .recent
                .range(..tail.recent.partition_point(|(before, ..)| *before <= after))
                .next_back();
            let mut known = recent
                .map(|(before, frame, _)| (before, frame))
                .into_iter()
                .chain(tail.last_read.iter().map(|(before, frame)| (before, frame)));
            if let Some((_, frame)) =
                known.find(|(before, frame)| **before <= after && after < last_offset(frame))
            {
                return Ok(Some(frame.clone()));
            }
        }
        let (frame, _) = self.read_frame(after)?;
        self.tail().last_read = Some((after.min(frame[0].offset), frame.clone()));
        Ok(Some(frame))
    }

    fn read_frame(&self, after: JournalOffset) -> Result<(Frame, Sealed)> {
        let start = frame_key(JournalOffset {
            part: after.part.saturating_add(1),
            ..after
        });
        let first = self.disk.first_from(&start)?;
        let key = first
            .as_ref()
            .and_then(|(key, _)| key.get(..start.len()))
            .filter(|key| key.starts_with(FRAMES));
        let key = key.ok_or_else(|| damaged(after, "its last frames are missing"))?;
        let sealed = Sealed(read_chunks(&*self.disk, key, u32::MAX)?);
        match sealed.open() {
            Ok(frame) if last_offset(&frame) > after => Ok((frame, sealed)),
            Ok(_) => Err(damaged(after, "a frame is out of its place")),
            Err(cause) => Err(damaged(after, cause)),
        }
    }

    fn tail(&self) -> MutexGuard<'_, Tail> {
        self.tail.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Storage for Store {
    fn get(&self, key: &[u8]) -> cedent_service::Result<Option<Vec<u8>>> {
        Ok(self.pages.get(key)?)
    }

    fn rows_from(&self, start: &[u8]) -> Rows<'_> {
        self.pages.rows_from(start)
    }

    fn entries_after(
        &self,
        mut after: JournalOffset,
    ) -> Box<dyn Iterator<Item = cedent_service::Result<Entry>> + '_> {
        let mut frame = Frame::default();
        Box::new(std::iter::from_fn(move || {
            if last_offset(&frame) <= after {
                frame = match self.frame_after(after).transpose()? {
                    Ok(next) => next,
                    Err(error) => {
                        after = JournalOffset::before(u64::MAX);
                        return Some(Err(error.into()));
                    }
                };
            }
            let entry = frame.get(frame.partition_point(|entry| entry.offset <= after))?;
            after = entry.offset;
            Some(Ok(entry.clone()))
        }))
    }
}

fn frame_key(last: JournalOffset) -> Vec<u8> {
    [
        FRAMES,
        &last.command.to_be_bytes(),
        &last.part.to_be_bytes(),
    ]
    .concat()
}

fn damaged(after: JournalOffset, cause: impl std::fmt::Display) -> Error {
    Error::broken(format_args!(
        "the journal is damaged after command {}: {cause}",
        after.command
    ))
}
