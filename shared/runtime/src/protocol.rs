//! What clients and services say to each other besides commands and the services' own queries.

use std::time::Duration;

use cedent_contract::{Fault, ServiceName};
use cedent_service::JournalOffset;
use futures_util::future::join_all;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Connection;

/// The query that checks a journal's hashes.
pub(crate) const CHAIN: &str = "chain";
/// The query for a price that is not recorded, which also has a subject of its own.
pub(crate) const INDICATE: &str = "indicate";
/// The query for a page of a journal.
pub(crate) const JOURNAL: &str = "journal";
/// The query for how far each service has got.
pub(crate) const PROGRESS: &str = "progress";
/// The internal topic on which one service tells another how far it has got.
pub(crate) const STATUS: &str = "status";
const STATUS_WAIT: Duration = Duration::from_secs(2);

/// How far one service has got.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ServiceProgress {
    /// The service's name.
    pub service: ServiceName,
    /// It has booked every command up to this number. Null when it does not answer.
    pub done: Option<u64>,
}

/// The arguments of [`JOURNAL`].
#[derive(Serialize, Deserialize)]
pub(crate) struct JournalRequest {
    pub after: JournalOffset,
}

/// The reply to a query that is refused.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Refusal {
    pub errors: Vec<Fault>,
}

impl Connection {
    /// Asks each of the services at once.
    pub(crate) async fn progress_of(&self, services: &[ServiceName]) -> Vec<ServiceProgress> {
        join_all(services.iter().map(async |&service| {
            let subject = self.internal_subject(service, STATUS);
            let reply = self.call(subject, "".into(), STATUS_WAIT).await;
            let progress = reply
                .ok()
                .and_then(|reply| serde_json::from_slice(&reply).ok());
            progress.unwrap_or(ServiceProgress {
                service,
                done: None,
            })
        }))
        .await
    }
}
