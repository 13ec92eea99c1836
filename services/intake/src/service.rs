//! The service, and the two commands that it decides.

use cedent_contract::{Code, Fault, Sender, SenderName, ServiceName, Tick};
use cedent_service::{Registry, Result, Service, State, Step};

use crate::queries;

/// The first service of the pipeline. It caches nothing.
pub struct Intake;

impl Service for Intake {
    const NAME: ServiceName = ServiceName::Intake;

    fn register(registry: &mut Registry<Self>) {
        registry
            .decides(Self::publish_sender)
            .decides(Self::tick)
            .emits::<Sender>();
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
        step.pass(&tick)
    }
}
