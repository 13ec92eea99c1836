//! Moving through a long list.

use std::fmt::Display;

use crate::console::view::{Links, link};
use crate::console::visit::Visit;

/// The rows of one page.
pub const ROWS: usize = 50;

/// The links to the first and the next page of the same selection.
pub fn pager(visit: &Visit, next: Option<impl Display>) -> Links {
    let page_after = |after: &str| {
        let kept = ["q", "show", "policy", "year", "treaty", "party"]
            .map(|name| (name, visit.parameters.exact(name).unwrap_or_default()));
        link(&visit.path, &[&kept[..], &[("after", after)]].concat())
    };
    Links::buttons()
        .maybe(
            "First page",
            visit.parameters.exact("after").map(|_| page_after("")),
        )
        .maybe("Next page", next.map(|next| page_after(&next.to_string())))
}
