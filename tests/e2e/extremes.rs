//! Commands with extreme values in any of their fields: each is booked or refused by name, and none
//! stops the pipeline.

use cedent_contract::{BookName, Code, Outcome, SenderName};
use cedent_service::{MemoryBook, Record};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::harness::{Broker, Nats, Sandbox, eventually, json_lines, soak_size};
use crate::workload;

const NUMBERS: &str = "0 1 -1 0.005 0.5 0.9999999999999999999999999999 0.0000000000000000000000000001 0.00000001 2 1000 \
    999999999999999.99 1000000000000000 1000000000000000 79228162514264337593543950335 1e400";
const DATES: &str =
    "1900-01-01 2200-12-31 2024-02-29 2025-01-01 2025-06-30 2025-12-31 0001-01-01 +262142-12-31";
const TEXTS: &str =
    "RUB USD JPY KWD P0 P1 C0 B1 L1 Q1 T0 T2 Partner damage theft machinery 00:00:00 é";

struct Mutator {
    random: Rng,
    /// The schema of each type, by its name.
    types: Value,
}

impl Mutator {
    fn one_of(&mut self, words: &str) -> Value {
        self.random
            .choice(words.split(' ').collect::<Vec<_>>())
            .into()
    }

    fn resolve(&mut self, schema: &Value) -> Value {
        let choices = schema["anyOf"].as_array().or(schema["oneOf"].as_array());
        match (
            schema["$ref"]
                .as_str()
                .and_then(|path| path.rsplit('/').next()),
            choices,
        ) {
            (Some("Amount" | "Rate"), _) => json!({"const": self.one_of(NUMBERS)}),
            (Some(name), _) => self.resolve(&self.types[name].clone()),
            (_, Some(choices)) => {
                let choice = self.random.choice(choices).unwrap();
                self.resolve(choice)
            }
            _ => schema.clone(),
        }
    }

    /// Puts an extreme value somewhere in `value`, adding the fields that lead there if it lacks
    /// them.
    fn mutate(&mut self, value: &mut Value, schema: &Value) {
        let schema = self.resolve(schema);
        let kind = schema["type"]
            .as_str()
            .or(schema["type"][0].as_str())
            .unwrap_or_default();
        if let Some(fields) = schema["properties"]
            .as_object()
            .filter(|fields| !fields.is_empty())
        {
            if !value.is_object() {
                *value = json!({});
                for name in schema["required"]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .filter_map(Value::as_str)
                {
                    self.mutate(&mut value[name], &fields[name]);
                }
            }
            let present: Vec<_> = fields
                .iter()
                .filter(|(name, _)| value.get(name).is_some())
                .collect();
            let found = if self.random.bool() {
                self.random.choice(present)
            } else {
                None
            };
            let (name, field) = found.or_else(|| self.random.choice(fields)).unwrap();
            return self.mutate(&mut value[name], field);
        }
        if kind == "array" {
            let mut items = value
                .as_array()
                .filter(|items| !items.is_empty())
                .cloned()
                .unwrap_or(vec![Value::Null]);
            let index = self.random.usize(..items.len());
            self.mutate(&mut items[index], &schema["items"]);
            *value = items.into();
            return;
        }
        *value = match (kind, schema["enum"].as_array()) {
            _ if schema.get("const").is_some() => schema["const"].clone(),
            (_, Some(choices)) => self.random.choice(choices).unwrap().clone(),
            _ if schema["format"] == "date" => self.one_of(DATES),
            ("integer", _) => self
                .random
                .choice([0, 1, 12, 65_535, u64::from(u32::MAX), u64::MAX])
                .into(),
            ("boolean", _) => true.into(),
            ("object", _) => json!({self.one_of(TEXTS).as_str().unwrap(): self.one_of(NUMBERS)}),
            _ => self.one_of(TEXTS),
        };
    }
}

