//! How a service says what it handles.

use std::any::Any;
use std::collections::BTreeMap;
use std::marker::PhantomData;

use cedent_contract::{
    CloudEvent, Command, Edition, Event, Faults, InternalEvent, Query, Role, SenderName,
    ServiceName, read_data,
};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::json::to_json;
use crate::{Arguments, Error, Reply, Result, State, Step, View};

/// One of the seven. Its fields are only caches of its tables, such as compiled products:
/// [`Service::open`] rebuilds them, and a handler changes them only once it can no longer refuse.
pub trait Service: Sized + Send + 'static {
    /// Which of the seven it is, and so where it comes in the pipeline.
    const NAME: ServiceName;

    /// Names every command, internal event and query that it handles, and every event that it
    /// emits.
    fn register(registry: &mut Registry<Self>);

    /// Builds the caches from the tables. It is called at each start, and after a handler has
    /// panicked.
    fn open(state: &State) -> Result<Self>;
}

pub(crate) type AnyService = Box<dyn Any + Send>;
type StepFn = Box<dyn Fn(&mut AnyService, &mut Step) -> Result<()> + Send + Sync>;
type QueryFn = Box<dyn Fn(&AnyService, &View, Arguments) -> Result<Reply> + Send + Sync>;
/// Finds in a CloudEvent's JSON the sales channel that is to hear it.
type ChannelFn = fn(&str) -> Option<SenderName>;
type SchemaFn = fn(&mut SchemaGenerator) -> Schema;

/// Which method of [`Registry`] a handler was registered with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Duty {
    Decide,
    Review,
    Precede,
    Listen,
}

pub(crate) struct Handler {
    pub duty: Duty,
    pub run: StepFn,
}

/// A type of command, for admission, routes and the published schemas.
pub struct CommandSpec {
    /// The envelope's `type`, such as `quote.bind`.
    pub kind: &'static str,
    /// Who may send it, besides an admin.
    pub roles: &'static [Role],
    /// The service that accepts or rejects it.
    pub decider: ServiceName,
    /// Reads the data and runs every check that needs no book, as an edition of the rules does.
    pub check: fn(&Value, Edition) -> Result<(), Faults>,
    /// The JSON Schema of its data.
    pub schema: SchemaFn,
}

/// A query, for routes and the published schemas.
pub struct QuerySpec {
    /// As it appears in subjects and routes.
    pub name: &'static str,
    /// Who may ask it, besides admins and auditors.
    pub roles: &'static [Role],
    /// False for one that services only relay to each other.
    pub public: bool,
    /// The service that it is put to.
    pub service: ServiceName,
    /// The JSON Schema of its arguments.
    pub schema: SchemaFn,
    /// The JSON Schema of its answer.
    pub answer_schema: SchemaFn,
    pub(crate) run: QueryFn,
}

/// A type of published event.
pub struct EventSpec {
    /// The CloudEvent's `type`.
    pub kind: &'static str,
    /// The service that emits it.
    pub service: ServiceName,
    /// The JSON Schema of its data.
    pub schema: SchemaFn,
    /// Present if a sales channel may hear it too.
    pub channel: Option<ChannelFn>,
}

/// A service's handlers and messages, with its type erased.
pub struct ServiceDefinition {
    pub(crate) name: ServiceName,
    pub(crate) open: fn(&State) -> Result<AnyService>,
    pub(crate) handlers: BTreeMap<&'static str, Handler>,
    pub(crate) commands: Vec<CommandSpec>,
    pub(crate) queries: Vec<QuerySpec>,
    pub(crate) events: Vec<EventSpec>,
}

impl ServiceDefinition {
    /// Gathers what the service registers. Panics if it registers a kind of message twice.
    pub fn of<S: Service>() -> Self {
        let definition = Self {
            name: S::NAME,
            open: |state| Ok(Box::new(S::open(state)?)),
            handlers: BTreeMap::new(),
            commands: Vec::new(),
            queries: Vec::new(),
            events: Vec::new(),
        };
        let mut registry = Registry {
            definition,
            service: PhantomData,
        };
        S::register(&mut registry);
        registry.definition
    }
}

/// Where a service registers. Messages are routed by what is registered: they pass by the services
/// that are not concerned, and stop after the last that is.
pub struct Registry<S> {
    definition: ServiceDefinition,
    service: PhantomData<S>,
}

impl<S: Service> Registry<S> {
    /// This service accepts or rejects the command. The sender's role and [`Command::check`] have
    /// passed by then.
    pub fn decides<C: Command>(
        &mut self,
        handler: fn(&mut S, &mut Step, C) -> Result<()>,
    ) -> &mut Self {
        self.definition.commands.push(CommandSpec {
            kind: C::TYPE,
            roles: C::ROLES,
            decider: S::NAME,
            check: |data, edition| {
                let mut faults = Faults::default();
                let command = read_data::<C>(data)?;
                if edition.is_first() {
                    command.check_as_edition_1(&mut faults);
                } else {
                    command.check(&mut faults);
                }
                faults.into_result()
            },
            schema: schema_of::<C>,
        });
        self.handle(C::TYPE, Duty::Decide, handler)
    }

