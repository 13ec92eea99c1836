//! A list's selection and order, as its address holds them.

use cedent_contract::Fault;
use serde::de::DeserializeOwned;

use crate::console::fields::read_field;
use crate::console::view::{SortLink, link};
use crate::console::visit::Visit;

/// These say where in a list a page is, so they do not carry over to another order or selection.
const POSITION: [&str; 3] = ["after", "skip", "format"];

/// The first page of the same selection, with these parameters changed.
pub fn same_page(visit: &Visit, changes: &[(&str, &str)]) -> String {
    let given = visit.parameters.under("");
    let is_kept = |name: &&str| {
        !POSITION.contains(name) && changes.iter().all(|(changed, _)| changed != name)
    };
    let mut parameters: Vec<(&str, &str)> = given
        .keys()
        .map(String::as_str)
        .filter(is_kept)
        .filter_map(|name| Some((name, visit.parameters.exact(name)?)))
        .collect();
    parameters.extend(changes);
    link(&visit.path, &parameters)
}

/// A parameter of the address, as a query's type.
pub fn parameter<T: DeserializeOwned>(visit: &Visit, name: &str) -> Result<T, Fault> {
    read_field(name, visit.parameters.exact(name))
}

/// The column that a list is sorted by.
pub struct Sorting {
    /// As [`Sorting::key_of`] gives it; empty for the list's own order.
    pub key: String,
    pub is_descending: bool,
}

impl Sorting {
    /// What the address asks for, or else ascending by `usual`.
    pub fn of(visit: &Visit, usual: &str) -> Self {
        Self {
            key: visit.parameters.exact("sort").unwrap_or(usual).to_owned(),
            is_descending: visit.parameters.get("order") == "desc",
        }
    }

    /// "Sum insured" is `sum_insured`, as the queries name it.
    pub fn key_of(heading: &str) -> String {
        heading.to_lowercase().replace(' ', "_")
    }

    /// The key as a query's type.
    pub fn order<T: DeserializeOwned>(&self) -> Result<T, Fault> {
        read_field("sort", Some(&self.key))
    }

    /// A heading turns the order round if it is the current one. Figures start with the largest.
    pub(super) fn link(&self, visit: &Visit, heading: &str, holds_figures: bool) -> SortLink {
        let key = Self::key_of(heading);
        let is_current = key == self.key;
        let descends = if is_current {
            !self.is_descending
        } else {
            holds_figures
        };
        let order = if descends { "desc" } else { "" };
        let direction = match (is_current, self.is_descending) {
            (false, _) => None,
            (true, false) => Some("ascending"),
            (true, true) => Some("descending"),
        };
        SortLink {
            href: same_page(visit, &[("sort", &key), ("order", order)]),
            direction,
        }
    }
}
