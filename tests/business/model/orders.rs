//! The ways in which one book's facts can arrive.

use chrono::{Datelike, Days, NaiveDate};
use fastrand::Rng;
use serde_json::json;

use super::random::{Fact, LAST_BOOKING};
use super::{Command, date};

/// The day on which a whole book is loaded at once.
const LOADING_DAY: &str = "2027-01-15";
/// The end of the last period in which a book has an item.
const LAST_CLOSE: &str = "2027-03-31";
/// A close's number is this plus the days of its date, so it comes after all the facts.
const FIRST_CLOSE_NUMBER: usize = 100_000;

/// All on one day, in any order that keeps each fact after those that it must follow. One close
/// ends it.
pub fn shuffled(facts: &[Fact], rng: &mut Rng) -> Vec<Command> {
    shuffled_from(facts, rng, 0)
}

/// The same with the treaties near the end. That is quick even for a storm, whose first hundred
/// claims otherwise each rebook the others.
pub fn shuffled_with_late_treaties(facts: &[Fact], rng: &mut Rng) -> Vec<Command> {
    shuffled_from(facts, rng, u64::MAX / 20 * 19)
}

fn shuffled_from(facts: &[Fact], rng: &mut Rng, first_treaty_place: u64) -> Vec<Command> {
    let mut places: Vec<u64> = Vec::new();
    for fact in facts {
        let first_place = if fact.kind == "treaty.publish" {
            first_treaty_place
        } else {
            0
        };
        let earliest = fact
            .after
            .iter()
            .map(|earlier| places[*earlier])
            .fold(first_place, u64::max);
        // Policies come in the first half, or most claims would crowd at the end.
        let latest = if fact.kind == "policy.import" && earliest == 0 {
            u64::MAX / 2
        } else {
            u64::MAX
        };
        places.push(rng.u64(earliest..=latest));
    }
    let mut commands: Vec<Command> = facts
        .iter()
        .enumerate()
        .map(|(number, fact)| command(number, fact, date(LOADING_DAY)))
        .collect();
    commands.sort_by_key(|command| places[command.number]);
    commands.push(close(date(LAST_CLOSE), date(LOADING_DAY)));
    commands
}

/// A shuffled book with some quarters closed on the way, so that much of what follows is late.
pub fn shuffled_with_closes(facts: &[Fact], rng: &mut Rng) -> Vec<Command> {
    let mut commands = shuffled(facts, rng);
    let mut earliest = 0;
    for quarter_end in [
        "2024-12-31",
        "2025-03-31",
        "2025-06-30",
        "2025-09-30",
        "2025-12-31",
        "2026-03-31",
    ] {
        if rng.bool() {
            let place = rng.usize(earliest..commands.len());
            commands.insert(place, close(date(quarter_end), date(LOADING_DAY)));
            earliest = place + 1;
        }
    }
    commands
}

/// Each fact on its own day, and each quarter closed before the next fact. The steps of a claim
/// then need no `booked`.
pub fn as_it_happened(facts: &[Fact]) -> Vec<Command> {
    let mut commands: Vec<Command> = Vec::new();
    for (number, fact) in facts.iter().enumerate() {
        let sent = fact
            .after
            .iter()
            .map(|earlier| commands[*earlier].sent)
            .fold(fact.day, NaiveDate::max);
        commands.push(command(number, fact, sent));
    }
    commands.sort_by_key(|command| command.sent);
    let first_day = commands[0].sent;
    for day in first_day
        .iter_days()
        .take_while(|day| *day <= date(LAST_BOOKING))
    {
        let next = day + Days::new(1);
        if next.day() == 1 && day.month().is_multiple_of(3) {
            commands.insert(
                commands.partition_point(|command| command.sent <= day),
                close(day, next),
            );
        }
    }
    commands.push(close(date(LAST_CLOSE), date(LOADING_DAY)));
    commands
}

/// Leaves out `booked` from the steps of claims that are sent on that very day.
pub fn without_needless_dates(commands: &[Command]) -> Vec<Command> {
    let mut commands = commands.to_vec();
    for command in &mut commands {
        let is_step = command.kind.starts_with("claim.")
            && !["claim.import", "claim.movement"].contains(&command.kind);
        if is_step && command.data["booked"] == command.sent.to_string() {
            command.data.as_object_mut().unwrap().remove("booked");
        }
    }
    commands
}

/// The same facts on one day, in the order in which they were made, and then the last close alone.
pub fn all_at_once(commands: &[Command]) -> Vec<Command> {
    let mut facts: Vec<Command> = commands
        .iter()
        .filter(|it| it.number < FIRST_CLOSE_NUMBER)
        .cloned()
        .collect();
    facts.sort_by_key(|command| command.number);
    facts.extend(
        commands
            .iter()
            .rfind(|command| command.number >= FIRST_CLOSE_NUMBER)
            .cloned(),
    );
    facts
        .into_iter()
        .map(|command| Command {
            sent: date(LOADING_DAY),
            ..command
        })
        .collect()
}

/// The same again, but with the treaties and their cessions after the policies and claims.
pub fn treaties_last(commands: &[Command]) -> Vec<Command> {
    let mut commands = all_at_once(commands);
    commands.sort_by_key(|command| {
        ["treaty.", "cession.", "period."]
            .iter()
            .any(|it| command.kind.starts_with(it))
    });
    commands
}

/// Whether the last command closes every period, so that all is on some statement.
pub fn ends_closed(commands: &[Command]) -> bool {
    commands
        .last()
        .is_some_and(|last| last.kind == "period.close" && last.data["to"] == LAST_CLOSE)
}

fn command(number: usize, fact: &Fact, sent: NaiveDate) -> Command {
    Command {
        number,
        sent,
        kind: fact.kind,
        data: fact.data.clone(),
    }
}

fn close(to: NaiveDate, sent: NaiveDate) -> Command {
    let number = FIRST_CLOSE_NUMBER + to.num_days_from_ce() as usize;
    Command {
        number,
        sent,
        kind: "period.close",
        data: json!({"to": to, "early": to >= sent}),
    }
}