    /// This service sees the command before its decider. It may refuse or annotate it, and books
    /// nothing.
    pub fn reviews<C: Command>(
        &mut self,
        handler: fn(&mut S, &mut Step, C) -> Result<()>,
    ) -> &mut Self {
        self.handle(C::TYPE, Duty::Review, handler)
    }

    /// This service gets ready for a command that a later one decides, and may still refuse. The
    /// command goes on once the handler's internal events have, and its deferred work is done.
    pub fn precedes(
        &mut self,
        kind: &'static str,
        handler: fn(&mut S, &mut Step) -> Result<()>,
    ) -> &mut Self {
        let run: StepFn = Box::new(move |service, step| {
            handler(service.downcast_mut().ok_or_else(wrong_service)?, step)
        });
        self.add(
            kind,
            Handler {
                duty: Duty::Precede,
                run,
            },
        )
    }

    /// This service acts on an internal event from an earlier one, or on one that it deferred. It
    /// cannot refuse.
    pub fn listens<N: InternalEvent>(
        &mut self,
        handler: fn(&mut S, &mut Step, N) -> Result<()>,
    ) -> &mut Self {
        self.handle(N::KIND, Duty::Listen, handler)
    }

    /// Declares an event for the published schemas.
    pub fn emits<E: Event>(&mut self) -> &mut Self {
        self.event::<E>(None)
    }

    /// As [`Self::emits`], for an event that also goes to the channel which its data names as
    /// `channel`.
    pub fn emits_to_channel<E: Event>(&mut self) -> &mut Self {
        self.emits_to::<E>(|event| {
            #[derive(Deserialize)]
            struct Addressed {
                channel: SenderName,
            }
            let event: CloudEvent<Addressed> = serde_json::from_str(event).ok()?;
            Some(event.data.channel)
        })
    }

    /// The same, where `channel` finds the channel in the CloudEvent's JSON.
    pub fn emits_to<E: Event>(&mut self, channel: ChannelFn) -> &mut Self {
        self.event::<E>(Some(channel))
    }

    fn event<E: Event>(&mut self, channel: Option<ChannelFn>) -> &mut Self {
        self.definition.events.push(EventSpec {
            kind: E::TYPE,
            service: S::NAME,
            schema: schema_of::<E>,
            channel,
        });
        self
    }

    /// This service answers the query by itself. The sender's role has been checked by then.
    pub fn answers<Q: Query>(
        &mut self,
        handler: fn(&S, &View, Q) -> Result<Q::Answer>,
    ) -> &mut Self {
        self.query(move |service, view, query| {
            Ok(Reply::Answer(to_json(&handler(service, view, query)?)?))
        })
    }

    /// This service does its part of a query and hands it on as `Next`, whose answer is the reply.
    pub fn relays<Q: Query, Next: Query<Answer = Q::Answer>>(
        &mut self,
        handler: fn(&S, &View, Q) -> Result<Next>,
    ) -> &mut Self {
        self.query(move |service, view, query| {
            Ok(Reply::Relay {
                name: Next::NAME,
                arguments: serde_json::to_value(handler(service, view, query)?)?,
            })
        })
    }

    fn handle<M: DeserializeOwned + 'static>(
        &mut self,
        kind: &'static str,
        duty: Duty,
        handler: fn(&mut S, &mut Step, M) -> Result<()>,
    ) -> &mut Self {
        let run: StepFn = Box::new(move |service, step| {
            let message = serde_json::from_str(&step.message.body)?;
            handler(
                service.downcast_mut().ok_or_else(wrong_service)?,
                step,
                message,
            )
        });
        self.add(kind, Handler { duty, run })
    }

    fn add(&mut self, kind: &'static str, handler: Handler) -> &mut Self {
        let earlier = self.definition.handlers.insert(kind, handler);
        assert!(earlier.is_none(), "{} registers `{kind}` twice", S::NAME);
        self
    }

    fn query<Q: Query>(
        &mut self,
        reply: impl Fn(&S, &View, Q) -> Result<Reply> + Send + Sync + 'static,
    ) -> &mut Self {
        self.definition.queries.push(QuerySpec {
            name: Q::NAME,
            roles: Q::ROLES,
            public: Q::PUBLIC,
            service: S::NAME,
            schema: schema_of::<Q>,
            answer_schema: schema_of::<Q::Answer>,
            run: Box::new(move |service, view, arguments| {
                reply(
                    service.downcast_ref().ok_or_else(wrong_service)?,
                    view,
                    arguments.read()?,
                )
            }),
        });
        self
    }
}

fn schema_of<T: JsonSchema>(generator: &mut SchemaGenerator) -> Schema {
    generator.subschema_for::<T>()
}

fn wrong_service() -> Error {
    Error::broken("a handler was given another service")
}
