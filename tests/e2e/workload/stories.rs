//! The stories of `stories.txt` among the random business: dated movements, items, storms, life
//! policies, several currencies, and the terms of layers and accounts.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{Months, NaiveDate};
use fastrand::Rng;
use serde_json::Value;

use super::{USUAL_PACE, file, with_corrections_at};
use crate::harness::{Sandbox, json_lines, project, words};

/// A story follows about one random command in so many.
const STORY_EVERY: u32 = 8;

/// The business of [`super::with_corrections`] with the stories among it. A fault test sends only
/// the start of its workload, so the year passes in about the first fifth.
pub fn with_stories(seed: u64, count: usize) -> Vec<Value> {
    let text = std::fs::read_to_string(project("tests/e2e/workload/stories.txt")).unwrap();
    let stories: Vec<&str> = text.split("\n\n").collect();
    let (opening, repeated) = stories.split_first().unwrap();
    let mut random = Rng::with_seed(seed.rotate_left(32));
    let pace = USUAL_PACE.max(count as u32 / 300);
    let mut made = Vec::new();
    let mut time = String::new();
    let mut told = 0;
    for command in with_corrections_at(pace, seed, count) {
        // A repeat has the time of its first sending.
        time = time.max(command["time"].as_str().unwrap().to_owned());
        made.push(command);
        if made.len() == 1 {
            tell(opening, 0, &time, &mut random, &mut made);
        } else if random.u32(..STORY_EVERY) == 0 {
            let story = repeated[told % repeated.len()];
            tell(story, told / repeated.len(), &time, &mut random, &mut made);
            told += 1;
        }
    }
    made.truncate(count);
    made
}

fn tell(story: &str, turn: usize, time: &str, random: &mut Rng, made: &mut Vec<Value>) {
    let today: NaiveDate = time[..10].parse().unwrap();
    let year_on = (today + Months::new(12)).pred_opt().unwrap();
    for line in story.lines().filter(|line| !line.starts_with('#')) {
        let line = line
            .replace("{n}", &turn.to_string())
            .replace("{today}", &today.to_string())
            .replace("{year_on}", &year_on.to_string())
            .replace("{amount}", &random.u32(5_000..90_000).to_string());
        let mut command: Value = serde_json::from_str(&line).expect(&line);
        command["id"] = format!("s{}", made.len()).into();
        command["time"] = time.into();
        made.push(command);
    }
}

/// Refused commands would try no service's stores.
#[test]
fn the_fault_tests_workload_books_each_kind_of_business() {
    let commands = with_stories(1, 800);
    let run = Sandbox::new().cedent_with(&words("run - --data book"), &file(&commands));
    let outcomes = json_lines(&run.stdout);
    assert_eq!(outcomes.len(), commands.len(), "{}", run.stderr);
    let mut accepted = BTreeSet::new();
    let mut refused = BTreeMap::new();
    for (command, outcome) in commands.iter().zip(&outcomes) {
        if !command["id"].as_str().unwrap().starts_with('s') {
            continue;
        }
        let kind = command["type"].as_str().unwrap();
        if outcome["status"] == "accepted" {
            accepted.insert(kind);
        } else {
            // The product and the treaties, on which the rest depends.
            assert!(!kind.ends_with(".publish"), "{command}\n{outcome}");
            refused.insert(kind, outcome["errors"].to_string());
        }
    }
    refused.retain(|kind, _| !accepted.contains(kind));
    assert!(refused.is_empty(), "never accepted: {refused:#?}");
    assert!(accepted.len() >= 24, "{accepted:?}");
}
