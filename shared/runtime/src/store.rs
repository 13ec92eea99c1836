//! One service's journal and rows, laid out on a [`Disk`].
//!
//! Rows are kept in [`Pages`] under their own keys, whose first byte is never zero. The journal's
//! keys start with zero.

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

/// What is kept in memory of the journal.
#[derive(Default)]
struct Tail {
    head: Head,
    /// Frames that wait for the next commit.
    staged: Vec<StagedFrame>,
    /// The newest frames, so that those who follow the journal rarely read the disk.
    recent: VecDeque<CachedFrame>,
    recent_bytes: usize,
    /// The older frame that was read last.
    last_read: Option<CachedFrame>,
}

struct StagedFrame {
    /// The end of the journal with this frame in it.
    head: Head,
    sealed: Sealed,
}

struct CachedFrame {
    /// An offset known to lie just before the frame, or in it.
    from: JournalOffset,
    frame: Frame,
}

impl CachedFrame {
    fn holds_entry_after(&self, offset: JournalOffset) -> bool {
        self.from <= offset && offset < last_offset(&self.frame)
    }

    fn size(&self) -> usize {
        self.frame.iter().map(Entry::size).sum()
    }
}

impl Tail {
    fn staged_head(&self) -> Head {
        self.staged.last().map_or(self.head, |staged| staged.head)
    }

    /// Keeps frames that have just been committed, and forgets the oldest.
    fn remember(&mut self, frames: Vec<CachedFrame>) {
        self.recent_bytes += frames.iter().map(CachedFrame::size).sum::<usize>();
        self.recent.extend(frames);
        while self.recent_bytes > RECENT_BYTES
            && let Some(oldest) = self.recent.pop_front()
        {
            self.recent_bytes -= oldest.size();
        }
    }

    fn cached_frame_after(&self, after: JournalOffset) -> Option<Frame> {
        let begun = self.recent.partition_point(|cached| cached.from <= after);
        let recent = self.recent.range(..begun).next_back();
        let mut candidates = recent.into_iter().chain(&self.last_read);
        let found = candidates.find(|cached| cached.holds_entry_after(after))?;
        Some(found.frame.clone())
    }
}

/// One service's journal and rows. It has one writer, its [`Instance`](crate::Instance), and any
/// number of readers.
pub struct Store {
    disk: Arc<dyn Disk>,
    pages: Pages,
    tail: Mutex<Tail>,
}

impl Store {
    /// Reads where the journal ends. An empty disk gives an empty store.
    pub fn open(disk: Arc<dyn Disk>) -> Result<Self> {
        let head = match disk.get(HEAD)? {
            Some(bytes) => postcard::from_bytes(&bytes)?,
            None => Head::default(),
        };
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
            .map_or(before.last_message, |entry| entry.offset);
        let head = Head {
            offset: last_offset(frame),
            last_message,
            hash: sealed.hash(),
        };
        self.tail().staged.push(StagedFrame { head, sealed });
        Ok(())
    }

    /// Writes entries and rows together, and returns once they are durable.
    pub(crate) fn commit(&self, commit: Commit) -> Result<()> {
        let mut recent = Vec::new();
        for frame in journal::into_frames(commit.entries) {
            let from = self.tail().staged_head().offset;
            self.stage(&frame)?;
            recent.push(CachedFrame { from, frame });
        }
        let head = self.tail().staged_head();
        let mut writes = vec![(HEAD.to_vec(), Some(postcard::to_stdvec(&head)?))];
        let staged = std::mem::take(&mut self.tail().staged);
        for frame in &staged {
            put_chunks(
                &mut writes,
                &frame_key(frame.head.offset),
                &frame.sealed.bytes,
            );
        }
        self.pages.write(&commit.rows, writes)?;

        let mut tail = self.tail();
        tail.head = head;
        tail.remember(recent);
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

    /// The next messages for the service after this one, which has had those up to `after`. At
    /// `head`, this service was `done` with that command.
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
                batch.through = entry.offset;
                // More may come of this entry's own command.
                batch.done = done.min(entry.offset.command - 1);
            }
            !full
        })?;
        Ok(batch)
    }

    /// Whether the journal has come as far as this message, and holds something else there.
    pub(crate) fn contradicts(&self, fingerprint: Option<Fingerprint>) -> Result<bool> {
        let Some(fingerprint) = fingerprint else {
            return Ok(false);
        };
        let offset = fingerprint.offset;
        if offset > self.head().offset {
            return Ok(false);
        }
        let just_before = JournalOffset {
            part: offset.part.saturating_sub(1),
            ..offset
        };
        let mut found = None;
        self.visit(just_before, offset, |entry| {
            if let Some(message) = &entry.message {
                found = Fingerprint::of(entry.offset, message);
            }
            false
        })?;
        Ok(found != Some(fingerprint))
    }

    /// Reads the whole journal from the disk, checking every hash and link. Gives the last hash, in
    /// hex.
    pub fn verify_chain(&self) -> Result<String> {
        let head = self.head();
        let mut after = JournalOffset::default();
        let mut hash = Hash::default();
        while after < head.offset {
            let (frame, sealed) = self.read_frame(after)?;
            if sealed.previous() != hash {
                return Err(damaged(after, "the frame does not follow the one before"));
            }
            after = last_offset(&frame);
            hash = sealed.hash();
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
                let staged = tail.staged.iter().find(|staged| after < staged.head.offset);
                return staged.map(|staged| staged.sealed.open()).transpose();
            }
            if let Some(frame) = tail.cached_frame_after(after) {
                return Ok(Some(frame));
            }
        }
        let (frame, _) = self.read_frame(after)?;
        self.tail().last_read = Some(CachedFrame {
            from: after.min(frame[0].offset),
            frame: frame.clone(),
        });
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
        let sealed = Sealed {
            bytes: read_chunks(&*self.disk, key, u32::MAX)?,
        };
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
                        // So that nothing follows the error.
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
