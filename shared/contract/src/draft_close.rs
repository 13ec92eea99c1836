//! What a close would issue, and what to look at before it.
//!
//! The query passes through `policies` and the splitter, which each add to the checklist, and ends
//! at `settlement`.

use std::fmt::Display;

use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::{Query, Role, TreatyId};

/// The items of one kind that a checklist names.
const MOST_ITEMS: usize = 100;

/// The statements that `period.close` would issue now, and a checklist. Nothing is booked or
/// numbered.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DraftCloseQuery {
    /// Every period that ends by this day counts, even one that has not ended yet.
    pub to: NaiveDate,
    /// Only this treaty.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub treaty: Option<TreatyId>,
}

impl Query for DraftCloseQuery {
    const NAME: &'static str = "draft-close";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = DraftClose;
}

/// What the services before `settlement` read of a close.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct CloseScope {
    /// Every period that ends by this day is closed.
    pub to: NaiveDate,
    /// The only treaty closed, if it is not the whole book.
    pub treaty: Option<TreatyId>,
    /// Whether `to` may be after the book's date.
    #[serde(default)]
    pub early: bool,
}

impl CloseScope {
    /// Whether it closes this treaty's periods.
    pub fn includes(&self, treaty: &TreatyId) -> bool {
        self.treaty.as_ref().is_none_or(|only| only == treaty)
    }
}

impl From<DraftCloseQuery> for CloseScope {
    fn from(DraftCloseQuery { to, treaty }: DraftCloseQuery) -> Self {
        Self {
            to,
            treaty,
            early: true,
        }
    }
}

/// The middle leg of the query, from `policies` to the splitter.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct CheckTreaties {
    /// The close that is tried.
    pub close: CloseScope,
    /// What has been found so far.
    pub checklist: Checklist,
}

impl Query for CheckTreaties {
    const NAME: &'static str = "draft-close-treaties";
    const ROLES: &'static [Role] = Role::STAFF;
    const PUBLIC: bool = false;
    type Answer = DraftClose;
}

/// The last leg of the query, from the splitter to `settlement`.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct DraftStatements {
    /// The close that is tried.
    pub close: CloseScope,
    /// What has been found so far.
    pub checklist: Checklist,
}

impl Query for DraftStatements {
    const NAME: &'static str = "draft-close-statements";
    const ROLES: &'static [Role] = Role::STAFF;
    const PUBLIC: bool = false;
    type Answer = DraftClose;
}

/// A close that has not been made.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct DraftClose {
    /// In the order in which the close would number them.
    pub statements: Vec<DraftStatement>,
    /// What to look at first.
    pub checklist: Checklist,
    /// Those that the close would give, and any about the draft itself.
    pub warnings: Vec<String>,
}

/// A statement as the query `statement` gives it, but without `statement`, `command` and `status`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct DraftStatement(pub Map<String, Value>);

/// What to look at before a close. None of it stops the close.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "CloseChecklist")]
pub struct Checklist {
    /// What the drafts include for periods that are closed already, by counterparty.
    pub late_items: ChecklistItems,
    /// The policies that a treaty has in scope but does not take in full.
    pub gaps: ChecklistItems,
    /// The claims whose loss is on a day that their policy does not cover.
    pub losses_outside_policy: ChecklistItems,
    /// The earlier statements and cash calls that are not paid in full.
    pub unpaid_statements: ChecklistItems,
    /// The treaties that end in the twelve months up to the close, with no successor.
    pub treaties_ending: ChecklistItems,
}

/// The findings of one kind.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
pub struct ChecklistItems {
    /// At most 100.
    pub items: Vec<ChecklistItem>,
    /// Whether there are more than these.
    pub more: bool,
}

impl ChecklistItems {
    /// Lists the item or, if the list is full, sets `more`.
    pub fn add(&mut self, item: ChecklistItem) {
        if self.items.len() < MOST_ITEMS {
            self.items.push(item);
        } else {
            self.more = true;
        }
    }
}

/// One thing to look at.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct ChecklistItem {
    /// The counterparty, policy, claim, statement or treaty.
    pub subject: String,
    /// The finding in words.
    pub message: String,
}

impl ChecklistItem {
    /// A finding about `subject`.
    pub fn new(subject: impl Display, message: impl Display) -> Self {
        Self {
            subject: subject.to_string(),
            message: message.to_string(),
        }
    }
}
