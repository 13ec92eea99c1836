//! Statements of account.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use cedent_contract::{ClaimId, Packed, Party};
use cedent_money::Amount;
use cedent_service::Result;
use chrono::NaiveDate;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};

use crate::counterparties::section::Section;
use crate::ledger::chart::Account;
use crate::ledger::entry::JournalEntry;
use crate::periods::period::Period;
use crate::statements::item::Item;

/// A statement's number, written `S-000017`. Numbers run through the book without gaps.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct StatementId(pub u64);

impl fmt::Display for StatementId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "S-{:06}", self.0)
    }
}

impl FromStr for StatementId {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = text.strip_prefix("S-").unwrap_or(text).parse();
        number
            .map(Self)
            .map_err(|_| format!("`{text}` is not a statement's number, such as S-000017"))
    }
}

impl TryFrom<String> for StatementId {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<StatementId> for String {
    fn from(id: StatementId) -> Self {
        id.to_string()
    }
}

impl JsonSchema for StatementId {
    fn schema_name() -> Cow<'static, str> {
        "StatementId".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": "string", "pattern": "^(S-)?[0-9]{1,19}$", "examples": ["S-000017"]})
    }
}

/// How far a statement has come towards being settled.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(missing_docs, reason = "a doc comment on a variant changes the schema")]
pub enum StatementStatus {
    Issued,
    Confirmed,
    Disputed,
    Paid,
    Void,
}

impl fmt::Display for StatementStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// One of the two sides of an account.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
#[expect(missing_docs, reason = "a doc comment on a variant changes the schema")]
pub enum Debtor {
    Counterparty,
    Us,
    Nobody,
}

impl Debtor {
    /// Who owes an amount that is positive when it is due to the counterparty.
    pub fn of(amount: Amount) -> Self {
        match amount {
            _ if amount.is_positive() => Self::Us,
            _ if amount.is_negative() => Self::Counterparty,
            _ => Self::Nobody,
        }
    }
}

/// One counterparty's account for a period, or a cash call. Only `status`, `unpaid` and `dispute`
/// ever change.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Statement {
    /// The statement's number.
    pub statement: StatementId,
    /// The reinsurer or co-insurer.
    pub counterparty: Party,
    /// The business that the account covers.
    #[serde(flatten)]
    pub section: Section,
    /// The accounting period.
    pub period: Period,
    /// On a cash call, the claim that brought it, or else the name of its `occurrence`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cash_call: Option<ClaimId>,
    /// On a cash call for a whole occurrence.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub occurrence: Option<String>,
    /// The book's date when it was issued.
    pub issued: NaiveDate,
    /// The last day for payment.
    pub due: NaiveDate,
    /// The number of the command that issued it.
    pub command: u64,
    /// What is billed, item by item.
    pub lines: Vec<StatementLine>,
    /// The sum of the lines: due to the counterparty if positive, and to us if negative.
    pub balance: Amount,
    /// Who has to pay.
    pub owed_by: Debtor,
    /// At the end of the period. A event, and no part of the balance.
    pub outstanding_losses: Amount,
    /// The premium and loss deposits that we hold at the end of the period.
    pub deposits_held: Amount,
    /// What the lines include for periods that were closed already.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub late: Vec<LateItems>,
    /// How far it has come towards being settled.
    pub status: StatementStatus,
    /// What is left of the balance, with the same sign.
    pub unpaid: Amount,
    /// The reason, while it is disputed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dispute: Option<String>,
    /// The ceded reserves that we keep under a loss corridor or cap. `outstanding_losses` is after
    /// them.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub outstanding_retained: Amount,
    /// On a statement for one instalment of a deposit premium, the instalment's date.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub instalment: Option<NaiveDate>,
    /// The broker on the reinsurer's line of the panel when it was issued.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub broker: Option<Party>,
    /// The reinsurer's own reference for the treaty.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
}

/// One item of a statement.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct StatementLine {
    /// What it is for.
    pub item: Item,
    /// Due to the counterparty if positive, and to us if negative.
    pub amount: Amount,
    /// How it was worked out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub working: Option<String>,
}

/// What a statement includes for one period that was closed already.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct LateItems {
    /// The accounting period.
    pub period: Period,
    /// The underwriting year of the business.
    pub underwriting_year: i32,
    /// The premium written.
    pub premium: Amount,
    /// The commission on the premium.
    pub commission: Amount,
    /// Losses paid, less salvage.
    pub paid: Amount,
    /// Reserves for open claims.
    pub outstanding: Amount,
}

impl Statement {
    /// A statement with these lines, yet to be numbered and issued.
    pub(crate) fn draft(
        party: &Party,
        section: &Section,
        period: Period,
        lines: Vec<StatementLine>,
    ) -> Self {
        let balance = lines.iter().map(|line| line.amount).sum();
        let zero = section.currency.zero();
        let balance = section.currency.exact(balance);
        Self {
            statement: StatementId::default(),
            counterparty: party.clone(),
            section: section.clone(),
            period,
            cash_call: None,
            occurrence: None,
            issued: period.to,
            due: period.to,
            command: 0,
            lines,
            balance,
            owed_by: Debtor::of(balance),
            outstanding_losses: zero,
            deposits_held: zero,
            late: Vec::new(),
            status: StatementStatus::Issued,
            unpaid: balance,
            dispute: None,
            outstanding_retained: Amount::ZERO,
            instalment: None,
            broker: None,
            reference: None,
        }
    }

    /// Whether a payment with this party can settle it: the counterparty, or its broker.
    pub fn is_settled_with(&self, party: &Party) -> bool {
        self.counterparty == *party || self.broker.as_ref() == Some(party)
    }

    /// Whether it is an item that was unpaid at the cut-over from another system.
    pub fn is_opening_item(&self) -> bool {
        self.lines
            .iter()
            .any(|line| line.item == Item::OpeningBalance)
    }

    /// Whether it is a period's statement that still stands. No other has bordereaux.
    pub fn has_bordereaux(&self) -> bool {
        self.cash_call.is_none() && !self.is_opening_item() && self.status != StatementStatus::Void
    }

    /// Whether it is the account of a whole period, and still stands.
    pub fn is_for_period(&self) -> bool {
        self.has_bordereaux() && self.instalment.is_none()
    }

    /// The claim that a cash call is for, unless it is for a whole occurrence.
    pub fn called_claim(&self) -> Option<&ClaimId> {
        if self.occurrence.is_some() {
            None
        } else {
            self.cash_call.as_ref()
        }
    }

    pub(crate) fn entry(&self, date: NaiveDate) -> JournalEntry {
        let mut entry = JournalEntry::new(date, self.section.currency);
        entry.treaty = self.section.treaty.clone();
        entry.claim = self.called_claim().cloned();
        for line in &self.lines {
            let (account, by_party) = line.item.account();
            let party = if account == Account::Brokers {
                self.broker.as_ref()
            } else {
                by_party.then_some(&self.counterparty)
            };
            entry.debit(account, party, line.amount);
        }
        entry.credit(Account::Billed, Some(&self.counterparty), self.balance);
        entry
    }
}

/// A statement with what its premium bordereau needs.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct StoredStatement {
    pub statement: Statement,
    /// The counterparty's place in the period's premium lines, if it has any.
    pub place: Option<usize>,
    /// The sum of those lines.
    pub listed: Packed,
}
