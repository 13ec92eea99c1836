//! The names and values of the attributes that a product reads.

use std::collections::BTreeMap;

use cedent_contract::fold_name;

/// The spellings of an attribute's values, under their folded form.
type KnownValues = BTreeMap<String, Vec<String>>;

/// The attributes that a product reads.
#[derive(Debug, Clone, Default)]
pub(super) struct Vocabulary {
    /// By the product's spelling of each name, its known values. A product reads a few dozen at
    /// most, so a list is the quickest to search.
    values: Vec<(String, KnownValues)>,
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

/// Whether a value needs no folding to be recognised. Most are listed in their folded form.
fn is_as_listed(known: &KnownValues, value: &str) -> bool {
    let spellings = known.get(value);
    known.is_empty() || spellings.is_some_and(|spellings| spellings.iter().any(|it| it == value))
}

impl Vocabulary {
    /// Adds an attribute, or further values of one.
    pub fn add(&mut self, name: &str, values: &[String]) {
        self.names
            .entry(letters(name))
            .or_insert_with(|| name.to_owned());
        let place = self.values.iter().position(|(known, _)| known == name);
        let place = place.unwrap_or_else(|| {
            self.values.push((name.to_owned(), KnownValues::new()));
            self.values.len() - 1
        });
        let (_, known) = &mut self.values[place];
        for value in values {
            let spellings = known.entry(fold_name(value)).or_default();
            if !spellings.contains(value) {
                spellings.push(value.clone());
            }
        }
    }

    /// Whether the product reads the attribute under just this key.
    pub fn reads(&self, key: &str) -> bool {
        self.known_values(key).is_some()
    }

    /// Whether the product reads the attribute under just this key, and plainly has no other
    /// spelling of the value.
    pub fn reads_as_typed(&self, key: &str, value: &str) -> bool {
        self.known_values(key)
            .is_some_and(|known| is_as_listed(known, value))
    }

    fn known_values(&self, key: &str) -> Option<&KnownValues> {
        let find = |name: &str| self.values.iter().find(|(known, _)| known == name);
        let (_, values) = find(key).or_else(|| find(split(key).1))?;
        Some(values)
    }

    /// The product's spelling of a value, if that differs.
    pub fn respelt_value(&self, key: &str, value: &str) -> Option<&String> {
        let known = self.known_values(key)?;
        if is_as_listed(known, value) {
            return None;
        }
        let spellings = known.get(&fold_name(value))?;
        if spellings.iter().any(|spelling| spelling == value) {
            return None;
        }
        spellings.first()
    }
}
