//! The seven services in their order, and the catalogue of what they handle.

use std::collections::BTreeMap;

use cedent_contract::{
    Code, Edition, Envelope, Fault, Faults, InternalEvent, Role, Sender, SenderName, ServiceName,
    Tick,
};
use chrono::{DateTime, NaiveDate, Utc};

use crate::{
    CommandSpec, EventSpec, Message, QuerySpec, Record, Result, ServiceDefinition, State,
    StoredEvent, Submission,
};

type Admit = fn(&mut dyn IntakeProcessor, Submission) -> Result<()>;
type Founding = fn() -> Result<Vec<Envelope>>;

/// What admission may do with the processor of `intake`. It runs before a command has a number, and
/// so outside any step.
pub trait IntakeProcessor {
    /// The catalogue that a command is checked against.
    fn pipeline(&self) -> &Pipeline;
    /// The tables of `intake`. A write here stays even if the command is refused.
    fn state_mut(&mut self) -> &mut State;
    /// The number of the latest command; 0 in a new book.
    fn last_command(&self) -> u64;
    /// The date of the latest tick; none in a new book.
    fn today(&self) -> Option<NaiveDate>;
    /// The day of the book's first command; none in a new book.
    fn first_day(&self) -> Result<Option<NaiveDate>>;
    /// The edition of the rules that decides the next command.
    fn edition(&self) -> Edition;
    /// The time of a restore from a backup that no tick has announced yet.
    fn pending_restore(&self) -> Option<DateTime<Utc>>;
    /// The sender, if it is not revoked and is an admin or has one of `roles`.
    fn authorise(&self, name: &SenderName, roles: &[Role], action: &str) -> Result<&Sender, Fault>;
    /// Journals a message that starts here. It is processed if `checked` has no faults, and else
    /// rejected with them. `record` is none for a repeat, which the book's record does not keep.
    fn originate(
        &mut self,
        message: Message,
        record: Option<Record>,
        checked: Result<(), Faults>,
    ) -> Result<()>;
}

/// The definitions of the seven services. It holds no state, so all books and threads share one.
pub struct Pipeline {
    definitions: [ServiceDefinition; 7],
    pub(crate) admit: Admit,
    founding: Founding,
    /// The last service that each kind of message concerns.
    last_handler: BTreeMap<&'static str, ServiceName>,
}

impl Pipeline {
    /// `admit` is how `intake` takes a command in, and `founding` gives the commands that a new
    /// book starts with.
    pub fn new(definitions: [ServiceDefinition; 7], admit: Admit, founding: Founding) -> Self {
        assert!(
            definitions
                .iter()
                .map(|definition| definition.name)
                .eq(ServiceName::ALL),
            "services are out of order"
        );
        let handled = definitions.iter().flat_map(|definition| {
            definition
                .handlers
                .keys()
                .map(|kind| (*kind, definition.name))
        });
        // Every processor keeps the date and the senders, and any may hold the outcome that a
        // repeat asks for.
        let for_all =
            [Tick::KIND, Sender::KIND, Message::REPEAT].map(|kind| (kind, ServiceName::Settlement));
        Self {
            last_handler: handled.chain(for_all).collect(),
            definitions,
            admit,
            founding,
        }
    }

    /// The commands that the book issues itself when it is new.
    pub fn founding_commands(&self) -> Result<Vec<Envelope>> {
        (self.founding)()
    }

    /// Every type of command, in the order of the services that decide them.
    pub fn commands(&self) -> impl Iterator<Item = &CommandSpec> {
        self.definitions
            .iter()
            .flat_map(|definition| &definition.commands)
    }

    /// Every query, also those that services only relay to each other.
    pub fn queries(&self) -> impl Iterator<Item = &QuerySpec> {
        self.definitions
            .iter()
            .flat_map(|definition| &definition.queries)
    }

    /// Every type of published event, in the order of the services that emit them.
    pub fn events(&self) -> impl Iterator<Item = &EventSpec> {
        self.definitions
            .iter()
            .flat_map(|definition| &definition.events)
    }

    /// The sales channel that is to hear one of a service's events, if any is.
    pub fn channel_to_hear(&self, service: ServiceName, event: &StoredEvent) -> Option<SenderName> {
        let events = &self.definition(service).events;
        let find_channel = events
            .iter()
            .filter(|spec| spec.channel.is_some())
            .find(|spec| spec.kind == event.kind)?
            .channel?;
        find_channel(&event.json)
    }

    /// The command of this type, or a refusal that lists the known ones.
    pub fn command(&self, kind: &str) -> Result<&CommandSpec, Fault> {
        self.commands()
            .find(|spec| spec.kind == kind)
            .ok_or_else(|| {
                let known = self.commands().map(|spec| spec.kind);
                unknown("type", "command", kind, known)
            })
    }

    /// A query that senders may ask.
    pub fn query(&self, name: &str) -> Result<&QuerySpec, Fault> {
        let public = || self.queries().filter(|spec| spec.public);
        public()
            .find(|spec| spec.name == name)
            .ok_or_else(|| unknown("", "query", name, public().map(|spec| spec.name)))
    }

    /// The service that answers a query, public or relayed.
    pub fn answerer(&self, name: &str) -> Option<ServiceName> {
        self.queries()
            .find(|spec| spec.name == name)
            .map(|spec| spec.service)
    }

    /// Runs every check on a command that needs no book.
    pub fn check(&self, kind: &str, data: &serde_json::Value) -> Result<(), Faults> {
        (self.command(kind)?.check)(data, Edition::CURRENT)
    }

    pub(crate) fn definition(&self, service: ServiceName) -> &ServiceDefinition {
        &self.definitions[service.index()]
    }

    /// Whether a service after this one is concerned with the kind of message.
    pub(crate) fn goes_past(&self, kind: &str, service: ServiceName) -> bool {
        self.last_handler
            .get(kind)
            .is_some_and(|last| *last > service)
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
