//! The splitter by itself, which takes policies with any segments and is quick enough for thousands
//! of books.

use std::collections::BTreeMap;

use cedent_contract::{
    Amounts, BookName, Edition, Holding, InternalEvent, Movements, SenderName, ServiceName, Tick,
};
use cedent_money::Currency;
use cedent_service::{Awaiting, Entry, JournalOffset, Message, MessageBatch, Processor};
use serde_json::{Value, json};

/// One reinsurer under one treaty, in one currency.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Holder {
    pub treaty: String,
    pub reinsurer: String,
    pub currency: Currency,
}

pub type Held = BTreeMap<Holder, Amounts>;

pub struct LoneSplitter {
    pub processor: Processor,
    held: Held,
}

impl LoneSplitter {
    pub fn new() -> Self {
        let processor = Processor::in_memory(
            cedent_assembly::pipeline(),
            &BookName::MAIN,
            ServiceName::ReinsuranceSplitter,
        )
        .unwrap();
        let mut splitter = Self {
            processor,
            held: Held::new(),
        };
        splitter.give(Tick::KIND, &first_tick());
        assert_eq!(splitter.processor.edition(), Edition::CURRENT);
        splitter
    }

    /// Books a command, or an internal event such as `our-policy`, and gives its journal entries.
    pub fn give(&mut self, kind: &str, body: &Value) -> Vec<Entry> {
        self.processor
            .receive(batch(self.processor.received().command + 1, kind, body));
        while self.processor.step().unwrap() {}
        let entries = self.processor.take_entries();
        for answer in entries.iter().filter_map(|entry| entry.answer.as_ref()) {
            assert!(answer.accepted, "{body}: {}", answer.outcome);
        }
        add_movements(&mut self.held, &entries);
        entries
    }

    pub fn held(&self) -> Held {
        self.held
            .clone()
            .into_iter()
            .filter(|(_, amounts)| !amounts.is_zero())
            .collect()
    }
}

/// Puts today's rules in force.
pub fn first_tick() -> Value {
    json!({"date": "2025-01-01", "rules": {"edition": Edition::CURRENT, "book_opened": "2025-01-01"}})
}

pub fn batch(command: u64, kind: &str, body: &Value) -> MessageBatch {
    let message = Message {
        command,
        time: "2025-01-01T09:00:00Z".parse().unwrap(),
        sender: SenderName::ADMIN,
        kind: kind.into(),
        body: body.to_string(),
        annotation: None,
        awaiting: kind.contains('.').then(|| Awaiting {
            id: command.to_string().into(),
            reply: None,
        }),
        trace: None,
    };
    let offset = JournalOffset { command, part: 1 };
    MessageBatch {
        messages: vec![(offset, message)],
        through: offset,
        done: command,
    }
}

fn add_movements(held: &mut Held, entries: &[Entry]) {
    let messages = entries
        .iter()
        .filter_map(|entry| entry.message.as_ref())
        .filter(|message| message.kind == Movements::KIND);
    for movement in
        messages.flat_map(|message| serde_json::from_str::<Movements>(&message.body).unwrap().0)
    {
        let Holding::Ceded { treaty, reinsurers } = movement.holding else {
            panic!("the splitter only cedes")
        };
        for part in reinsurers {
            let holder = Holder {
                treaty: treaty.to_string(),
                reinsurer: part.party.to_string(),
                currency: movement.currency,
            };
            *held.entry(holder).or_default() += part.amounts;
        }
    }
}
