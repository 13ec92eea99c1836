//! The first spelling of each name, which is the one that a service keeps and shows.

use cedent_contract::fold_name;

use crate::{Result, State, Table};

/// Spellings by their folded name, the first one first. Only business from edition 1 gives a name
/// more than one.
pub struct Spellings {
    table: Table<String, Vec<String>>,
}

impl Spellings {
    /// `table` is the number of the service's table that holds them.
    pub const fn new(table: u8) -> Self {
        Self {
            table: Table::new(table),
        }
    }

    /// The number of its table.
    pub const fn number(&self) -> u8 {
        self.table.number()
    }

    /// The spelling to use for `name`. A new name is entered, and keeps its own.
    pub fn enter(&self, state: &mut State, name: &str) -> Result<String> {
        if let Some(known) = self.find(state, name)? {
            return Ok(known);
        }
        state.put(&self.table, &fold_name(name), vec![name.to_owned()]);
        Ok(name.to_owned())
    }

    /// The spelling to use for `name`, if the name is known.
    pub fn find(&self, state: &State, name: &str) -> Result<Option<String>> {
        let Some(spellings) = state.get(&self.table, &fold_name(name))? else {
            return Ok(None);
        };
        let exact = spellings.iter().find(|spelling| *spelling == name);
        Ok(exact.or(spellings.first()).cloned())
    }

    /// Enters a spelling that stays a name of its own, because edition 1 opened an account under
    /// it.
    pub fn keep_apart(&self, state: &mut State, name: &str) -> Result<()> {
        state.update(&self.table, &fold_name(name), Vec::new, |spellings| {
            if spellings.iter().all(|spelling| spelling != name) {
                spellings.push(name.to_owned());
            }
        })
    }
}
