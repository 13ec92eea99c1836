//! The way from a page to `cedent_operations`, whose functions block and take a [`Book`].

use cedent_contract::{Code, Fault, SenderName};
use cedent_runtime::Book;
use tokio::sync::OwnedSemaphorePermit;
use tokio::task::spawn_blocking;

use super::visit::Visit;
use crate::gateway::Shared;
use crate::problem::{Problem, Result};

/// Connections to the book for one piece of work. Open them only on a thread that may block.
pub struct Books {
    gateway: Shared,
    sender: SenderName,
    /// Limits how much such work one sender has going.
    _permit: OwnedSemaphorePermit,
}

impl Books {
    /// For work that leads to `command`. Fails if the visitor may not send that.
    pub fn for_command(visit: &Visit, command: &str) -> Result<Self> {
        visit.require_right_to(command)?;
        Ok(Self {
            gateway: visit.gateway.clone(),
            sender: visit.sender.sender.clone(),
            _permit: visit.caller.open_stream()?,
        })
    }

    /// The visitor's own, through which every command goes.
    pub fn own(&self) -> cedent_runtime::Result<Book> {
        self.open(&self.sender)
    }

    /// Reads the journals, which few roles may, to build a copy to try things on. Lend it only as
    /// `&Book`, which cannot send, and show only results that the role could also query.
    pub fn reader(&self) -> cedent_runtime::Result<Book> {
        self.open(&SenderName::ADMIN)
    }

    fn open(&self, sender: &SenderName) -> cedent_runtime::Result<Book> {
        let settings = &self.gateway.settings;
        let pipeline = settings.pipeline.clone();
        Book::running(pipeline, &settings.login, &settings.book, sender)
    }

    /// Does the work on a thread of its own.
    pub async fn run<T: Send + 'static>(
        self,
        work: impl FnOnce(&Self) -> anyhow::Result<T> + Send + 'static,
    ) -> Result<T> {
        let done = spawn_blocking(move || work(&self)).await;
        done.map_err(Problem::internal)?.map_err(refusal)
    }
}

/// An operation's error is about the user's input, unless it comes from the book.
pub fn refusal(error: anyhow::Error) -> Problem {
    match error.downcast::<cedent_runtime::Error>() {
        Ok(error) => error.into(),
        Err(error) => Fault::new(Code::Invalid, "", format_args!("{error:#}")).into(),
    }
}
