//! The first spelling of each name, which is the one that a service keeps and shows.

use cedent_contract::fold_name;

use crate::{Result, State, Table};

/// Spellings by their folded name, the first one first. Only business from edition 1 gives a name more than one.
pub struct Spellings(Table<String, Vec<String>>);

impl Spellings {
    /// `table` is the number of the service's table that holds them.
    pub const fn new(table: u8) -> Self {
        Self(Table::new(table))
    }

    /// The spelling that stands for `name`, which is `name` itself if it is the first.
    pub fn enter(&self, state: &mut State, name: &str) -> Result<String> {
        if let Some(known) = self.find(state, name)? {
            return Ok(known);
        }
        state.put(&self.0, &fold_name(name), vec![name.to_owned()]);
        Ok(name.to_owned())
    }

    /// The spelling that stands for `name`, if the name is known.
    pub fn find(&self, state: &State, name: &str) -> Result<Option<String>> {
        let Some(spellings) = state.get(&self.0, &fold_name(name))? else {
            return Ok(None);
        };
        let exact = spellings.iter().find(|spelling| *spelling == name);
        Ok(exact.or(spellings.first()).cloned())
    }

    /// Enters a spelling that goes on standing for itself, because edition 1 opened an account under it.
    pub fn keep_apart(&self, state: &mut State, name: &str) -> Result<()> {
        state.update(&self.0, &fold_name(name), Vec::new, |spellings| {
            if spellings.iter().all(|spelling| spelling != name) {
                spellings.push(name.to_owned());
            }
        })
    }
}
