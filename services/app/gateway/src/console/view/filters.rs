//! The fields above a list. They only change the page's address, so a selection can be bookmarked.

use std::fmt::Display;

use askama::Template;
use chrono::NaiveDate;

use super::text::words;
use crate::console::visit::Visit;

#[derive(Template)]
#[template(path = "filters.html")]
pub struct Filters {
    path: String,
    /// The parameters that have no field, and their values.
    kept: Vec<(&'static str, String)>,
    fields: Vec<Filter>,
    is_narrowing: bool,
}

struct Filter {
    name: &'static str,
    label: &'static str,
    value: String,
    /// `search`, `date` or `choice`.
    input: &'static str,
    choices: Vec<String>,
}

impl Filters {
    pub fn new(visit: &Visit) -> Self {
        let filters = Self {
            path: visit.path.clone(),
            kept: Vec::new(),
            fields: Vec::new(),
            is_narrowing: false,
        };
        filters.keeping(visit, "sort").keeping(visit, "order")
    }

    /// Passes on a parameter that a tab or a link has set.
    pub fn keeping(mut self, visit: &Visit, name: &'static str) -> Self {
        if let Some(value) = visit.parameters.exact(name) {
            self.kept.push((name, value.to_owned()));
        }
        self
    }

    pub fn text(self, visit: &Visit, name: &'static str, label: &'static str) -> Self {
        self.with(Filter::new(visit, name, label, "search"))
    }

    pub fn date(self, visit: &Visit, name: &'static str, label: &'static str) -> Self {
        self.with(Filter::new(visit, name, label, "date"))
    }

    /// A date that the page has worked out, whether or not one was asked for.
    pub fn date_or(
        self,
        visit: &Visit,
        name: &'static str,
        label: &'static str,
        day: NaiveDate,
    ) -> Self {
        self.with(Filter {
            value: day.to_string(),
            ..Filter::new(visit, name, label, "date")
        })
    }

    pub fn choice(
        self,
        visit: &Visit,
        name: &'static str,
        label: &'static str,
        choices: impl IntoIterator<Item = impl Display>,
    ) -> Self {
        let mut filter = Filter::new(visit, name, label, "choice");
        filter.choices = choices.into_iter().map(|it| it.to_string()).collect();
        // Otherwise the field would say "Any" above a list that it narrows.
        if !filter.value.is_empty() && !filter.choices.contains(&filter.value) {
            filter.choices.push(filter.value.clone());
        }
        self.with(filter)
    }

    /// Whether any field is filled in.
    pub fn is_narrowing(&self) -> bool {
        self.is_narrowing
    }

    fn with(mut self, filter: Filter) -> Self {
        self.is_narrowing |= !filter.value.is_empty();
        self.fields.push(filter);
        self
    }
}

impl Filter {
    fn new(visit: &Visit, name: &'static str, label: &'static str, input: &'static str) -> Self {
        Self {
            name,
            label,
            value: visit.parameters.exact(name).unwrap_or_default().to_owned(),
            input,
            choices: Vec::new(),
        }
    }
}
