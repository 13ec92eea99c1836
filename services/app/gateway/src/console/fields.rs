//! What a user typed, in a URL or a form.

use std::collections::BTreeMap;

use cedent_contract::{Fault, read_data};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

/// The fields of a URL or a form. One that is blank counts as left out.
#[derive(Clone, Default)]
pub struct Fields(BTreeMap<String, String>);

impl Fields {
    pub fn read(encoded: &[u8]) -> Self {
        let fields = form_urlencoded::parse(encoded).filter(|(_, value)| !value.trim().is_empty());
        Self(
            fields
                .map(|(name, value)| (name.into_owned(), value.into_owned()))
                .collect(),
        )
    }

    /// As it was sent: an id may begin or end with a space.
    pub fn exact(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    /// Without spaces around it, and empty if it was left out.
    pub fn get(&self, name: &str) -> &str {
        self.exact(name).unwrap_or_default().trim()
    }

    /// Those of these fields that are filled in.
    pub fn pick(&self, names: &[&str]) -> Value {
        names
            .iter()
            .filter_map(|name| Some((*name, self.exact(name)?.trim())))
            .collect()
    }

    /// The fields whose names start with `prefix`, without it.
    pub fn under(&self, prefix: &str) -> Map<String, Value> {
        self.0
            .range(prefix.to_owned()..)
            .map_while(|(name, value)| {
                Some((name.strip_prefix(prefix)?.into(), value.trim().into()))
            })
            .collect()
    }

    pub fn set(&mut self, name: String, value: String) {
        self.0.insert(name, value);
    }

    pub fn remove_under(&mut self, prefix: &str) {
        self.0.retain(|name, _| !name.starts_with(prefix));
    }
}

/// A user's text as the query's field `name`. The fault is the one that the book would give.
pub fn read_field<T: DeserializeOwned>(name: &str, text: Option<&str>) -> Result<T, Fault> {
    read_data(&Value::from(text)).map_err(|fault| Fault::new(fault.code, name, fault.message))
}
