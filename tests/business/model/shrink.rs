//! Turns a failing book into a small one.

use std::time::{Duration, Instant};

use serde_json::json;

use super::Command;

/// How long a failing test may spend on making its book smaller.
const SHRINKING_TIME: Duration = Duration::from_secs(30);

/// Fields that can be left out without leaving what the model knows.
const OPTIONAL_FIELDS: &str = "accounts aggregate_deductible aggregate_limit coinsurance commission common_account \
    event_franchise exclusions expenses hours_clause loss_time max_cession minimum_premium minimum_risks occurrence \
    outstanding peril perils premium_basis quota reinstatements_pro_rata_time reinstatements retentions risk \
    risk_franchise risk_keys salvage scope shared_retention \
    index_clause subject_net_of_inuring subject_weights estimated_premium minimum_aggregate_limit";

pub enum Failure {
    /// The random books hold only commands that should be accepted.
    Refused {
        command: usize,
        errors: String,
    },
    Wrong(Vec<String>),
}

impl Failure {
    fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Wrong(_), Self::Wrong(_)) => true,
            (
                Self::Refused { command, errors },
                Self::Refused {
                    command: its_command,
                    errors: its_errors,
                },
            ) => command == its_command && errors == its_errors,
            _ => false,
        }
    }
}

pub type Property<'a> = &'a dyn Fn(&[Command]) -> Result<(), Failure>;

/// Panics with the smallest book that it finds to fail in the same way.
#[track_caller]
pub fn assert_holds(property: Property, commands: Vec<Command>, seed: u64) {
    let Err(failure) = property(&commands) else {
        return;
    };
    let mut case = FailingCase {
        property,
        commands,
        failure,
        deadline: Instant::now() + SHRINKING_TIME,
    };
    case.drop_commands();
    case.drop_fields();
    case.drop_commands();
    panic!("with CEDENT_SEED={seed}\n{}", case.describe());
}

struct FailingCase<'a> {
    property: Property<'a>,
    commands: Vec<Command>,
    failure: Failure,
    deadline: Instant,
}

impl FailingCase<'_> {
    /// Takes the smaller book if it still fails.
    fn try_instead(&mut self, smaller: Vec<Command>) {
        if Instant::now() > self.deadline {
            return;
        }
        if let Err(failure) = (self.property)(&smaller)
            && failure.is_like(&self.failure)
        {
            self.commands = smaller;
            self.failure = failure;
        }
    }

    /// From the end, as later commands rest on earlier ones: first in long runs, at last one by
    /// one.
    fn drop_commands(&mut self) {
        let mut run = self.commands.len();
        while run > 1 {
            run = run.div_ceil(4);
            for start in (0..self.commands.len()).step_by(run).rev() {
                let mut smaller = self.commands.clone();
                smaller.drain(start..smaller.len().min(start + run));
                self.try_instead(smaller);
            }
        }
    }

    fn drop_fields(&mut self) {
        for index in 0..self.commands.len() {
            for field in OPTIONAL_FIELDS.split_whitespace() {
                let mut smaller = self.commands.clone();
                if smaller[index]
                    .data
                    .as_object_mut()
                    .unwrap()
                    .remove(field)
                    .is_some()
                {
                    self.try_instead(smaller);
                }
            }
        }
    }

    fn describe(&self) -> String {
        let mut lines = match &self.failure {
            Failure::Refused { command, errors } => {
                vec![format!("c{command} was refused: {errors}")]
            }
            Failure::Wrong(faults) => faults.iter().take(12).cloned().collect(),
        };
        for Command {
            number,
            sent,
            kind,
            data,
        } in &self.commands
        {
            let time = format!("{sent}T09:00:00Z");
            lines.push(
                json!({"id": format!("c{number}"), "type": kind, "time": time, "data": data})
                    .to_string(),
            );
        }
        lines.join("\n")
    }
}
