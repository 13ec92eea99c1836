//! Listing rows by the start of their id.

use serde::de::DeserializeOwned;

use crate::{Key, Result, State, Table};

impl State {
    /// The rows whose id starts with `prefix` and is above `after`, in order.
    pub fn search<'a, Id: Key + AsRef<str>, V: DeserializeOwned + Clone + 'static>(
        &'a self,
        table: &Table<Id, V>,
        prefix: &'a str,
        after: Option<&'a str>,
    ) -> impl Iterator<Item = Result<(Id, V)>> + use<'a, Id, V> {
        matching(self.scan_from(table, &start(prefix, after)), prefix, after)
    }

    /// As [`State::search`], among the ids that an index files under `owner`.
    pub fn search_under<'a, Owner: Key + Clone + PartialEq, Id: Key + AsRef<str>>(
        &'a self,
        index: &Table<(Owner, Id), ()>,
        owner: &'a Owner,
        prefix: &'a str,
        after: Option<&'a str>,
    ) -> impl Iterator<Item = Result<Id>> + use<'a, Owner, Id> {
        let rows = self.scan_from(index, &(owner.clone(), start(prefix, after)));
        let owned = rows.take_while(move |row| match row {
            Ok(((filed_under, _), ())) => filed_under == owner,
            Err(_) => true,
        });
        let by_id = owned.map(|row| row.map(|((_, id), ())| (id, ())));
        matching(by_id, prefix, after).map(|row| row.map(|(id, ())| id))
    }
}

/// The least id that can match.
fn start(prefix: &str, after: Option<&str>) -> String {
    after.map_or(prefix, |after| after.max(prefix)).to_owned()
}

/// Of rows from [`start`] on, those that match. An error is let through, so that the caller sees
/// it.
fn matching<Id: AsRef<str>, V>(
    rows: impl Iterator<Item = Result<(Id, V)>>,
    prefix: &str,
    after: Option<&str>,
) -> impl Iterator<Item = Result<(Id, V)>> {
    rows.skip_while(move |row| row.as_ref().is_ok_and(|(id, _)| Some(id.as_ref()) == after))
        .take_while(move |row| match row {
            Ok((id, _)) => id.as_ref().starts_with(prefix),
            Err(_) => true,
        })
}
