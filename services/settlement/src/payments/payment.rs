//! Paying statements, singly or netted.

use cedent_contract::{Code, Command, Event, Fault, Faults, Party, Role, TreatyId};
use cedent_money::{Amount, Currency};
use cedent_service::{Result, State, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::counterparties::spellings;
use crate::ledger::chart::Account;
use crate::ledger::entry::JournalEntry;
use crate::payments::record;
use crate::payments::warnings::payment_warnings;
use crate::service::Settlement;
use crate::statements::statement::{
    Debtor, Statement, StatementId, StatementStatus, StoredStatement,
};
use crate::tables::{BROKERS, CREDITS, STATEMENTS, UNPAID, UNPAID_BY_BROKER};

const STATEMENTS_NETTED: usize = 500;

/// Records a payment on one statement by whoever owes its balance. What is paid over stands as a
/// credit.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PayStatement {
    /// The statement's number.
    pub statement: StatementId,
    /// It must be the statement's own.
    pub currency: Currency,
    /// All that is unpaid unless given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub amount: Option<Amount>,
    /// The book's date unless given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub date: Option<NaiveDate>,
    /// The bank's or the counterparty's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// Refuses it unless the statement's `unpaid` is still this, with its sign.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected_unpaid: Option<Amount>,
}

impl Command for PayStatement {
    const TYPE: &'static str = "statement.pay";
    const ROLES: &'static [Role] = &[Role::Accounts];

    fn check(&self, faults: &mut Faults) {
        check_payment(self.currency, self.amount, self.date, faults);
        if self.amount.is_some_and(|amount| amount.is_zero()) {
            faults.add(
                Code::OutOfRange,
                "amount",
                "0 is no payment; it must be above 0",
            );
        }
    }
}

/// Sets one counterparty's statements and credit off against each other, across treaties, and
/// records the payment of the difference by whoever owes it.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NetStatements {
    /// A reinsurer or co-insurer; or a broker, for all its reinsurers and its own brokerage.
    pub counterparty: Party,
    /// Only statements in this currency are netted.
    pub currency: Currency,
    /// All that are unpaid and not disputed unless given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub statements: Option<Vec<StatementId>>,
    /// The whole difference unless given. Less goes to the oldest statements first; 0 only sets
    /// off.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub amount: Option<Amount>,
    /// The book's date unless given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub date: Option<NaiveDate>,
    /// The bank's or the counterparty's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// Refuses it unless the difference is still this: positive if due to the counterparty.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected_difference: Option<Amount>,
}

impl Command for NetStatements {
    const TYPE: &'static str = "settlement.net";
    const ROLES: &'static [Role] = &[Role::Accounts];

    fn check(&self, faults: &mut Faults) {
        check_payment(self.currency, self.amount, self.date, faults);
        let statements = self.statements.as_deref().unwrap_or_default();
        faults.at_most("statements", statements.len(), STATEMENTS_NETTED);
        for (i, id) in statements.iter().enumerate().take(STATEMENTS_NETTED) {
            if statements[..i].contains(id) {
                faults.add(
                    Code::Invalid,
                    format_args!("statements[{i}]"),
                    format_args!("{id} is named twice"),
                );
            }
        }
    }
}

fn check_payment(
    currency: Currency,
    amount: Option<Amount>,
    date: Option<NaiveDate>,
    faults: &mut Faults,
) {
    date.into_iter().for_each(|date| faults.date("date", date));
    amount
        .into_iter()
        .for_each(|amount| faults.money("amount", amount, currency));
}

