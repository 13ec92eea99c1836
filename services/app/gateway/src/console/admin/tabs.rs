//! The tabs that an administrator's pages share.

use crate::console::view::Links;
use crate::console::visit::Visit;

pub fn tabs(visit: &Visit) -> Links {
    let pages = [
        ("Senders", "/senders"),
        ("Tokens", "/tokens"),
        ("Products", "/products"),
    ];
    pages.iter().fold(Links::tabs(), |tabs, (label, path)| {
        tabs.tab(label, (*path).to_owned(), visit.path == *path)
    })
}
