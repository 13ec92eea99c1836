//! The seven services in their order, and the starter book.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

pub mod book;
pub mod starter;

use std::sync::{Arc, LazyLock};

use cedent_desk::{Blueprint, Line};

/// The line, which is also the catalogue of every command, query and event.
pub fn line() -> Arc<Line> {
    static LINE: LazyLock<Arc<Line>> = LazyLock::new(|| {
        let services = [
            Blueprint::of::<cedent_intake::Intake>(),
            Blueprint::of::<cedent_quoter::Quoter>(),
            Blueprint::of::<cedent_underwriting::Underwriting>(),
            Blueprint::of::<cedent_policies::Policies>(),
            Blueprint::of::<cedent_coinsurance::Allocator>(),
            Blueprint::of::<cedent_splitter::Splitter>(),
            Blueprint::of::<cedent_settlement::Settlement>(),
        ];
        Arc::new(Line::new(services, cedent_intake::admit, starter::founding_commands))
    });
    LINE.clone()
}