/// Money changed hands, or statements were set off.
#[derive(Serialize, JsonSchema)]
pub(crate) struct SettlementRecorded {
    counterparty: Party,
    currency: Currency,
    date: NaiveDate,
    #[serde(skip_serializing_if = "Option::is_none")]
    reference: Option<String>,
    amount: Amount,
    paid_by: Debtor,
    allocations: Vec<Allocation>,
    /// What stands overpaid afterwards: due to the counterparty if positive, and to us if negative.
    credit: Amount,
    entries: Vec<JournalEntry>,
    /// With a broker: how much of its brokerage was settled.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    brokerage: Amount,
    /// What is doubtful about the payment, though it is booked.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

impl Event for SettlementRecorded {
    const TYPE: &'static str = "settlement.recorded";
}

/// What a settlement did to one statement. Amounts have the sign of its balance.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "SettlementAllocation")]
struct Allocation {
    statement: StatementId,
    #[serde(skip_serializing_if = "Option::is_none")]
    treaty: Option<TreatyId>,
    amount: Amount,
    unpaid: Amount,
}

/// Nothing of the statement is unpaid any more.
#[derive(Serialize, JsonSchema)]
pub(crate) struct StatementPaid(Statement);

impl Event for StatementPaid {
    const TYPE: &'static str = "statement.paid";
}

/// A settlement about to be booked. Amounts are positive when due to, or paid to, the counterparty.
struct Payment {
    counterparty: Party,
    currency: Currency,
    date: Option<NaiveDate>,
    reference: Option<String>,
    cash: Amount,
    /// How much more than is owed was paid, by either side; negative for a part payment.
    excess: Amount,
    /// Each statement, with how much of it is settled.
    settled: Vec<(StoredStatement, Amount)>,
    /// How much of a broker's brokerage is settled.
    brokerage: Amount,
}

pub(crate) fn pay(service: &mut Settlement, step: &mut Step, command: PayStatement) -> Result<()> {
    let PayStatement {
        statement: id,
        currency,
        amount,
        date,
        reference,
        expected_unpaid,
    } = command;
    let stored = in_currency(StoredStatement::find(step, id)?, currency)?;
    let Statement {
        balance, unpaid, ..
    } = stored.statement;
    if stored.statement.status == StatementStatus::Void {
        let message = format_args!("{id} is void, so nothing is owed on it");
        return Err(Fault::new(Code::WrongState, "statement", message).into());
    }
    check_expected("expected_unpaid", expected_unpaid, unpaid)?;
    let amount = amount.unwrap_or(unpaid.abs());
    if balance.is_zero() || amount.is_zero() {
        return Err(Fault::new(
            Code::WrongState,
            "statement",
            format_args!("nothing is owed on {id}"),
        )
        .into());
    }
    let cash = towards(balance, amount);
    let counterparty = stored.statement.counterparty.clone();
    let settled = vec![(stored, towards(balance, amount.min(unpaid.abs())))];
    book(
        service,
        step,
        Payment {
            counterparty,
            currency,
            date,
            reference,
            cash,
            excess: amount - unpaid.abs(),
            settled,
            brokerage: Amount::ZERO,
        },
    )
}

pub(crate) fn net(
    service: &mut Settlement,
    step: &mut Step,
    mut command: NetStatements,
) -> Result<()> {
    command.counterparty = spellings::account_of(step, command.counterparty)?;
    let debts = Debts::of(service, step, &command)?;
    let difference = debts.difference();
    check_expected(
        "expected_difference",
        command.expected_difference,
        difference,
    )?;
    let owed = debts.amounts();
    let Debts {
        statements,
        brokerage,
        credit,
    } = debts;
    let NetStatements {
        counterparty,
        currency,
        amount,
        date,
        reference,
        ..
    } = command;
    if statements.is_empty() && credit.is_zero() && brokerage.is_zero() {
        let message = format_args!(
            "nothing undisputed is unpaid between us and `{counterparty}` in {currency}"
        );
        return Err(Fault::new(Code::WrongState, "counterparty", message).into());
    }
    let amount = amount.unwrap_or(difference.abs());
    if difference.is_zero() && !amount.is_zero() {
        let message = format_args!(
            "{amount} is owed by nobody, as the statements cancel out; only 0 is allowed"
        );
        return Err(Fault::new(Code::Invalid, "amount", message).into());
    }
    let covered: Vec<Amount> = set_off(&owed, difference, amount).collect();
    let brokerage = covered[statements.len()];
    let settled = statements.into_iter().zip(covered).collect();
    book(
        service,
        step,
        Payment {
            counterparty,
            currency,
            date,
            reference,
            cash: towards(difference, amount),
            excess: amount - difference.abs(),
            settled,
            brokerage,
        },
    )
}

/// Stops a payment that was written before somebody else's was booked.
fn check_expected(field: &str, expected: Option<Amount>, owed: Amount) -> Result<(), Fault> {
    match expected {
        Some(expected) if expected != owed => {
            let message = format_args!(
                "what is owed has changed from {expected} to {owed}; look at it again first"
            );
            Err(Fault::new(Code::Conflict, field, message))
        }
        _ => Ok(()),
    }
}

/// What a netting sets off. Amounts are positive when due to the counterparty.
pub(super) struct Debts {
    pub statements: Vec<StoredStatement>,
    pub brokerage: Amount,
    pub credit: Amount,
}

impl Debts {
    pub fn of(service: &Settlement, state: &State, command: &NetStatements) -> Result<Self> {
        let account = (command.counterparty.clone(), command.currency);
        Ok(Self {
            statements: chosen(state, command)?,
            brokerage: brokerage_to_net(service, state, command)?,
            credit: state.get(&CREDITS, &account)?.unwrap_or_default(),
        })
    }

