//! Moving through a long list.

use std::fmt::Display;

use crate::console::list::same_page;
use crate::console::view::Links;
use crate::console::visit::Visit;

/// The links to the first and the next page of the same selection.
pub fn pager(visit: &Visit, next: Option<impl Display>) -> Links {
    let page_after = |after: &str| same_page(visit, &[("after", after)]);
    Links::buttons()
        .maybe(
            "First page",
            visit.parameters.exact("after").map(|_| page_after("")),
        )
        .maybe("Next page", next.map(|next| page_after(&next.to_string())))
}
