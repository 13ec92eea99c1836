//! A whole page: the menu, the title, the key figures and the cards.

use std::fmt::Display;

use askama::Template;
use axum::http::StatusCode;
use axum::response::{Html, IntoResponse, Response};
use cedent_contract::{Command, Fault, Query, Role, Sender};
use cedent_operations::import::ListingKind;
use cedent_policies::{ListClaims, ListPolicies};
use cedent_settlement::{PositionQuery, StatementsQuery};
use cedent_splitter::TreatiesQuery;
use cedent_underwriting::{ListQuotes, ListReferrals};

use super::card::Card;
use super::lines::Lines;
use super::links::Links;
use super::table::Cell;
use super::text::{sentence, words};
use crate::console::visit::Visit;
use crate::problem::Problem;

struct MenuItem {
    name: &'static str,
    /// Who sees the item.
    is_for: fn(&Visit) -> bool,
    /// The paths that belong to it, with those below them. It leads to the first.
    pages: &'static [&'static str],
}

const MENU: &[MenuItem] = &[
    MenuItem {
        name: "Queue",
        is_for: |visit| visit.may_ask(ListPolicies::NAME),
        pages: &["/"],
    },
    MenuItem {
        name: "Overview",
        is_for: |visit| visit.may_ask(PositionQuery::NAME),
        pages: &["/overview", "/position", "/position/rows"],
    },
    MenuItem {
        name: "Quotes",
        is_for: |visit| visit.may_ask(ListQuotes::NAME),
        pages: &["/quotes", "/quotes/new", "/quote"],
    },
    MenuItem {
        name: "Referrals",
        is_for: |visit| visit.may_ask(ListReferrals::NAME),
        pages: &["/referrals"],
    },
    MenuItem {
        name: "Policies",
        is_for: |visit| visit.may_ask(ListPolicies::NAME),
        pages: &["/policies", "/policy", "/policies/referrals"],
    },
    MenuItem {
        name: "Claims",
        is_for: |visit| visit.may_ask(ListClaims::NAME),
        pages: &["/claims", "/claim", "/occurrences", "/occurrence"],
    },
    MenuItem {
        name: "Listings",
        is_for: |visit| {
            let kinds = [ListingKind::Policies, ListingKind::Claims];
            kinds.iter().any(|kind| visit.may_send(kind.command()))
        },
        pages: &["/listings", "/listing"],
    },
    MenuItem {
        name: "Programme",
        is_for: |visit| visit.may_ask(TreatiesQuery::NAME),
        pages: &["/programme", "/treaty", "/gaps"],
    },
    MenuItem {
        name: "Statements",
        is_for: |visit| visit.may_ask(StatementsQuery::NAME),
        pages: &["/statements", "/statement", "/statement/rows", "/balances"],
    },
    MenuItem {
        name: "Reports",
        is_for: |visit| visit.may_ask(PositionQuery::NAME),
        pages: &["/triangles", "/recoverables", "/trial-balance"],
    },
    MenuItem {
        name: "Administration",
        is_for: |visit| visit.may_send(Sender::TYPE),
        pages: &["/senders", "/tokens", "/products"],
    },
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
    /// The page with the rows behind it.
    href: Option<String>,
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
        let mut menu = Links::styled("menu");
        for item in MENU.iter().filter(|item| (item.is_for)(self.visit)) {
            // No work waits for an auditor.
            if item.pages == ["/"] && self.visit.sender.role == Role::Auditor {
                continue;
            }
            let is_current = item.pages.iter().any(|page| {
                let rest = self.visit.path.strip_prefix(page);
                rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
            });
            menu = menu.tab(item.name, item.pages[0].to_owned(), is_current);
        }
        menu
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
                "Check the address, or search by a part of an id.",
            ),
            StatusCode::FORBIDDEN => ("Not allowed", "Your role or this form does not allow it."),
            StatusCode::PAYLOAD_TOO_LARGE => ("Too large", "Nothing was changed."),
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
            href: None,
        });
        self
    }

    /// Makes the last figure a link to the rows behind it.
    pub fn leading_to(mut self, href: impl Into<Option<String>>) -> Self {
        if let Some(figure) = self.figures.last_mut() {
            figure.href = href.into();
        }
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
