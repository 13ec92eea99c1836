//! The service, and the two commands that it decides.

use cedent_contract::{Code, Event, Fault, Sender, SenderName, ServiceName, Tick};
use cedent_service::{Registry, Result, Service, State, Step};
use schemars::JsonSchema;
use serde::Serialize;

use crate::queries;

/// The book goes on from a backup. Whatever it published of later commands before this event is
/// void, and their numbers are used again.
#[derive(Serialize, JsonSchema)]
struct BookRestored {
    /// The number of the last command that the book has kept.
    last_command: u64,
}

impl Event for BookRestored {
    const TYPE: &'static str = "book.restored";
}

/// The first service of the pipeline. It caches nothing.
pub struct Intake;

impl Service for Intake {
    const NAME: ServiceName = ServiceName::Intake;

    fn register(registry: &mut Registry<Self>) {
        registry
            .decides(Self::publish_sender)
            .decides(Self::tick)
            .emits::<Sender>()
            .emits::<BookRestored>();
        registry
            .answers(|_, view, query| queries::command(view, query))
            .answers(|_, view, query| queries::senders(view, query))
            .answers(|_, view, query| queries::who_am_i(view, query));
    }

    fn open(_: &State) -> Result<Self> {
        Ok(Self)
    }
}

impl Intake {
    fn publish_sender(&mut self, step: &mut Step, sender: Sender) -> Result<()> {
        step.emit(&sender.sender, &sender)?;
        step.pass(&sender)
    }

    fn tick(&mut self, step: &mut Step, tick: Tick) -> Result<()> {
        if step.sender().sender != SenderName::INTAKE {
            return Err(Fault::new(
                Code::Forbidden,
                "type",
                "`clock.tick` is issued by the book itself",
            )
            .into());
        }
        if let Some(time) = tick.restored {
            step.follow_restore(time);
            let last_command = step.command() - 1;
            step.emit("book", &BookRestored { last_command })?;
        }
        step.pass(&tick)
    }
}
