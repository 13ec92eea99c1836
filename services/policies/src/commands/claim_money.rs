//! Money that changes hands on a claim. Amounts are in the policy's currency, for 100% of the risk.

use cedent_contract::{ClaimId, Code, Command, Fault, Faults, Role};
use cedent_money::Amount;
use cedent_service::{Result, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::Deserialize;

use super::checks::{check_payment, in_minor_units};
use super::claim_events::{
    ClaimClosed, ClaimExpensePaid, ClaimPaid, ClaimRecovered, RecoveryKind, Transaction,
};
use super::claim_handling::conclude;
use crate::claim::ClaimStatus::{Closed, Declined, Open};
use crate::claim::{Claim, Dated};
use crate::contract::Contract;
use crate::service::Policies;

/// Pays a part of a claim's indemnity, or all that is outstanding.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PayClaim {
    claim: ClaimId,
    /// By default all that is outstanding.
    amount: Option<Amount>,
    /// Closes the claim with this payment.
    #[serde(default, rename = "final")]
    is_final: bool,
    reference: Option<String>,
    /// The accounting date; by default today.
    booked: Option<NaiveDate>,
    /// Refuses it if a later command than this has touched the claim.
    unchanged_since: Option<u64>,
}

impl Command for PayClaim {
    const TYPE: &'static str = "claim.pay";
    const ROLES: &'static [Role] = &[Role::Claims];

    fn check(&self, faults: &mut Faults) {
        if let Some(amount) = self.amount {
            check_payment(faults, amount);
        }
    }
}

/// Pays for a claim's handling, such as an adjuster's fee. It is not indemnity, and uses up no sum
/// insured.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PayClaimExpense {
    claim: ClaimId,
    amount: Amount,
    reference: Option<String>,
    /// The accounting date; by default today.
    booked: Option<NaiveDate>,
    /// Refuses it if a later command than this has touched the claim.
    unchanged_since: Option<u64>,
}

impl Command for PayClaimExpense {
    const TYPE: &'static str = "claim.expense";
    const ROLES: &'static [Role] = &[Role::Claims];

    fn check(&self, faults: &mut Faults) {
        check_payment(faults, self.amount);
    }
}

/// Records money that has come back on a claim.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RecoverOnClaim {
    claim: ClaimId,
    kind: RecoveryKind,
    amount: Amount,
    reference: Option<String>,
    /// The accounting date; by default today.
    booked: Option<NaiveDate>,
    /// Refuses it if a later command than this has touched the claim.
    unchanged_since: Option<u64>,
}

impl Command for RecoverOnClaim {
    const TYPE: &'static str = "claim.recover";
    const ROLES: &'static [Role] = &[Role::Claims];

    fn check(&self, faults: &mut Faults) {
        check_payment(faults, self.amount);
    }
}

pub(crate) fn pay(service: &mut Policies, step: &mut Step, command: PayClaim) -> Result<()> {
    let mut claim = Claim::load_to_handle(step, &command.claim, &[Open], "paid")?;
    claim
        .commands
        .check_unchanged_since(command.unchanged_since, "claim")?;
    let booked = command.booked;
    let date = claim.accounting_date(step, booked)?;
    let currency = claim.currency(step)?;
    let outstanding = currency.exact(claim.outstanding());
    let amount = in_minor_units(command.amount.unwrap_or(outstanding), currency)?;
    if amount > outstanding || !amount.is_positive() {
        let message = format_args!(
            "{amount} cannot be paid when {outstanding} is outstanding; revalue the claim first"
        );
        return Err(Fault::new(Code::OutOfRange, "amount", message).into());
    }
    claim.facts.paid += amount;
    let set_off = SetOff::of(service, step, &claim, amount, date)?;
    let paid = Transaction {
        summary: claim.summary(currency),
        amount,
        kind: None,
        reference: command.reference,
        booked,
        set_off: set_off
            .as_ref()
            .map_or(Amount::ZERO, |set_off| set_off.amount),
    };
    step.emit(claim.id(), &ClaimPaid(paid))?;
    if command.is_final {
        step.emit(
            &command.claim,
            &ClaimClosed(conclude(&mut claim, Closed, currency, None, booked)),
        )?;
    }
    if let Some(set_off) = set_off {
        set_off.book(step, &mut claim, date)?;
    }
    claim.restate(step, Dated::On(date))
}

