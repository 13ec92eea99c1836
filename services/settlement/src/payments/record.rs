//! What is kept of each payment, so that it can be reversed.

use cedent_money::{Amount, Currency};
use cedent_service::{Result, State, Step, Table};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::ledger::entry::JournalEntry;
use crate::statements::statement::{Statement, StatementId, StatementStatus};

/// The payments that stand, by the numbers of the commands that recorded them.
pub(crate) const PAYMENTS: Table<u64, StoredPayment> = Table::new(68);
/// By the statement's number.
pub(crate) const STATEMENT_PAYMENTS: Table<u64, StatementPayments> = Table::new(69);
/// By the statement's number, and that of the command that reversed a payment on it.
pub(crate) const REVERSALS: Table<(u64, u64), Reversal> = Table::new(112);

/// What became unpaid again of one statement.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Reversal {
    /// The number of the command that had recorded the payment.
    pub payment: u64,
    /// The payment's own date.
    pub date: NaiveDate,
    /// With the sign of the statement's balance.
    pub amount: Amount,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct StoredPayment {
    pub reference: Option<String>,
    /// With the payment's own date, even if that is closed.
    pub entry: JournalEntry,
    pub settled: Vec<Settled>,
    /// How much more than was owed changed hands.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub overpaid: Amount,
}

/// What a payment settled of one statement, with the sign of its balance.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Settled {
    pub statement: StatementId,
    pub amount: Amount,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct StatementPayments {
    /// Those that stand, oldest first.
    pub numbers: Vec<u64>,
    /// What the statement returns to if it is no longer paid in full.
    pub status: StatementStatus,
    pub dispute: Option<String>,
}

impl StoredPayment {
    pub fn date(&self) -> NaiveDate {
        self.entry.date
    }

    pub fn currency(&self) -> Currency {
        self.entry.currency
    }
}

/// Keeps the step's payment. `settled` has each statement as it was before, with how much of it is
/// settled.
pub(crate) fn keep<'a>(
    step: &mut Step,
    reference: Option<String>,
    entry: JournalEntry,
    overpaid: Amount,
    settled: impl IntoIterator<Item = (&'a Statement, Amount)>,
) -> Result<()> {
    // A muted service is a scratch copy, whose reports need the dates of old payments too.
    if step.edition().is_first() && !step.is_muted() {
        return Ok(());
    }
    let number = step.command();
    let mut payment = StoredPayment {
        reference,
        entry,
        settled: Vec::new(),
        overpaid,
    };
    for (statement, amount) in settled {
        let id = statement.statement;
        let mut payments = StatementPayments {
            numbers: Vec::new(),
            status: statement.status,
            dispute: statement.dispute.clone(),
        };
        match step.get(&STATEMENT_PAYMENTS, &id.0)? {
            Some(known) if statement.status == StatementStatus::Paid => payments = known,
            Some(known) => payments.numbers = known.numbers,
            None => {}
        }
        payments.numbers.push(number);
        step.put(&STATEMENT_PAYMENTS, &id.0, payments);
        payment.settled.push(Settled {
            statement: id,
            amount,
        });
    }
    step.put(&PAYMENTS, &number, payment);
    Ok(())
}

/// The numbers of a statement's payments that can be reversed.
pub(crate) fn numbers_of(state: &State, statement: StatementId) -> Result<Vec<u64>> {
    let payments = state.get(&STATEMENT_PAYMENTS, &statement.0)?;
    Ok(payments.map_or_else(Vec::new, |payments| payments.numbers))
}

/// What of a statement's payments stood at command `then`, and was reversed before command `now`.
pub(crate) fn reversed_between(
    state: &State,
    statement: StatementId,
    then: u64,
    now: u64,
) -> Result<Amount> {
    let mut total = Amount::ZERO;
    for row in state.scan(&REVERSALS, &statement.0, None) {
        let ((_, command), reversal) = row?;
        if reversal.payment < then && (then..now).contains(&command) {
            total += reversal.amount;
        }
    }
    Ok(total)
}

/// Whether any payment or netting stands on a statement that edition 2 issued.
pub(crate) fn has_payments(state: &State, statement: StatementId) -> Result<bool> {
    Ok(!numbers_of(state, statement)?.is_empty())
}
