//! The HTTP API: every command and query of the catalogue.

pub mod documents;
mod feed;
pub mod parameters;
mod routes;
mod stream;

pub use routes::routes;
