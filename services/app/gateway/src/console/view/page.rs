//! A page and its cards.

use std::fmt::Display;

use askama::Template;
use axum::http::StatusCode;
use axum::response::{Html, IntoResponse, Response};
use cedent_contract::Fault;

use super::{Cell, sentence, words};
use crate::console::visit::Visit;
use crate::problem::Problem;

/// A place in the menu: its name, the query that it needs, and its pages, its own first.
const MENU: [(&str, &str, &[&str]); 7] = [
    ("Overview", "position", &["/"]),
    ("Quotes", "quotes", &["/quotes", "/quotes/new", "/quote"]),
    ("Referrals", "referrals", &["/referrals"]),
    ("Policies", "policies", &["/policies", "/policy"]),
    ("Claims", "claims", &["/claims", "/claim"]),
    ("Programme", "treaties", &["/programme", "/treaty"]),
    (
        "Statements",
        "statements",
        &["/statements", "/statement", "/balances"],
    ),
];

#[derive(Default)]
pub struct Page {
    title: String,
    about: String,
    status: Option<Cell>,
    /// Tabs and buttons beside the title.
    tools: Vec<Links>,
    figures: Vec<Figure>,
    main: Vec<Card>,
    aside: Vec<Card>,
    /// The whole page is one form.
    is_form: bool,
}

struct Figure {
    label: String,
    value: String,
    note: String,
}

#[derive(Template)]
#[template(path = "page.html")]
struct Shown<'a> {
    page: Page,
    visit: &'a Visit,
    notice: Option<String>,
}

impl Shown<'_> {
    fn fault(fault: &Fault) -> String {
        match fault
            .field
            .rsplit('.')
            .next()
            .filter(|field| !field.is_empty())
        {
            Some(field) => sentence(format_args!("{}: {}", words(field), fault.message)),
            None => sentence(&fault.message),
        }
    }

    fn menu(&self) -> Links {
        let open = MENU
            .iter()
            .filter(|(_, query, _)| self.visit.may_ask(query));
        open.fold(Links::styled("menu"), |menu, (name, _, pages)| {
            menu.tab(
                name,
                pages[0].to_owned(),
                pages.contains(&self.visit.path.as_str()),
            )
        })
    }
}

impl Page {
    pub fn new(title: impl Display, about: impl Display) -> Self {
        Self {
            title: title.to_string(),
            about: about.to_string(),
            ..Self::default()
        }
    }

    pub fn of_problem(problem: &Problem) -> Self {
        let (title, advice) = match problem.status() {
            StatusCode::NOT_FOUND => (
                "Not found",
                "Check the address, or search by the start of an id.",
            ),
            StatusCode::FORBIDDEN => ("Not allowed", "Your role or this form does not allow it."),
            StatusCode::SERVICE_UNAVAILABLE => {
                ("The book is not answering", "Try again in a moment.")
            }
            status if status.is_server_error() => {
                ("Something went wrong", "The gateway's log has the cause.")
            }
            _ => ("That cannot be shown", "The book refused the request."),
        };
        let card = Card::new("").with(Lines::plain(
            problem.errors.iter().map(|fault| sentence(&fault.message)),
        ));
        Self::new(title, advice)
            .card(card.with(Links::buttons().to("Back to the start", "/".to_owned())))
    }

    pub fn status(self, status: Cell) -> Self {
        Self {
            status: Some(status),
            ..self
        }
    }

    pub fn tools(mut self, links: Links) -> Self {
        self.tools.push(links);
        self
    }

    pub fn figure(mut self, label: &str, value: String, note: impl Display) -> Self {
        self.figures.push(Figure {
            label: label.to_owned(),
            value,
            note: note.to_string(),
        });
        self
    }

    pub fn card(mut self, card: impl Into<Option<Card>>) -> Self {
        self.main.extend(card.into());
        self
    }

    pub fn aside(mut self, card: impl Into<Option<Card>>) -> Self {
        self.aside.extend(card.into());
        self
    }

    pub fn one_form(self) -> Self {
        Self {
            is_form: true,
            ..self
        }
    }

    pub fn show(self, visit: &Visit) -> Response {
        let notice = visit
            .gateway
            .sessions
            .replace_notice(&visit.session.key, None);
        let page = Html(
            Shown {
                page: self,
                visit,
                notice,
            }
            .to_string(),
        );
        match &visit.refusal {
            Some(problem) => problem.respond(page),
            None => page.into_response(),
        }
    }
}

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

#[derive(Template)]
#[template(path = "links.html")]
pub struct Links {
    style: &'static str,
    /// Each with its address, and whether it is the current one.
    links: Vec<(String, String, bool)>,
}

impl Links {
    fn styled(style: &'static str) -> Self {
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
        href.into_iter()
            .fold(self, |links, href| links.to(&label, href))
    }

    pub fn tab(mut self, label: impl Display, href: String, current: bool) -> Self {
        self.links.push((label.to_string(), href, current));
        self
    }
}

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