fn try_seed(seed: u64) {
    let pipeline = cedent_assembly::pipeline();
    let mut generator = schemars::SchemaGenerator::default();
    let schemas: Vec<(&str, Value)> = pipeline
        .commands()
        .map(|spec| (spec.kind, (spec.schema)(&mut generator).into()))
        .collect();
    let mut mutator = Mutator {
        random: Rng::with_seed(seed),
        types: generator.take_definitions(false).into(),
    };
    let mut book = MemoryBook::new(&pipeline, &BookName::MAIN).unwrap();
    let mut business = workload::with_corrections(seed, 100);
    let product = mutator
        .random
        .choice(cedent_assembly::starter::products().unwrap());
    business.insert(
        9,
        json!({"id": "p", "type": "product.publish", "data": product, "time": business[8]["time"]}),
    );
    let mut accepted = 0;
    for (number, usual) in business.into_iter().enumerate() {
        let mut commands = vec![usual.clone()];
        for variant in 0..6 {
            // The last is of any type, and made from nothing.
            let found = schemas
                .iter()
                .find(|(kind, _)| usual["type"] == *kind && variant < 5);
            let mut data = found.map_or(Value::Null, |_| usual["data"].clone());
            let (kind, schema) = found.or_else(|| mutator.random.choice(&schemas)).unwrap();
            (0..mutator.random.u32(1..4)).for_each(|_| mutator.mutate(&mut data, schema));
            commands.insert(
                0,
                json!({"id": format!("x{number}-{variant}"), "type": kind, "data": data}),
            );
        }
        for command in commands {
            let time = usual["time"].as_str().unwrap().parse().unwrap();
            let body = workload::body(&command).into();
            let record = Record {
                sender: SenderName::ADMIN,
                time,
                subject_type: None,
                body,
            };
            let booked = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                book.submit(record.into())
            }));
            let Ok(Ok(entries)) = booked else {
                panic!("{command}\n{booked:?}")
            };
            for answer in entries.iter().filter_map(|entry| entry.answer.as_ref()) {
                let outcome: Outcome = serde_json::from_str(&answer.outcome).unwrap();
                accepted += u32::from(outcome.id.starts_with('x') && outcome.errors.is_empty());
                assert!(
                    outcome
                        .errors
                        .iter()
                        .all(|fault| fault.code != Code::Internal),
                    "{command}\n{:?}",
                    outcome.errors
                );
            }
        }
    }
    assert!(
        accepted > 30,
        "only {accepted} of the changed commands got past the checks"
    );
    for query in [
        "position",
        "trial-balance",
        "treaties",
        "unbilled",
        "aged-balances",
        "statements",
    ] {
        book.query(&SenderName::ADMIN, query, &json!({}))
            .expect(query);
    }
}

#[test]
fn no_value_that_intake_admits_breaks_a_later_service() {
    let first = soak_size("CEDENT_SEED", 0);
    let seeds = first..first + soak_size("CEDENT_SEEDS", 6);
    let failed: Vec<u64> = seeds
        .filter(|seed| std::panic::catch_unwind(|| try_seed(*seed)).is_err())
        .collect();
    assert!(
        failed.is_empty(),
        "repeat any of {failed:?} with CEDENT_SEED and CEDENT_SEEDS=1"
    );
}

#[test]
fn a_book_file_with_any_bytes_changed_is_read_or_refused() {
    let sandbox = Sandbox::new();
    let mut random = Rng::with_seed(soak_size("CEDENT_SEED", 0));
    let files = cedent_assembly::starter::FILES;
    files
        .iter()
        .for_each(|(name, text)| sandbox.write(name, text));
    let mut refused = 0;
    for _ in 0..5 * soak_size("CEDENT_SEEDS", 6) {
        let (name, text) = random.choice(files).unwrap();
        let mut bytes = text.as_bytes().to_vec();
        for _ in 0..random.u32(1..5) {
            let at = random.usize(..bytes.len());
            let scrap = random.choice(b"\"[]{}=,.%-09e\n\0\xff").unwrap();
            bytes.splice(at..=at, vec![*scrap; random.choice([0, 1, 2, 30]).unwrap()]);
        }
        sandbox.write(name, bytes);
        let checked = sandbox.cedent(&["check", "."]);
        assert!(
            matches!(checked.code, Some(0 | 1)),
            "{name}: {}",
            checked.stderr
        );
        refused += checked.code.unwrap();
        sandbox.write(name, text);
    }
    assert!(refused > 0);
}

#[test]
fn an_event_too_large_for_the_broker_goes_out_without_its_data() {
    // These numbers are written out in full in the event.
    let scope = vec![json!({"size": 1e27, "note": "x".repeat(20)}); 16_000];
    let data = json!({"treaty": "T", "kind": "quota_share", "share": "0.2", "priority": 1, "scope": scope,
        "currency": "USD", "from": "2025-01-01", "to": "2025-12-31", "basis": "risks_attaching",
        "panel": [{"reinsurer": "North Re", "share": 1}]});
    let sandbox = Sandbox::new();
    let broker = Broker::start();
    let _up = sandbox.up(&["--nats", &broker.url]);
    let nats = Nats::open(&broker.url);
    sandbox
        .cedent_with(
            &["send", "-"],
            &json!({"id": "t", "type": "treaty.publish", "data": data}).to_string(),
        )
        .ok();
    let whole = &json_lines(&sandbox.cedent(&["events", "--type", "treaty"]).ok())[0];
    assert!(whole.to_string().len() > 1 << 20);
    let stored = eventually("the event", || {
        nats.stored("cedent-main-events", "cedent.main.evt.treaty.>")
            .pop()
    });
    let published: Value = serde_json::from_slice(&stored.payload).unwrap();
    assert_eq!(
        [
            &published["id"],
            &published["data"],
            &published["dataomitted"]
        ],
        [&whole["id"], &json!(null), &json!(true)]
    );
}
