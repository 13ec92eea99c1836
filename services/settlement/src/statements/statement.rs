//! Statements of account.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use cedent_contract::{ClaimId, Code, Event, Fault, Packed, Page, Party, Query, Role, TreatyId};
use cedent_money::Amount;
use cedent_service::{Result, State, Step, View};
use chrono::{Days, NaiveDate};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};

use crate::tables::{LAST_STATEMENT, STATEMENTS, UNPAID};
use crate::{
    Item, JournalEntry, Period, Section, Settlement, counterparties::spellings as parties,
};

const PAYMENT_DAYS: u16 = 30;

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

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum StatementStatus {
    Issued,
    Confirmed,
    Disputed,
    Paid,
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

/// One counterparty's account for a period, or a cash call. Only `status`, `unpaid` and `dispute` ever change.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Statement {
    pub statement: StatementId,
    pub counterparty: Party,
    #[serde(flatten)]
    pub section: Section,
    pub period: Period,
    /// On a cash call, the claim that brought it, or else the name of its `occurrence`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cash_call: Option<ClaimId>,
    /// On a cash call for a whole occurrence.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub occurrence: Option<String>,
    pub issued: NaiveDate,
    pub due: NaiveDate,
    /// The number of the command that issued it.
    pub command: u64,
    pub lines: Vec<StatementLine>,
    /// The sum of the lines: due to the counterparty if positive, and to us if negative.
    pub balance: Amount,
    pub owed_by: Debtor,
    /// At the end of the period. A note, and no part of the balance.
    pub outstanding_losses: Amount,
    /// The premium and loss deposits that we hold at the end of the period.
    pub deposits_held: Amount,
    /// What the lines include for periods that were closed already.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub late: Vec<LateItems>,
    pub status: StatementStatus,
    /// What is left of the balance, with the same sign.
    pub unpaid: Amount,
    /// The reason, while it is disputed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dispute: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct StatementLine {
    pub item: Item,
    /// Due to the counterparty if positive, and to us if negative.
    pub amount: Amount,
    /// How it was worked out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub working: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct LateItems {
    pub period: Period,
    pub underwriting_year: i32,
    pub premium: Amount,
    pub commission: Amount,
    pub paid: Amount,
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
        }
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
            entry.debit(account, by_party.then_some(&self.counterparty), line.amount);
        }
        entry.credit(
            crate::Account::Billed,
            Some(&self.counterparty),
            self.balance,
        );
        entry
    }
}

/// A statement with what its premium bordereau needs.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Filed {
    pub statement: Statement,
    /// The counterparty's place in the period's premium lines, if it has any.
    pub place: Option<usize>,
    /// The sum of those lines.
    pub listed: Packed,
}

impl Filed {
    pub fn find(state: &State, id: StatementId) -> Result<Self> {
        Ok(state
            .get(&STATEMENTS, &id.0)?
            .ok_or_else(|| Fault::not_found("statement", id))?)
    }

    pub fn with_bordereaux(state: &State, id: StatementId) -> Result<Self> {
        let filed = Self::find(state, id)?;
        if filed.statement.cash_call.is_some() {
            let message = format_args!(
                "{id} is a cash call; its claim is on the bordereau of the period's statement"
            );
            return Err(Fault::new(Code::Invalid, "statement", message).into());
        }
        Ok(filed)
    }

    pub fn keep(self, state: &mut State) {
        let Statement {
            statement,
            counterparty,
            section,
            unpaid,
            ..
        } = &self.statement;
        let key = (counterparty.clone(), section.currency, statement.0);
        if unpaid.is_zero() {
            state.remove(&UNPAID, &key)
        } else {
            state.put(&UNPAID, &key, ())
        }
        state.put(&STATEMENTS, &key.2, self);
    }
}

/// A statement or cash call was issued.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "StatementIssued")]
pub(crate) struct Issued {
    #[serde(flatten)]
    statement: Statement,
    entries: Vec<JournalEntry>,
}

impl Event for Issued {
    const TYPE: &'static str = "statement.issued";
}

impl Settlement {
    /// Numbers, books and announces a draft.
    pub(crate) fn issue(&self, step: &mut Step, mut filed: Filed, date: NaiveDate) -> Result<()> {
        let number = step.get(&LAST_STATEMENT, &())?.unwrap_or_default() + 1;
        step.put(&LAST_STATEMENT, &(), number);
        let statement = &mut filed.statement;
        let days = self
            .treaty_of(&statement.section)
            .and_then(|treaty| treaty.terms.accounts.payment_days);
        let days = if statement.cash_call.is_some() {
            0
        } else {
            days.unwrap_or(PAYMENT_DAYS)
        };
        statement.statement = StatementId(number);
        statement.command = step.command();
        statement.issued = step.today();
        statement.due = step
            .today()
            .checked_add_days(Days::new(days.into()))
            .unwrap_or(NaiveDate::MAX);
        let entries = self.enter(step, vec![statement.entry(date)])?;
        step.emit(
            statement.statement,
            &Issued {
                statement: statement.clone(),
                entries,
            },
        )?;
        filed.keep(step);
        Ok(())
    }
}

/// One statement.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StatementQuery {
    pub statement: StatementId,
}

impl Query for StatementQuery {
    const NAME: &'static str = "statement";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Statement;
}

pub(crate) fn statement(_: &Settlement, view: &View, query: StatementQuery) -> Result<Statement> {
    Ok(Filed::find(view, query.statement)?.statement)
}

/// The statements that match all that is given, by number.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct StatementsQuery {
    pub counterparty: Option<Party>,
    pub treaty: Option<TreatyId>,
    pub status: Option<StatementStatus>,
    /// Their period ends on this day or later.
    pub from: Option<NaiveDate>,
    /// Their period ends on this day or earlier.
    pub to: Option<NaiveDate>,
    /// The number of the command that issued them.
    pub command: Option<u64>,
    pub after: Option<StatementId>,
    pub limit: Option<usize>,
}

impl Query for StatementsQuery {
    const NAME: &'static str = "statements";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<Statement, StatementId>;
}

impl StatementsQuery {
    fn wants(&self, statement: &Statement) -> bool {
        self.counterparty
            .as_ref()
            .is_none_or(|party| *party == statement.counterparty)
            && (self.treaty.is_none() || self.treaty == statement.section.treaty)
            && self.status.is_none_or(|status| status == statement.status)
            && self.from.is_none_or(|from| from <= statement.period.to)
            && self.to.is_none_or(|to| statement.period.to <= to)
            && self
                .command
                .is_none_or(|command| command == statement.command)
    }
}

pub(crate) fn statements(
    _: &Settlement,
    view: &View,
    mut query: StatementsQuery,
) -> Result<Page<Statement, StatementId>> {
    query.counterparty = query
        .counterparty
        .map(|party| parties::account_of(view, party))
        .transpose()?;
    let rows = view.scan(&STATEMENTS, &(), query.after.as_ref().map(|after| &after.0));
    let rows = rows.map(|row| row.map(|(number, filed)| (StatementId(number), filed.statement)));
    view.page(
        rows.filter(|row| {
            row.as_ref()
                .map_or(true, |(_, statement)| query.wants(statement))
        }),
        query.limit,
    )
}
