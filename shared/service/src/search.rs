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
        let owned =
            rows.take_while(move |row| !row.as_ref().is_ok_and(|((other, _), ())| other != owner));
        matching(owned.map(|row| Ok((row?.0.1, ()))), prefix, after).map(|row| Ok(row?.0))
    }
}

fn start(prefix: &str, after: Option<&str>) -> String {
    after.unwrap_or_default().max(prefix).to_owned()
}

fn matching<Id: AsRef<str>, V>(
    rows: impl Iterator<Item = Result<(Id, V)>>,
    prefix: &str,
    after: Option<&str>,
) -> impl Iterator<Item = Result<(Id, V)>> {
    rows.skip_while(move |row| row.as_ref().is_ok_and(|(id, _)| Some(id.as_ref()) == after))
        .take_while(move |row| {
            row.as_ref()
                .map_or(true, |(id, _)| id.as_ref().starts_with(prefix))
        })
}
