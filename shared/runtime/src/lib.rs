//! Drives the seven services: journals in sled, and the line over NATS or without it.
//!
//! [`serve`] runs services against a broker. [`Book`] is how a program reaches a book, whether it is running or
//! stopped, and [`Client`] is the same for asynchronous code and a running book.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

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
mod store;
mod streams;
mod wire;

pub use book::{Book, Journals, Sent};
pub use client::{Client, ServiceProgress};
pub use connection::{Connection, LEAST_BROKER_VERSION, Login};
pub use disk::{Disk, STORE_FORMAT, SledDisk};
pub use error::{Error, Result};
pub use instance::Instance;
pub use live::{Clock, Monitor, Serving, Settings, serve};
pub use local::LocalBook;
pub use store::Store;
pub use streams::{Retention, StreamKind};
