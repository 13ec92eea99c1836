//! The two ways in which a handler fails.

use std::any::Any;

use cedent_contract::{Code, Fault, Faults};

/// What a handler returns.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a handler did not finish.
#[derive(Debug, Clone, thiserror::Error)]
pub enum Error {
    /// The sender's mistake. Whatever the step wrote is undone, and the pipeline goes on.
    #[error(transparent)]
    Refused(#[from] Faults),
    /// A failing store, or a mistake of ours. The service stops rather than book something wrong.
    #[error("{0}")]
    Broken(String),
}

impl Error {
    /// An internal error, for what no input should be able to cause.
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

/// The refusal of a command or query whose handling panicked.
pub fn panic_fault(panic: &(dyn Any + Send)) -> Fault {
    let literal = panic.downcast_ref::<&str>().copied();
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    let cause = literal.or(formatted).unwrap_or("unknown cause");
    Fault::new(
        Code::Internal,
        "",
        format_args!("this could not be worked out: {cause}"),
    )
}
