//! What a book reports, in a form that both the model and the product are read into.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use cedent_money::{Currency, Decimal};
use chrono::NaiveDate;
use serde::Deserialize;

/// A name, whatever its letter case, Unicode form and outer spaces.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(from = "String")]
pub struct Name(pub String);

impl From<String> for Name {
    fn from(typed: String) -> Self {
        // The random books use no other accent.
        Self(typed.trim().to_lowercase().replace("e\u{301}", "é"))
    }
}

/// What a counterparty is to us.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Reinsurer,
    /// It follows our lead. The account is for its share.
    Coinsurer,
    /// We follow its lead. The account is for our share.
    Lead,
}

/// What one series of statements is for.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
pub struct Account {
    pub role: Role,
    pub treaty: Option<String>,
    pub counterparty: Name,
    pub underwriting_year: i32,
    pub currency: Currency,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Report {
    /// Without `as_at`, with all that is booked.
    Position {
        as_at: Option<NaiveDate>,
        scope: String,
        name: Name,
        currency: Currency,
    },
    Statement {
        period_end: NaiveDate,
        account: Account,
    },
    Bordereau {
        period_end: NaiveDate,
        account: Account,
        claim: String,
    },
}

/// Where a figure stands.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Label {
    pub report: Report,
    pub item: String,
}

/// The item for a period's change in outstanding losses, on a statement or a row of its bordereau.
pub const RESERVE_CHANGE: &str = "change in outstanding";

impl Label {
    fn currency(&self) -> Currency {
        match &self.report {
            Report::Position { currency, .. } => *currency,
            Report::Statement { account, .. } | Report::Bordereau { account, .. } => {
                account.currency
            }
        }
    }
}

impl fmt::Display for Account {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let treaty = self.treaty.as_deref().unwrap_or("co-insurance");
        write!(
            f,
            "{:?} {}, {treaty} {}",
            self.role, self.counterparty.0, self.underwriting_year
        )
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.report {
            Report::Position {
                as_at, scope, name, ..
            } => {
                write!(f, "position of {scope} {}", name.0)?;
                if let Some(day) = as_at {
                    write!(f, " as at {day}")?;
                }
            }
            Report::Statement {
                period_end,
                account,
            } => write!(f, "statement to {period_end} of {account}")?,
            Report::Bordereau {
                period_end,
                account,
                claim,
            } => write!(f, "{claim} on the bordereau to {period_end} of {account}")?,
        }
        write!(f, ": {} in {}", self.item, self.currency())
    }
}

/// A figure that is left out is zero.
#[derive(Default)]
pub struct Figures(BTreeMap<Label, Decimal>);

impl Figures {
    pub fn add(&mut self, report: &Report, item: &str, amount: Decimal) {
        if !amount.is_zero() {
            *self
                .0
                .entry(Label {
                    report: report.clone(),
                    item: item.to_owned(),
                })
                .or_default() += amount;
        }
    }

    /// Whether any treaty's statement has paid losses.
    pub fn has_recoveries(&self) -> bool {
        self.0.keys().any(|label| match &label.report {
            Report::Statement { account, .. } => {
                account.treaty.is_some() && label.item == "paid_losses"
            }
            _ => false,
        })
    }

    /// The position, and the sum of each account's statements.
    pub fn totals(&self) -> Self {
        let mut totals = Self::default();
        for (label, amount) in &self.0 {
            match &label.report {
                Report::Position { .. } => totals.add(&label.report, &label.item, *amount),
                Report::Statement { account, .. } => {
                    let all_periods = Report::Statement {
                        period_end: NaiveDate::MAX,
                        account: account.clone(),
                    };
                    totals.add(&all_periods, &label.item, *amount);
                }
                Report::Bordereau { .. } => {}
            }
        }
        totals
    }

    /// A line for each figure that is more than so many minor units from the other's.
    pub fn differences(&self, other: &Self, minor_units: usize) -> Vec<String> {
        let labels: BTreeSet<&Label> = self.0.keys().chain(other.0.keys()).collect();
        let mut lines = Vec::new();
        for label in labels {
            let ours = self.0.get(label).copied().unwrap_or_default();
            let theirs = other.0.get(label).copied().unwrap_or_default();
            let tolerance =
                Decimal::new(minor_units as i64, label.currency().zero().value().scale());
            if (ours - theirs).abs() > tolerance {
                lines.push(format!(
                    "{label}: {} against {}",
                    ours.round_dp(2),
                    theirs.round_dp(2)
                ));
            }
        }
        lines
    }
}