    /// In the order in which they are settled.
    fn amounts(&self) -> Vec<Amount> {
        let unpaid = self.statements.iter().map(|stored| stored.statement.unpaid);
        unpaid.chain([self.brokerage, self.credit]).collect()
    }

    pub fn difference(&self) -> Amount {
        self.amounts().into_iter().sum()
    }
}

/// A broker's whole account includes its brokerage. A netting of named statements does not.
fn brokerage_to_net(
    service: &Settlement,
    state: &State,
    command: &NetStatements,
) -> Result<Amount> {
    if command.statements.is_some() || state.get(&BROKERS, &command.counterparty)?.is_none() {
        return Ok(Amount::ZERO);
    }
    let all = service.brokerage_owed(state)?.into_iter();
    let own = all.filter(|it| it.broker == command.counterparty && it.currency == command.currency);
    Ok(own.map(|brokerage| brokerage.owed).sum())
}

/// How much of each debt is settled. The smaller side is in full; it and the cash go to the larger
/// side in order.
fn set_off(owed: &[Amount], difference: Amount, cash: Amount) -> impl Iterator<Item = Amount> {
    let is_smaller_side = move |debt: &Amount| debt.is_negative() != difference.is_negative();
    let mut means = cash
        + owed
            .iter()
            .copied()
            .filter(is_smaller_side)
            .sum::<Amount>()
            .abs();
    owed.iter().map(move |debt| {
        if is_smaller_side(debt) {
            return *debt;
        }
        let covered = debt.abs().min(means);
        means -= covered;
        towards(*debt, covered)
    })
}

/// `amount`, with the sign of `debt`.
fn towards(debt: Amount, amount: Amount) -> Amount {
    if debt.is_negative() { -amount } else { amount }
}

fn in_currency(stored: StoredStatement, currency: Currency) -> Result<StoredStatement> {
    let id = stored.statement.statement;
    let own = stored.statement.section.currency;
    if own != currency {
        let message = format_args!("{id} is in {own}, so it cannot be paid in {currency}");
        return Err(Fault::new(Code::Invalid, "currency", message).into());
    }
    Ok(stored)
}

/// The statements to net, oldest first.
fn chosen(state: &State, command: &NetStatements) -> Result<Vec<StoredStatement>> {
    let Some(named) = &command.statements else {
        return undisputed(state, command);
    };
    let mut statements = Vec::new();
    let mut faults = Faults::default();
    for (i, id) in named.iter().enumerate() {
        let mut refuse = |code, message| {
            faults.add(
                code,
                format_args!("statements[{i}]"),
                format!("{id} {message}"),
            )
        };
        let Some(stored) = state.get(&STATEMENTS, &id.0)? else {
            refuse(Code::NotFound, "is not in the book".to_owned());
            continue;
        };
        let Statement {
            counterparty,
            section,
            unpaid,
            ..
        } = &stored.statement;
        if !stored.statement.is_settled_with(&command.counterparty)
            || section.currency != command.currency
        {
            let wanted = &command.counterparty;
            let currency = command.currency;
            refuse(
                Code::Invalid,
                format!(
                    "is for `{counterparty}` in {}, not `{wanted}` in {currency}",
                    section.currency
                ),
            );
        } else if unpaid.is_zero() {
            refuse(Code::WrongState, "has nothing unpaid".to_owned());
        }
        statements.push(stored);
    }
    faults.into_result()?;
    statements.sort_by_key(|stored| stored.statement.statement);
    Ok(statements)
}

fn undisputed(state: &State, command: &NetStatements) -> Result<Vec<StoredStatement>> {
    let account = (command.counterparty.clone(), command.currency);
    let own = state.scan(&UNPAID, &account, None);
    let unpaid = own.chain(state.scan(&UNPAID_BY_BROKER, &account, None));
    let statements = unpaid
        .map(|row| StoredStatement::find(state, StatementId(row?.0.2)))
        .filter(|stored| {
            !stored
                .as_ref()
                .is_ok_and(|stored| stored.statement.status == StatementStatus::Disputed)
        });
    let mut statements: Vec<StoredStatement> = statements
        .take(STATEMENTS_NETTED + 1)
        .collect::<Result<_>>()?;
    if statements.len() > STATEMENTS_NETTED {
        let message =
            format_args!("more than {STATEMENTS_NETTED} are unpaid; name at most that many");
        return Err(Fault::new(Code::TooLarge, "statements", message).into());
    }
    statements.sort_by_key(|stored| stored.statement.statement);
    Ok(statements)
}

fn book(service: &Settlement, step: &mut Step, payment: Payment) -> Result<()> {
    let Payment {
        counterparty,
        currency,
        date,
        reference,
        cash,
        excess,
        mut settled,
        brokerage,
    } = payment;
    if cash.is_zero() && settled.iter().all(|(_, amount)| amount.is_zero()) {
        let message = "0 settles nothing, as there is nothing to set off; it must be above 0";
        return Err(Fault::new(Code::OutOfRange, "amount", message).into());
    }
    let date = date.unwrap_or(step.today());
    let total = brokerage + settled.iter().map(|(_, amount)| *amount).sum();
    let key = (counterparty.clone(), currency);
    let credit = currency.exact(step.get(&CREDITS, &key)?.unwrap_or_default() + total - cash);
    step.put(&CREDITS, &key, credit);
    let mut entry = JournalEntry::new(date, currency);
    for (stored, amount) in &settled {
        entry.debit(
            Account::Billed,
            Some(&stored.statement.counterparty),
            *amount,
        );
    }
    // Statements that cancel out leave no posting.
    entry.postings.retain(|posting| !posting.amount.is_zero());
    entry.debit(Account::Brokers, Some(&counterparty), brokerage);
    entry.debit(Account::Credits, Some(&counterparty), cash - total);
    entry.credit(Account::Bank, None, cash);
    // A payment on a statement that was paid already settles nothing, but is reversed through it.
    let recorded_on = settled
        .iter()
        .map(|(stored, amount)| (&stored.statement, *amount))
        .filter(|(statement, amount)| !amount.is_zero() || statement.unpaid.is_zero());
    let overpaid = excess.max(Amount::ZERO);
    record::keep(
        step,
        reference.clone(),
        entry.clone(),
        overpaid,
        recorded_on,
    )?;
    settled.retain(|(_, amount)| !amount.is_zero());
    let entries = service.enter(step, vec![entry])?;
    let allocations = settled
        .iter_mut()
        .map(|(stored, amount)| allocate(&mut stored.statement, *amount))
        .collect();
    let amount = currency.exact(cash.abs());
    let paid_by = Debtor::of(cash);
    let event = SettlementRecorded {
        counterparty,
        currency,
        date,
        reference,
        amount,
        paid_by,
        allocations,
        credit,
        entries,
        brokerage: currency.exact(brokerage),
        warnings: payment_warnings(step, date, currency, excess),
    };
    step.emit(&event.counterparty, &event)?;
    for (stored, _) in settled {
        if stored.statement.status == StatementStatus::Paid {
            step.emit(
                stored.statement.statement,
                &StatementPaid(stored.statement.clone()),
            )?;
        }
        stored.save(step);
    }
    Ok(())
}

fn allocate(statement: &mut Statement, amount: Amount) -> Allocation {
    let currency = statement.section.currency;
    statement.unpaid = currency.exact(statement.unpaid - amount);
    if statement.unpaid.is_zero() {
        statement.status = StatementStatus::Paid;
        statement.dispute = None;
    }
    let treaty = statement.section.treaty.clone();
    Allocation {
        statement: statement.statement,
        treaty,
        amount: currency.exact(amount),
        unpaid: statement.unpaid,
    }
}
