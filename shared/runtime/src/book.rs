//! One way to reach a book, running or stopped, for code that blocks.

use std::sync::Arc;

use bytes::Bytes;
use cedent_contract::{BookName, Envelope, Outcome, Query, SenderName, ServiceName};
use cedent_service::{Entry, JournalOffset, Pipeline, Record, Storage};
use chrono::Utc;
use serde_json::Value;
use tokio::runtime::Runtime;

use crate::protocol::PROGRESS;
use crate::{Client, Error, LocalBook, Login, Result, Sent, ServiceProgress, Store};

/// A book as one sender sees it. Commands and queries work alike whether it is running or stopped.
pub struct Book {
    pipeline: Arc<Pipeline>,
    name: BookName,
    sender: SenderName,
    access: Access,
}

enum Access {
    Stopped(LocalBook),
    Running(Box<Client>, Runtime),
}

impl Book {
    /// Works on the stores themselves, in this process.
    pub fn stopped(book: LocalBook, name: &BookName, sender: &SenderName) -> Self {
        let pipeline = book.processor(ServiceName::Intake).pipeline().clone();
        Self {
            pipeline,
            name: name.clone(),
            sender: sender.clone(),
            access: Access::Stopped(book),
        }
    }

    /// Connects to the broker. The book's services need not be up yet.
    pub fn running(
        pipeline: Arc<Pipeline>,
        login: &Login,
        name: &BookName,
        sender: &SenderName,
    ) -> Result<Self> {
        // A thread of its own keeps the connection alive while the caller is busy.
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .map_err(Error::broken)?;
        let client = runtime.block_on(Client::connect(login, name, sender))?;
        Ok(Self {
            pipeline,
            name: name.clone(),
            sender: sender.clone(),
            access: Access::Running(client.into(), runtime),
        })
    }

    /// The book's name, as in its subjects and its folder.
    pub fn name(&self) -> &BookName {
        &self.name
    }

    /// The stores, if the book is stopped.
    pub fn local(&self) -> Option<&LocalBook> {
        match &self.access {
            Access::Stopped(book) => Some(book),
            Access::Running(..) => None,
        }
    }

    /// The answer to a query, in the query's own type.
    pub fn query<Q: Query>(&self, query: &Q) -> Result<Q::Answer> {
        let answer = self.query_json(Q::NAME, &serde_json::to_value(query)?)?;
        Ok(serde_json::from_str(&answer)?)
    }

    /// The answer to a query, as JSON.
    pub fn query_json(&self, name: &str, arguments: &Value) -> Result<String> {
        if name == PROGRESS {
            return Ok(serde_json::to_string(&self.progress()?)?);
        }
        self.pipeline.query(name)?;
        match &self.access {
            Access::Stopped(book) => book.query(&self.sender, name, arguments),
            Access::Running(client, runtime) => {
                runtime.block_on(client.query_json(name, arguments))
            }
        }
    }

    /// Sends commands, each the JSON of an envelope, in order, and gives `answered` each outcome in
    /// that order. Returns when the whole pipeline has booked them. An error from `commands` stops
    /// the input.
    pub fn send<E: From<Error>>(
        &mut self,
        commands: impl Iterator<Item = Result<Vec<u8>, E>>,
        mut answered: impl FnMut(Sent) -> Result<(), E>,
    ) -> Result<(), E> {
        let bodies = commands.map(|command| command.map(Bytes::from));
        match &mut self.access {
            Access::Stopped(book) => {
                let record = |body| Record {
                    sender: self.sender.clone(),
                    time: Utc::now(),
                    subject_type: None,
                    body,
                };
                let sent = |answer: cedent_service::Answer| Sent {
                    accepted: answer.accepted,
                    json: answer.outcome,
                };
                book.run(bodies.map(|body| body.map(record)), |answer| {
                    answered(sent(answer))
                })
            }
            Access::Running(client, runtime) => runtime.block_on(client.send(bodies, answered)),
        }
    }

    /// Sends one command, and returns when the whole pipeline has booked it.
    pub fn send_one(&mut self, envelope: &Envelope) -> Result<Outcome> {
        let mut outcome = Err(Error::broken("the command got no answer"));
        self.send([Ok(serde_json::to_vec(envelope)?)].into_iter(), |sent| {
            outcome = sent.outcome();
            Ok::<(), Error>(())
        })?;
        outcome
    }

    /// How far each service has got, in the order of the pipeline.
    pub fn progress(&self) -> Result<Vec<ServiceProgress>> {
        match &self.access {
            Access::Stopped(book) => Ok(ServiceName::ALL
                .map(|service| ServiceProgress {
                    service,
                    done: Some(book.processor(service).done()),
                })
                .into()),
            Access::Running(client, runtime) => runtime.block_on(client.progress()),
        }
    }

    /// Waits until the pipeline has booked all that `intake` has now recorded, and gives that last
    /// command's number. The journals of a running book agree up to it.
    pub fn settle(&self) -> Result<u64> {
        let recorded = self.progress()?.first().and_then(|intake| intake.done);
        let recorded = recorded.ok_or_else(|| Error::unavailable("`intake` is not running"))?;
        if let Access::Running(client, runtime) = &self.access {
            runtime.block_on(client.wait_for(recorded))?;
        }
        Ok(recorded)
    }

    /// A service's journal after an offset, read as it is taken.
    pub fn journal(
        &self,
        service: ServiceName,
        after: JournalOffset,
    ) -> Box<dyn Iterator<Item = Result<Entry>> + '_> {
        self.journals().read(service, after)
    }

    /// A handle on the journals that can be given to other threads.
    pub fn journals(&self) -> Journals<'_> {
        let source = match &self.access {
            Access::Stopped(book) => {
                Source::Stores(ServiceName::ALL.map(|service| book.store(service)))
            }
            Access::Running(client, runtime) => Source::Services(client, runtime),
        };
        Journals { source }
    }
}

/// A book's journals, which several threads can read at once.
#[derive(Clone, Copy)]
pub struct Journals<'a> {
    source: Source<'a>,
}

#[derive(Clone, Copy)]
enum Source<'a> {
    Stores([&'a Store; 7]),
    Services(&'a Client, &'a Runtime),
}

impl<'a> Journals<'a> {
    /// Checks every hash of a service's journal, and gives the last.
    pub fn verify_chain(self, service: ServiceName) -> Result<String> {
        match self.source {
            Source::Stores(stores) => stores[service.index()].verify_chain(),
            Source::Services(client, runtime) => runtime.block_on(client.verify_chain(service)),
        }
    }

    /// A service's entries after an offset, read as they are taken.
    pub fn read(
        self,
        service: ServiceName,
        after: JournalOffset,
    ) -> Box<dyn Iterator<Item = Result<Entry>> + 'a> {
        let (client, runtime) = match self.source {
            Source::Stores(stores) => {
                return Box::new(
                    stores[service.index()]
                        .entries_after(after)
                        .map(|entry| Ok(entry?)),
                );
            }
            Source::Services(client, runtime) => (client, runtime),
        };
        let mut next = Some(after);
        let pages = std::iter::from_fn(move || {
            match runtime.block_on(client.journal_page(service, next.take()?)) {
                Ok(page) => {
                    next = page.last().map(|entry| entry.offset);
                    Some(page.into_iter().map(Ok).collect())
                }
                Err(error) => Some(vec![Err(error)]),
            }
        });
        Box::new(pages.flatten())
    }
}
