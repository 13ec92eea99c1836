//! Checks, numbers and dates every command, recognises repeats, and keeps the book's senders and its clock.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

mod admission;
mod edition_1;
mod queries;

pub use admission::admit;
use cedent_contract::{Code, Fault, Sender, SenderName, ServiceName, Tick};
use cedent_service::{Registry, Result, Service, State, Step};
pub use queries::{CommandQuery, RecordedCommand, SendersQuery, WhoAmI};

pub struct Intake;

impl Service for Intake {
    const NAME: ServiceName = ServiceName::Intake;

    fn register(registry: &mut Registry<Self>) {
        registry
            .decides(Self::publish_sender)
            .decides(Self::tick)
            .emits::<Sender>();
        registry
            .answers(queries::command)
            .answers(queries::senders)
            .answers(queries::who_am_i);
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
        step.pass(&tick)
    }
}
