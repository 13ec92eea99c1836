//! Lines of text.

use std::fmt::Display;

use askama::Template;

use super::text::sentence;

/// Sentences, such as the steps of a working.
#[derive(Template)]
#[template(path = "lines.html")]
pub struct Lines {
    style: &'static str,
    heading: String,
    lines: Vec<String>,
}

impl Lines {
    pub fn plain(lines: impl IntoIterator<Item = impl Display>) -> Self {
        Self {
            style: "",
            heading: String::new(),
            lines: lines.into_iter().map(|line| line.to_string()).collect(),
        }
    }

    pub fn warning(heading: &str, lines: impl IntoIterator<Item = impl Display>) -> Self {
        Self {
            style: "warning",
            ..Self::plain(lines.into_iter().map(sentence)).headed(heading)
        }
    }

    /// What a card says when it has nothing to show.
    pub fn empty(heading: &str, advice: &str) -> Self {
        Self {
            style: "empty",
            ..Self::plain([sentence(advice)]).headed(heading)
        }
    }

    pub fn headed(self, heading: impl Display) -> Self {
        Self {
            heading: heading.to_string(),
            ..self
        }
    }
}
