//! What happened to a quote, policy or claim, newest first.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use cedent_contract::{BookedChange, Booking, CloudEvent, Query};
use cedent_intake::CommandQuery;
use cedent_money::{Amount, Currency};
use chrono::{DateTime, Utc};
use futures_util::future::join_all;
use serde_json::Value;

use crate::console::view::{Card, Cell, Table, cells, date, money, sentence, words};
use crate::console::visit::Visit;

const ENTRIES: usize = 100;
/// The fields of an event that say most about it.
const AMOUNTS: [&str; 9] = [
    "amount",
    "premium",
    "premium_change",
    "refund",
    "surrender_value",
    "indemnity",
    "paid",
    "outstanding",
    "released",
];
const TEXTS: [&str; 5] = ["effective", "last_day", "reason", "reasons", "reference"];

struct Entry {
    command: u64,
    time: DateTime<Utc>,
    what: Cell,
}

pub async fn card(
    visit: &Visit,
    currency: Currency,
    events: &[CloudEvent],
    bookings: &[Booking],
) -> Card {
    let ceded = bookings.iter().flat_map(|booking| {
        booking.changes.iter().map(|change| Entry {
            command: booking.command,
            time: booking.time,
            what: cession(change),
        })
    });
    let own = events.iter().map(|event| Entry {
        command: event.command,
        time: event.time,
        what: event_cell(currency, event),
    });
    let mut entries: Vec<_> = own.chain(ceded).collect();
    entries.sort_by_key(|entry| Reverse(entry.command));
    let note = if entries.len() > ENTRIES {
        format!("The latest {ENTRIES} entries")
    } else {
        "Newest first".to_owned()
    };
    entries.truncate(ENTRIES);
    let senders = senders(visit, &entries).await;
    let mut previous = None;
    let rows = entries.into_iter().map(
        |Entry {
             command,
             time,
             what,
         }| {
            if previous.replace(command) == Some(command) {
                return cells!["", what, ""];
            }
            let when = Cell::from(date(time.date_naive())).note(time.format("%H:%M UTC"));
            cells![
                when,
                what,
                Cell::from(senders.get(&command).cloned())
                    .note(format_args!("Command\u{a0}{command}"))
            ]
        },
    );
    Card::new("History")
        .note(note)
        .with(Table::new(&["When", "What", "By"], rows))
}

/// Who sent each command, as far as this visitor may know.
async fn senders(visit: &Visit, entries: &[Entry]) -> BTreeMap<u64, String> {
    if !visit.may_ask(CommandQuery::NAME) {
        return BTreeMap::new();
    }
    let commands: BTreeSet<u64> = entries.iter().map(|entry| entry.command).collect();
    let queries: Vec<_> = commands
        .into_iter()
        .map(|command| CommandQuery { command })
        .collect();
    let records = join_all(queries.iter().map(|query| visit.ask(query))).await;
    records
        .into_iter()
        .flatten()
        .map(|record| (record.command, record.sender.to_string()))
        .collect()
}

/// Events of every type are shown alike, so what they say is looked for by the name of the field.
fn event_cell(currency: Currency, CloudEvent { kind, data, .. }: &CloudEvent) -> Cell {
    // A restatement may have changed it since.
    let currency = data["currency"]
        .as_str()
        .and_then(|code| code.parse().ok())
        .unwrap_or(currency);
    let amounts = AMOUNTS.iter().filter_map(|name| {
        let amount: Amount = data[name].as_str()?.parse().ok()?;
        (!amount.is_zero()).then(|| format!("{} {}", words(name), money(currency, amount)))
    });
    let texts = TEXTS.iter().flat_map(|name| {
        let values = data[name]
            .as_array()
            .map_or(std::slice::from_ref(&data[name]), Vec::as_slice);
        values
            .iter()
            .filter_map(Value::as_str)
            .map(|text| format!("{}: {text}", words(name.trim_end_matches('s'))))
    });
    let title = if data["restated"] == true {
        kind.replace("imported", "restated")
    } else {
        kind.clone()
    };
    Cell::text(words(&title)).note(sentence(Vec::from_iter(amounts.chain(texts)).join(" · ")))
}

fn cession(
    BookedChange {
        treaty,
        version,
        currency,
        amounts,
    }: &BookedChange,
) -> Cell {
    let figures = [
        ("Sum insured", amounts.sum_insured),
        ("Premium", amounts.premium),
        ("Commission", amounts.commission),
        ("Paid", amounts.paid),
        ("Outstanding", amounts.outstanding),
        ("Expenses", amounts.expenses),
    ];
    let changes = figures
        .into_iter()
        .filter(|(_, amount)| !amount.is_zero())
        .map(|(name, amount)| {
            format!(
                "{name} {}{}",
                if amount.is_positive() { "+" } else { "" },
                money(*currency, amount)
            )
        });
    Cell::text(format_args!("Booked to {treaty}, version {version}"))
        .note(Vec::from_iter(changes).join(" · "))
}