pub(crate) fn pay_expenses(
    _: &mut Policies,
    step: &mut Step,
    command: PayClaimExpense,
) -> Result<()> {
    let mut claim = Claim::load_to_handle(
        step,
        &command.claim,
        &[Open, Closed, Declined],
        "charged with expenses",
    )?;
    claim
        .commands
        .check_unchanged_since(command.unchanged_since, "claim")?;
    let booked = command.booked;
    let date = claim.accounting_date(step, booked)?;
    let currency = claim.currency(step)?;
    let amount = in_minor_units(command.amount, currency)?;
    let mut faults = Faults::default();
    faults.range(
        "amount",
        amount,
        Amount::ZERO,
        Amount::LIMIT - claim.facts.expenses,
    );
    faults.into_result()?;
    claim.facts.expenses += amount;
    let paid = Transaction {
        summary: claim.summary(currency),
        amount,
        kind: None,
        reference: command.reference,
        booked,
        set_off: Amount::ZERO,
    };
    step.emit(claim.id(), &ClaimExpensePaid(paid))?;
    claim.restate(step, Dated::On(date))
}

pub(crate) fn recover(
    service: &mut Policies,
    step: &mut Step,
    command: RecoverOnClaim,
) -> Result<()> {
    let RecoverOnClaim {
        claim,
        kind,
        amount,
        reference,
        booked,
        unchanged_since,
    } = command;
    let mut claim = Claim::load_to_handle(step, &claim, &[Open, Closed], "recovered on")?;
    claim
        .commands
        .check_unchanged_since(unchanged_since, "claim")?;
    let date = claim.accounting_date(step, booked)?;
    let currency = claim.currency(step)?;
    let amount = in_minor_units(amount, currency)?;
    let net_paid = currency.exact(claim.facts.paid);
    if amount > net_paid {
        let message =
            format_args!("{amount} is more than the {net_paid} that is paid and not yet recovered");
        return Err(Fault::new(Code::OutOfRange, "amount", message).into());
    }
    if booked.is_some() && amount > claim.timeline.least_net_paid_from(date) {
        let message = format_args!(
            "{date} is before {amount} stood paid; date the recovery after the payment"
        );
        return Err(Fault::new(Code::OutOfRange, "booked", message).into());
    }
    claim.facts.paid -= amount;
    if kind != RecoveryKind::Overpayment {
        claim.facts.salvage += amount;
    }
    if kind == RecoveryKind::Subrogation {
        claim.subrogation += amount;
    }
    let set_off = SetOff::of(service, step, &claim, -amount, date)?;
    let recovered = Transaction {
        summary: claim.summary(currency),
        amount,
        kind: Some(kind),
        reference,
        booked,
        set_off: set_off
            .as_ref()
            .map_or(Amount::ZERO, |set_off| set_off.amount),
    };
    step.emit(claim.id(), &ClaimRecovered(recovered))?;
    if let Some(set_off) = set_off {
        set_off.book(step, &mut claim, date)?;
    }
    claim.restate(step, Dated::On(date))
}

/// Arrears that a payment clears, or that a recovery brings back.
struct SetOff<'a> {
    contract: Contract<'a>,
    amount: Amount,
}

impl<'a> SetOff<'a> {
    /// None if the change in what is paid sets nothing off, as it never did under edition 1.
    fn of(
        service: &'a Policies,
        step: &Step,
        claim: &Claim,
        change: Amount,
        date: NaiveDate,
    ) -> Result<Option<Self>> {
        if step.edition().is_first() {
            return Ok(None);
        }
        let contract = service.contract(step, &claim.facts.policy)?;
        let amount = contract.set_off_for(claim, change, date);
        Ok(if amount.is_zero() {
            None
        } else {
            Some(Self { contract, amount })
        })
    }

    fn book(mut self, step: &mut Step, claim: &mut Claim, date: NaiveDate) -> Result<()> {
        self.contract.book_set_off(step, claim, self.amount, date)?;
        self.contract.save(step)
    }
}
