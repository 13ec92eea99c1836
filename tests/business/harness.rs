//! A book in memory, driven with JSON.

use cedent_contract::{BookName, CloudEvent, Fault, Outcome, SenderName, Status};
use cedent_service::{Error, MemoryBook, Record};
use chrono::{DateTime, Utc};
use serde_json::{Value, json};

/// `usual` with the fields of `changes` put in; a null takes one out.
pub fn with(mut usual: Value, changes: Value) -> Value {
    let fields = usual.as_object_mut().unwrap();
    fields.extend(changes.as_object().unwrap().clone());
    fields.retain(|_, value| !value.is_null());
    usual
}

pub struct TestBook {
    pub memory_book: MemoryBook,
    /// Every event of the last command, from all services in their order.
    pub events: Vec<CloudEvent>,
    sender: SenderName,
    time: DateTime<Utc>,
    sent: u64,
}

impl TestBook {
    /// A new book on 2025-01-01, with `admin` sending.
    pub fn new() -> Self {
        let memory_book = MemoryBook::new(&cedent_assembly::pipeline(), &BookName::MAIN).unwrap();
        let time = "2025-01-01T09:00:00Z".parse().unwrap();
        Self {
            memory_book,
            events: Vec::new(),
            sender: SenderName::ADMIN,
            time,
            sent: 0,
        }
    }

    /// Lets time pass until this date.
    pub fn on(&mut self, date: &str) -> &mut Self {
        self.at(&format!("{date}T09:00:00Z"))
    }

    /// Lets time pass until this moment.
    pub fn at(&mut self, time: &str) -> &mut Self {
        self.time = time.parse().unwrap();
        self.submit(SenderName::INTAKE, String::new());
        self
    }

    /// Sends and asks as this sender from now on.
    pub fn by(&mut self, sender: &str) -> &mut Self {
        self.sender = sender.parse().unwrap();
        self
    }

    pub fn send_text(&mut self, body: &str) -> Outcome {
        self.submit(self.sender.clone(), body.to_owned())
            .expect("every command is answered")
    }

    pub fn send(&mut self, kind: &str, data: Value) -> Outcome {
        self.sent += 1;
        self.send_text(
            &json!({"id": format!("t{}", self.sent), "type": kind, "data": data}).to_string(),
        )
    }

    #[track_caller]
    pub fn accept(&mut self, kind: &str, data: Value) -> Outcome {
        let outcome = self.send(kind, data);
        assert_eq!(
            outcome.status,
            Status::Accepted,
            "{kind}: {:?}",
            outcome.errors
        );
        outcome
    }

    /// The first fault of a command that must be rejected.
    #[track_caller]
    pub fn reject(&mut self, kind: &str, data: Value) -> Fault {
        let outcome = self.send(kind, data);
        assert_eq!(
            outcome.status,
            Status::Rejected,
            "{kind}: {:?}",
            outcome.events
        );
        outcome.errors[0].clone()
    }

    pub fn try_query(&self, name: &str, arguments: Value) -> Result<Value, Fault> {
        match self.memory_book.query(&self.sender, name, &arguments) {
            Ok(json) => Ok(serde_json::from_str(&json).unwrap()),
            Err(Error::Refused(faults)) => Err(faults.0[0].clone()),
            Err(error) => panic!("{name}: {error}"),
        }
    }

    #[track_caller]
    pub fn query(&self, name: &str, arguments: Value) -> Value {
        self.try_query(name, arguments).unwrap()
    }

    /// The data of the last command's events of this type.
    pub fn emitted(&self, kind: &str) -> Vec<&Value> {
        self.events
            .iter()
            .filter(|event| event.kind == kind)
            .map(|event| &event.data)
            .collect()
    }

    fn submit(&mut self, sender: SenderName, body: String) -> Option<Outcome> {
        let record = Record {
            sender,
            time: self.time,
            subject_type: None,
            body: body.into(),
        };
        let entries = self.memory_book.submit(record.into()).unwrap();
        self.events = entries
            .iter()
            .flat_map(|entry| &entry.events)
            .map(|event| event.read().unwrap())
            .collect();
        for event in &self.events {
            assert!(
                cedent_assembly::pipeline()
                    .events()
                    .any(|spec| spec.kind == event.kind),
                "{} is not declared",
                event.kind
            );
        }
        let mut answers = entries.iter().filter_map(|entry| entry.answer.as_ref());
        for own in answers
            .clone()
            .filter(|answer| answer.sender == SenderName::INTAKE)
        {
            assert!(own.accepted, "{}", own.outcome);
        }
        answers
            .find(|answer| answer.sender == self.sender)
            .map(|answer| serde_json::from_str(&answer.outcome).unwrap())
    }
}
