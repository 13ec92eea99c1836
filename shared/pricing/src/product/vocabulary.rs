//! The names and values of the attributes that a product reads.

use std::collections::BTreeMap;

use cedent_contract::fold_name;

/// The attributes that a product reads.
#[derive(Debug, Clone, Default)]
pub(super) struct Vocabulary {
    /// By the product's spelling of each name, its known values under their folded form.
    pub values: BTreeMap<String, BTreeMap<String, Vec<String>>>,
    /// The product's spelling of each name, under its letters.
    pub names: BTreeMap<String, String>,
}

/// A name without its letter case and separators: `machineType` and `machine_type` are both
/// `machinetype`.
pub(super) fn letters(name: &str) -> String {
    let mut letters = fold_name(name);
    letters.retain(char::is_alphanumeric);
    letters
}

/// Whether two spellings name one attribute of a product, whatever their case and separators.
pub fn same_attribute(one: &str, other: &str) -> bool {
    letters(one) == letters(other)
}

/// An attribute's key in two parts: the item that it describes with its `/`, if any, and its name.
pub(super) fn split(key: &str) -> (&str, &str) {
    key.split_at(key.rfind('/').map_or(0, |slash| slash + 1))
}

impl Vocabulary {
    /// Adds an attribute, or further values of one.
    pub fn add(&mut self, name: &str, values: &[String]) {
        self.names
            .entry(letters(name))
            .or_insert_with(|| name.to_owned());
        let known = self.values.entry(name.to_owned()).or_default();
        for value in values {
            let spellings = known.entry(fold_name(value)).or_default();
            if !spellings.contains(value) {
                spellings.push(value.clone());
            }
        }
    }

    /// Whether the product reads the attribute under just this key.
    pub fn reads(&self, key: &str) -> bool {
        self.values.contains_key(key) || self.values.contains_key(split(key).1)
    }

    /// The product's spelling of a value, if that differs.
    pub fn respelt_value(&self, key: &str, value: &str) -> Option<&String> {
        let known = self.values.get(key).or(self.values.get(split(key).1))?;
        if known.is_empty() {
            return None;
        }
        let spellings = known.get(&fold_name(value))?;
        if spellings.iter().any(|spelling| spelling == value) {
            return None;
        }
        spellings.first()
    }
}
