//! The seven services in their order, and the starter book.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

pub mod book;
mod pipeline;
pub mod starter;

pub use pipeline::{pipeline, pipeline_without_starter_products};
