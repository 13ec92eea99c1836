//! Errors, told apart by what the caller can do about them.

use std::fmt::Display;

use cedent_contract::{Fault, Faults, ServiceName};

/// What the runtime's functions return.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a book could not be opened, served, sent to or asked.
#[derive(Debug, Clone, thiserror::Error)]
pub enum Error {
    /// The book refused a query.
    #[error(transparent)]
    Refused(#[from] Faults),
    /// The broker or a service cannot be reached. Trying again may help.
    #[error("{0}")]
    Unavailable(String),
    /// A store fails, or going on would be wrong.
    #[error("{0}")]
    Broken(String),
}

impl Error {
    pub(crate) fn broken(cause: impl Display) -> Self {
        Self::Broken(cause.to_string())
    }

    /// The store of `service` was not made from the journal that the service before it has now.
    pub(crate) fn forked(service: ServiceName) -> Self {
        Self::broken(format_args!(
            "{service} has booked another history than the service before it holds. If the earlier store is the \
             right one, remove those of {service} and the services after it, which are then rebuilt"
        ))
    }

    pub(crate) fn unavailable(cause: impl Display) -> Self {
        Self::Unavailable(cause.to_string())
    }
}

impl From<cedent_service::Error> for Error {
    fn from(error: cedent_service::Error) -> Self {
        match error {
            cedent_service::Error::Refused(faults) => Self::Refused(faults),
            cedent_service::Error::Broken(cause) => Self::Broken(cause),
        }
    }
}

impl From<Error> for cedent_service::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Refused(faults) => Self::Refused(faults),
            other => Self::broken(other),
        }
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

impl From<postcard::Error> for Error {
    fn from(error: postcard::Error) -> Self {
        Self::broken(error)
    }
}
