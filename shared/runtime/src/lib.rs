//! Drives the seven services: journals in sled, and the pipeline over NATS or without it.
//!
//! [`serve`] runs services against a broker. [`Book`] is how a program reaches a book, whether it is running or
//! stopped, and [`Client`] is the same for asynchronous code and a running book.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

mod book;
mod client;
mod connection;
mod disk;
mod error;
mod instance;
mod journal;
mod live;
mod local;
mod packing;
mod pages;
mod protocol;
mod sent;
mod store;
mod stream_settings;
mod streams;
mod wire;

pub use book::{Book, Journals};
pub use client::Client;
pub use connection::{Connection, FAST_BROKER_VERSION, LEAST_BROKER_VERSION, Login};
pub use disk::{Disk, STORE_FORMAT, SledDisk};
pub use error::{Error, Result};
pub use instance::Instance;
pub use live::{Clock, Monitor, Serving, Settings, serve};
pub use local::LocalBook;
pub use protocol::ServiceProgress;
pub use sent::Sent;
pub use store::Store;
pub use stream_settings::Retention;
pub use streams::StreamKind;
