//! What users do with a book, for the command line and the console alike. Nothing here parses flags or prints.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]
