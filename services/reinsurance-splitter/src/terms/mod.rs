//! A treaty's terms: how they are written, when they are refused, and what each one means.
//!
//! `definition` declares them, `check` refuses bad ones, and `guards` and `overlap` warn of
//! doubtful ones. `coverage`, `layers` and `amounts` turn them into the tests and formulas that
//! `calculation` applies. docs/splitter.md lists, term by term, where each is checked, calculated
//! and explained.

pub(crate) mod amounts;
mod check;
mod check_layers;
mod clean_cut;
pub(crate) mod coverage;
pub(crate) mod definition;
pub(crate) mod guards;
pub(crate) mod index_clause;
pub(crate) mod layers;
pub(crate) mod life;
pub(crate) mod overlap;
pub(crate) mod panel;
pub(crate) mod rule;
pub(crate) mod subject_premium;
