//! The seven services in their order, and the catalogue of what they handle.

use std::collections::BTreeMap;

use cedent_contract::{Code, Envelope, Fault, Faults, InternalEvent, Sender, ServiceName, Tick};

use crate::{
    CommandSpec, EventSpec, Message, Processor, QuerySpec, Result, ServiceDefinition, Submission,
};

type Admit = fn(&mut Processor, Submission) -> Result<()>;
type Founding = fn() -> Result<Vec<Envelope>>;

pub struct Pipeline {
    definitions: [ServiceDefinition; 7],
    pub(crate) admit: Admit,
    founding: Founding,
    /// The last service that each kind of message concerns.
    last_stop: BTreeMap<&'static str, ServiceName>,
}

impl Pipeline {
    /// `admit` is how `intake` takes a command in, and `founding` gives the commands that a new book starts with.
    pub fn new(definitions: [ServiceDefinition; 7], admit: Admit, founding: Founding) -> Self {
        assert!(
            definitions
                .iter()
                .map(|definition| definition.name)
                .eq(ServiceName::ALL),
            "services are out of order"
        );
        let handled = definitions
            .iter()
            .flat_map(|each| each.handlers.keys().map(|kind| (*kind, each.name)));
        let for_all =
            [Tick::KIND, Sender::KIND, Message::REPEAT].map(|kind| (kind, ServiceName::Settlement));
        Self {
            last_stop: handled.chain(for_all).collect(),
            definitions,
            admit,
            founding,
        }
    }

    pub fn founding_commands(&self) -> Result<Vec<Envelope>> {
        (self.founding)()
    }

    pub fn commands(&self) -> impl Iterator<Item = &CommandSpec> {
        self.definitions
            .iter()
            .flat_map(|definition| &definition.commands)
    }

    /// Every query, with the later legs of relayed ones.
    pub fn queries(&self) -> impl Iterator<Item = &QuerySpec> {
        self.definitions
            .iter()
            .flat_map(|definition| &definition.queries)
    }

    pub fn events(&self) -> impl Iterator<Item = &EventSpec> {
        self.definitions
            .iter()
            .flat_map(|definition| &definition.events)
    }

    pub fn command(&self, kind: &str) -> Result<&CommandSpec, Fault> {
        self.commands()
            .find(|spec| spec.kind == kind)
            .ok_or_else(|| {
                unknown(
                    "type",
                    "command",
                    kind,
                    self.commands().map(|spec| spec.kind),
                )
            })
    }

    /// A query that senders may ask.
    pub fn query(&self, name: &str) -> Result<&QuerySpec, Fault> {
        let public = || self.queries().filter(|spec| spec.public);
        public()
            .find(|spec| spec.name == name)
            .ok_or_else(|| unknown("", "query", name, public().map(|spec| spec.name)))
    }

    /// The service that answers a query or a leg of one.
    pub fn answerer(&self, name: &str) -> Option<ServiceName> {
        self.queries()
            .find(|spec| spec.name == name)
            .map(|spec| spec.service)
    }

    /// Runs every check on a command that needs no book.
    pub fn check(&self, kind: &str, data: &serde_json::Value) -> Result<(), Faults> {
        (self.command(kind)?.check)(data)
    }

    pub(crate) fn definition(&self, service: ServiceName) -> &ServiceDefinition {
        &self.definitions[service.index()]
    }

    pub(crate) fn goes_past(&self, kind: &str, service: ServiceName) -> bool {
        self.last_stop.get(kind).is_some_and(|last| *last > service)
    }
}

fn unknown<'a>(field: &str, noun: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Fault {
    let mut known: Vec<&str> = known.collect();
    known.sort_unstable();
    Fault::new(
        Code::UnknownType,
        field,
        format_args!("`{name}` is not a {noun}; allowed are {}", known.join(", ")),
    )
}
