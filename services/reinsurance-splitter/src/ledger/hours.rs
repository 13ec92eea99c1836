//! The hours clause: an occurrence starts with the first loss that no earlier one takes in.

use cedent_desk::Result;

use super::{Ledger, Task};
use crate::rows::{MemberKey, TIMELINES};
use crate::working::recovery::family_seconds;

impl Ledger<'_, '_> {
    /// Enters a claim, and gives the start of its occurrence if that is known.
    pub(super) fn join_timeline(&mut self, key: MemberKey) -> Result<Option<i64>> {
        if let Some(start) = self.step.get(&TIMELINES, &key)? {
            return Ok(start);
        }
        self.step.put(&TIMELINES, &key, None);
        self.mark(Task::Regroup(key)).map(|()| None)
    }

    pub(super) fn leave_timeline(&mut self, key: MemberKey) -> Result<()> {
        self.step.remove(&TIMELINES, &key);
        self.mark(Task::Regroup(key))
    }

    /// Goes on until a claim turns out to be in the right occurrence already: those after it then are too.
    pub(super) fn regroup(&mut self, mut key: MemberKey) -> Result<()> {
        let length = family_seconds(&key.2);
        let mut open = self.open_at(&key, length)?;
        while let Some((found, stored)) = self.first_from(&key)? {
            if self.room() == 0 && found != key {
                return self.carry_on(Task::Regroup(found));
            }
            self.rows += 1;
            open = open.filter(|start| found.3 < start + length).or(Some(found.3));
            if open == stored {
                break;
            }
            self.step.put(&TIMELINES, &found, open);
            self.recall(&found)?;
            key = found;
            key.4.push('\0');
        }
        Ok(())
    }

    /// The start of the occurrence that the claims before `key` leave open at its time.
    fn open_at(&self, key: &MemberKey, length: i64) -> Result<Option<i64>> {
        let earlier_from = |at: i64| {
            let found = self.first_from(&(key.0.clone(), key.1, key.2.clone(), at, String::new()))?;
            Result::<_>::Ok(
                found.filter(|(found, _)| (found.3, &found.4) < (key.3, &key.4)).and_then(|(_, start)| start),
            )
        };
        match earlier_from(key.3 - length + 1)? {
            Some(start) if start + length <= key.3 => earlier_from(start + length),
            open => Ok(open),
        }
    }

    /// The first claim of the family at or after `key`.
    fn first_from(&self, key: &MemberKey) -> Result<Option<(MemberKey, Option<i64>)>> {
        let found = self.step.scan_from(&TIMELINES, key).next().transpose()?;
        Ok(found.filter(|(found, _)| (&found.0, &found.2) == (&key.0, &key.2)))
    }
}
