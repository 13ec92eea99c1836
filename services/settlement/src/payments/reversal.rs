//! Undoing a payment or netting.

use cedent_contract::{Code, Command, Event, Fault, Faults, Role};
use cedent_money::{Amount, Currency};
use cedent_service::{Error, Result, State, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::ledger::chart::Account;
use crate::payments::record::{
    self, PAYMENTS, REVERSALS, Reversal, STATEMENT_PAYMENTS, Settled, StoredPayment,
};
use crate::service::Settlement;
use crate::statements::statement::{Debtor, StatementId, StatementStatus, StoredStatement};
use crate::tables::CREDITS;

/// The payments that an error lists.
const MOST_LISTED: usize = 10;

/// Undoes a payment, or a netting on all its statements. They are unpaid again from their old due
/// dates.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReverseSettlement {
    /// A statement that it was recorded on. It is not needed with `number`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub statement: Option<StatementId>,
    /// The payment's reference. Neither this nor `number` is needed if the statement has only one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// The payment's number, which is that of the command that recorded it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub number: Option<u64>,
    /// Why, for the record.
    pub reason: String,
}

impl Command for ReverseSettlement {
    const TYPE: &'static str = "settlement.reverse";
    const ROLES: &'static [Role] = &[Role::Accounts];

    fn check(&self, faults: &mut Faults) {
        faults.reason(&self.reason);
        if self.statement.is_none() && self.number.is_none() {
            let message = "give the statement, or the payment's `number`";
            faults.add(Code::MissingField, "statement", message);
        }
    }
}

/// A payment or netting is undone. `ledger.posted` follows with the entry.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct SettlementReversed {
    /// The number of the command that recorded it.
    pub number: u64,
    /// Its own date.
    pub date: NaiveDate,
    /// The bank's or the counterparty's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// The currency of the amounts.
    pub currency: Currency,
    /// The money that had changed hands.
    pub amount: Amount,
    /// Who had paid it.
    pub paid_by: Debtor,
    /// The statements that it had been recorded on.
    pub statements: Vec<UnpaidAgain>,
    /// Why, for the record.
    pub reason: String,
}

/// A statement after a reversal.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct UnpaidAgain {
    /// The statement's number.
    pub statement: StatementId,
    /// How far it has come towards being settled.
    pub status: StatementStatus,
    /// What is left of the balance, with the same sign.
    pub unpaid: Amount,
}

impl Event for SettlementReversed {
    const TYPE: &'static str = "settlement.reversed";
}

pub(crate) fn reverse(
    service: &mut Settlement,
    step: &mut Step,
    command: ReverseSettlement,
) -> Result<()> {
    let (number, payment) = find(step, &command)?;
    step.remove(&PAYMENTS, &number);
    let currency = payment.currency();
    for posting in &payment.entry.postings {
        if let (Account::Credits, Some(party)) = (posting.account, &posting.party) {
            step.update(
                &CREDITS,
                &(party.clone(), currency),
                Amount::default,
                |credit| {
                    *credit = currency.exact(*credit + posting.amount);
                },
            )?;
        }
    }
    for settled in &payment.settled {
        let key = (settled.statement.0, step.command());
        let reversal = Reversal {
            payment: number,
            date: payment.date(),
            amount: settled.amount,
        };
        step.put(&REVERSALS, &key, reversal);
    }
    let statements = payment.settled.iter();
    let statements = statements.map(|settled| unsettle(step, number, settled));
    let statements = statements.collect::<Result<_>>()?;
    let cash = cash(&payment);
    let reversed = SettlementReversed {
        number,
        date: payment.date(),
        reference: payment.reference,
        currency,
        amount: cash.abs(),
        paid_by: Debtor::of(cash),
        statements,
        reason: command.reason,
    };
    step.emit(number, &reversed)?;
    service.post(step, "payment reversed", vec![payment.entry.reversed()])
}

/// What left the bank; negative if money came in.
fn cash(payment: &StoredPayment) -> Amount {
    let postings = payment.entry.postings.iter();
    let in_bank = postings.filter(|posting| posting.account == Account::Bank);
    let received: Amount = in_bank.map(|posting| posting.amount).sum();
    payment.currency().exact(-received)
}

fn unsettle(state: &mut State, number: u64, settled: &Settled) -> Result<UnpaidAgain> {
    let id = settled.statement;
    let mut payments = state
        .get(&STATEMENT_PAYMENTS, &id.0)?
        .ok_or_else(|| Error::broken(format_args!("the payments of {id} are lost")))?;
    payments.numbers.retain(|other| *other != number);
    let mut stored = StoredStatement::find(state, id)?;
    let statement = &mut stored.statement;
    let currency = statement.section.currency;
    statement.unpaid = currency.exact(statement.unpaid + settled.amount);
    if statement.status == StatementStatus::Paid && !statement.unpaid.is_zero() {
        statement.status = payments.status;
        statement.dispute = payments.dispute.clone();
    }
    let unpaid_again = UnpaidAgain {
        statement: id,
        status: statement.status,
        unpaid: statement.unpaid,
    };
    stored.save(state);
    state.put(&STATEMENT_PAYMENTS, &id.0, payments);
    Ok(unpaid_again)
}

/// The one payment that the command means, with its number.
fn find(state: &State, command: &ReverseSettlement) -> Result<(u64, StoredPayment)> {
    let numbers = match command.statement {
        Some(id) => {
            StoredStatement::find(state, id)?;
            record::numbers_of(state, id)?
        }
        None => Vec::from_iter(command.number),
    };
    let mut payments = Vec::new();
    for number in numbers {
        payments.extend(
            state
                .get(&PAYMENTS, &number)?
                .map(|payment| (number, payment)),
        );
    }
    let mut meant = payments.clone();
    meant.retain(|(number, payment)| {
        command.number.is_none_or(|wanted| wanted == *number)
            && (command.reference.is_none() || command.reference == payment.reference)
    });
    let (code, message) = match &meant[..] {
        [only] => return Ok(only.clone()),
        [] if payments.is_empty() => (
            Code::WrongState,
            "no such payment stands: none was recorded, it is reversed already, or an earlier \
             version recorded it"
                .to_owned(),
        ),
        [] => (
            Code::NotFound,
            format!("no such payment stands, but only {}", list(&payments)),
        ),
        _ => (
            Code::Conflict,
            format!("give the `number` of one of these: {}", list(&meant)),
        ),
    };
    let field = command.number.map_or("reference", |_| "number");
    Err(Fault::new(code, field, message).into())
}

/// The latest payments, for an error.
fn list(payments: &[(u64, StoredPayment)]) -> String {
    let describe = |(number, payment): &(u64, StoredPayment)| {
        let reference = payment.reference.as_deref().unwrap_or("no reference");
        let amount = cash(payment).abs();
        format!(
            "number {number} ({reference}, {amount} on {})",
            payment.date()
        )
    };
    let latest = payments.iter().rev().take(MOST_LISTED);
    latest.map(describe).collect::<Vec<_>>().join(", ")
}
