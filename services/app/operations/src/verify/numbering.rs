//! Commands and events are numbered without gaps, and each command has one outcome.

use cedent_contract::{CloudEvent, ServiceName};
use cedent_service::Entry;

use super::check::{Check, Flaws};

#[derive(Default)]
pub(crate) struct Numbering {
    /// The command whose entries are being read.
    command: u64,
    /// How many outcomes it has had.
    outcomes: u64,
    /// The last event's sequence number, for each service.
    sequences: [u64; ServiceName::ALL.len()],
    commands: Flaws,
    events: Flaws,
}

impl Numbering {
    /// Entries come by command, then service.
    pub fn entry(&mut self, service: ServiceName, entry: &Entry) {
        let number = entry.offset.command;
        if entry.record.is_some() {
            self.begin(number);
        }
        let recorded = number == self.command;
        self.commands.require(
            recorded,
            format_args!("{service} has booked command {number}, which is not on record"),
        );
        self.outcomes += u64::from(entry.answer.as_ref().is_some_and(|answer| !answer.repeat));
    }

    pub fn event(&mut self, service: ServiceName, command: u64, event: &CloudEvent) {
        let before = std::mem::replace(&mut self.sequences[service.index()], event.sequence);
        let found = event.sequence;
        self.events.require(
            found == before + 1,
            format_args!("event {found} of {service} follows {before}"),
        );
        self.events.require(
            event.command == command,
            format_args!("event {found} of {service} is under another command"),
        );
    }

    pub fn checks(mut self, last: u64) -> [Check; 2] {
        self.begin(last + 1);
        let events: u64 = self.sequences.iter().sum();
        [
            self.commands
                .check("commands", format!("1 to {last}, each with one outcome")),
            self.events.check(
                "events",
                format!("{events}, with no gap in any service's sequence"),
            ),
        ]
    }

    /// Finishes with one command, and goes on to the next on record.
    fn begin(&mut self, number: u64) {
        let before = std::mem::replace(&mut self.command, number);
        let outcomes = std::mem::take(&mut self.outcomes);
        self.commands.require(
            number == before + 1,
            format_args!("command {number} follows {before}"),
        );
        self.commands.require(
            before == 0 || outcomes == 1,
            format_args!("command {before} has {outcomes} outcomes"),
        );
    }
}
