//! The result of one check.

use serde::Serialize;

use crate::backup::Comparison;

/// The result of one check.
#[derive(Serialize)]
pub struct Check {
    /// What was checked, such as `ledger`.
    pub check: String,
    /// Whether nothing was found wrong.
    pub passed: bool,
    /// The first fault and how many more there are, or else what was found to hold.
    pub detail: String,
}

impl From<&Comparison> for Check {
    fn from(comparison: &Comparison) -> Self {
        let expected = comparison.in_backup.events;
        let found = comparison.in_book.events;
        let span = format!("events of commands 1 to {}", comparison.in_backup.through);
        let detail = if comparison.is_reproduced() {
            format!("reproduced: the {expected} {span}")
        } else if found == expected {
            format!("not reproduced: the {expected} {span} are not all the same")
        } else {
            format!("not reproduced: the book has {found} {span}, and the backup {expected}")
        };
        Self {
            check: format!("backup of {}", comparison.in_backup.service),
            passed: comparison.is_reproduced(),
            detail,
        }
    }
}

/// What one check has found wrong so far.
#[derive(Default)]
pub(super) struct Flaws {
    first: Option<String>,
    more: u64,
}

impl Flaws {
    /// Counts the `flaw` unless the condition `holds`.
    pub fn require(&mut self, holds: bool, flaw: std::fmt::Arguments) {
        if holds {
            return;
        }
        match self.first {
            None => self.first = Some(flaw.to_string()),
            Some(_) => self.more += 1,
        }
    }

    /// `if_passed` is the detail of a check without flaws.
    pub fn check(self, check: &str, if_passed: String) -> Check {
        let passed = self.first.is_none();
        let detail = match self.first {
            None => if_passed,
            Some(first) if self.more == 0 => first,
            Some(first) => format!("{first}; and {} more", self.more),
        };
        Check {
            check: check.to_owned(),
            passed,
            detail,
        }
    }
}
