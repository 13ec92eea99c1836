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
            .iter()
            .filter_map(|(name, value)| {
                Some((name.strip_prefix(prefix)?.into(), value.trim().into()))
            })
            .collect()
    }

    /// An amount, without the marks that set its thousands apart. Any other mark stays, for the
    /// book to refuse.
    pub fn amount(&self, name: &str) -> Option<String> {
        let text = self.exact(name)?.trim();
        let (whole, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
        // Beside spaces, a comma is a decimal mark.
        let is_mark = |c: char| {
            if whole.contains(char::is_whitespace) {
                c.is_whitespace()
            } else {
                c == ','
            }
        };
        let mut groups = whole.trim_start_matches('-').split(is_mark);
        let first_group_fits = groups
            .next()
            .is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'));
        let grouped = first_group_fits && groups.all(|group| group.len() == 3);
        Some(if grouped {
            whole.replace(is_mark, "") + fraction
        } else {
            text.to_owned()
        })
    }
}

/// A user's text as the query's field `name`. The fault is the one that the book would give.
pub fn read_field<T: DeserializeOwned>(name: &str, text: Option<&str>) -> Result<T, Fault> {
    read_data(&Value::from(text)).map_err(|fault| Fault::new(fault.code, name, fault.message))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_thousands_marks_are_taken_out_of_an_amount() {
        for (typed, read) in [
            ("1,250,000.50", "1250000.50"),
            (" 1 250\u{a0}000 ", "1250000"),
            ("0.125", "0.125"),
            ("1250,50", "1250,50"),
            ("1250,500", "1250,500"),
            ("1 250,500", "1 250,500"),
            ("-125,000", "-125000"),
            ("0,125", "0,125"),
            ("1.250,500", "1.250,500"),
        ] {
            assert_eq!(
                Fields([("sum".into(), typed.into())].into())
                    .amount("sum")
                    .as_deref(),
                Some(read)
            );
        }
    }
}
