//! Commands that wait for their day.

use std::collections::BTreeMap;

use anyhow::Result;
use cedent_contract::day_after;
use cedent_service::Record;
use chrono::{DateTime, NaiveDate, Utc};
use serde_json::{Value, json};

struct Planned {
    sender: &'static str,
    kind: String,
    data: Value,
}

#[derive(Default)]
pub(super) struct Diary {
    days: BTreeMap<NaiveDate, Vec<Planned>>,
    taken: u64,
}

impl Diary {
    pub fn add(&mut self, day: NaiveDate, sender: &'static str, kind: &str, data: Value) {
        let kind = kind.to_owned();
        let planned = Planned { sender, kind, data };
        self.days.entry(day).or_default().push(planned);
    }

    /// The commands whose day has come, as sent at `time`.
    pub fn take_until(&mut self, time: DateTime<Utc>) -> Result<Vec<Record>> {
        let later = self.days.split_off(&day_after(time.date_naive()));
        let due = std::mem::replace(&mut self.days, later);
        let mut records = Vec::new();
        for Planned { sender, kind, data } in due.into_values().flatten() {
            self.taken += 1;
            let envelope =
                json!({"id": format!("demo-{}", self.taken), "type": kind, "data": data});
            records.push(Record {
                sender: sender.parse().map_err(anyhow::Error::msg)?,
                body: serde_json::to_vec(&envelope)?.into(),
                ..Record::time_passing(time)
            });
        }
        Ok(records)
    }
}
