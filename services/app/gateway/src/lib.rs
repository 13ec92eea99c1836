//! A book's HTTP API and console.
//!
//! The gateway is a client of the NATS contract. It turns a token into a sender, and leaves every
//! decision, roles included, to the book. The API knows the book's messages only from the catalogue
//! that it is given; the console also uses the services' own types of query and answer.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

mod api;
mod console;
mod documents;
mod gateway;
mod headers;
mod lock;
mod login_links;
mod problem;
mod rate_limit;
mod server;
mod sessions;
mod spec;
mod tokens;
mod uploads;

pub use gateway::Settings;
pub use login_links::LoginLinks;
pub use server::serve;
pub use spec::specifications;
pub use tokens::{Token, Tokens};
