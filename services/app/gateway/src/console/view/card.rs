//! A box on a page, with a title and any parts.

use std::fmt::Display;

use askama::Template;

#[derive(Template)]
#[template(path = "card.html")]
pub struct Card {
    title: String,
    note: String,
    /// HTML. Only a template can be added, so it is escaped already.
    parts: Vec<String>,
    style: &'static str,
    /// For a card that folds, whether it starts open.
    open: Option<bool>,
}

impl Card {
    pub fn new(title: impl Display) -> Self {
        Self {
            title: title.to_string(),
            note: String::new(),
            parts: Vec::new(),
            style: "",
            open: None,
        }
    }

    pub fn note(self, note: impl Display) -> Self {
        Self {
            note: note.to_string(),
            ..self
        }
    }

    pub fn with(mut self, part: impl Template) -> Self {
        self.parts.push(part.to_string());
        self
    }

    pub fn with_each(self, parts: impl IntoIterator<Item = impl Template>) -> Self {
        parts.into_iter().fold(self, Self::with)
    }

    /// Its parts stand side by side.
    pub fn across(self) -> Self {
        Self {
            style: "across",
            ..self
        }
    }

    pub fn folding(self, open: bool) -> Self {
        Self {
            open: Some(open),
            ..self
        }
    }
}
