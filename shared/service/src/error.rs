use cedent_contract::{Fault, Faults};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a handler did not finish.
#[derive(Debug, Clone, thiserror::Error)]
pub enum Error {
    /// The sender's mistake. Whatever the step wrote is undone, and the line goes on.
    #[error(transparent)]
    Refused(#[from] Faults),
    /// A failing store, or a mistake of ours. The service stops rather than book something wrong.
    #[error("{0}")]
    Broken(String),
}

impl Error {
    pub fn broken(cause: impl std::fmt::Display) -> Self {
        Self::Broken(cause.to_string())
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::Refused(fault.into())
    }
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::broken(error)
    }
}
