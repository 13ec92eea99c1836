//! What a process needs to serve a book.

use std::path::PathBuf;
use std::sync::Arc;

use cedent_contract::BookName;
use cedent_service::Pipeline;

use super::Clock;
use crate::{Login, Retention};

/// The same for every service that a process runs.
pub struct Settings {
    /// The definitions of the services.
    pub pipeline: Arc<Pipeline>,
    /// The data folder. A service's store is `DATA/BOOK/SERVICE`.
    pub data: PathBuf,
    /// The book to serve.
    pub book: BookName,
    /// The services' own login to the broker.
    pub login: Login,
    /// `intake` brings the streams to these settings when it starts.
    pub retention: Retention,
    /// Only `intake` reads it.
    pub clock: Clock,
}
