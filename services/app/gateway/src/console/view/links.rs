//! Rows of links: tabs, buttons and the menu.

use std::fmt::Display;

use askama::Template;

#[derive(Template)]
#[template(path = "links.html")]
pub struct Links {
    style: &'static str,
    links: Vec<Link>,
}

struct Link {
    label: String,
    href: String,
    is_current: bool,
}

impl Links {
    pub(super) fn styled(style: &'static str) -> Self {
        Self {
            style,
            links: Vec::new(),
        }
    }

    pub fn tabs() -> Self {
        Self::styled("tabs")
    }

    pub fn buttons() -> Self {
        Self::styled("buttons")
    }

    pub fn to(self, label: impl Display, href: String) -> Self {
        self.tab(label, href, false)
    }

    pub fn maybe(self, label: impl Display, href: Option<String>) -> Self {
        match href {
            Some(href) => self.to(label, href),
            None => self,
        }
    }

    pub fn tab(mut self, label: impl Display, href: String, current: bool) -> Self {
        self.links.push(Link {
            label: label.to_string(),
            href,
            is_current: current,
        });
        self
    }
}
