//! The parts that pages are built from. Each is a template, so all text is escaped in one of a few
//! small files.

mod axis;
mod card;
mod columns;
mod curves;
mod filters;
mod form;
mod lines;
mod links;
mod page;
mod printout;
mod statement_text;
mod table;
mod text;
mod tower;

pub use card::Card;
pub use columns::Columns;
pub use curves::{Curve, Curves};
pub use filters::Filters;
pub use form::{Choice, Field, Form};
pub use lines::Lines;
pub use links::Links;
pub use page::Page;
pub use printout::{printed_table, with_printout};
pub use statement_text::{business, direction};
pub(crate) use table::cells;
pub use table::{Cell, Facts, SortLink, Table};
pub use text::{
    brief, count, date, extent, key, link, link_to, money, percent, period, sentence, words,
};
pub use tower::{Layer, Tower, Usage};
