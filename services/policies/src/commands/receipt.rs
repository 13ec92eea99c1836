//! Premium that comes from a policyholder, or goes back.

use cedent_contract::{Code, Command, Fault, Faults, PolicyId, Role, SenderName};
use cedent_money::Amount;
use cedent_service::{Result, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::checks::{check_payment, in_minor_units, refuse_if_full};
use super::reverse_receipt::StoredReceipt;
use crate::contract::{Account, Contract};
use crate::dates;
use crate::receipts::{PremiumPaid, Received, Refunded, add_receipt};
use crate::service::Policies;

const MOST_RECEIPTS: usize = 4000;

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PremiumPayment {
    pub(crate) policy: PolicyId,
    /// In the policy's currency, for 100% of the risk.
    pub(crate) amount: Amount,
    /// The day that it was paid; by default today.
    pub(crate) date: Option<NaiveDate>,
    /// The bank's reference.
    pub(crate) reference: Option<String>,
    /// Refuses it if a later command than this has touched the policy.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) unchanged_since: Option<u64>,
}

impl PremiumPayment {
    fn check(&self, faults: &mut Faults) {
        check_payment(faults, self.amount);
        if let Some(date) = self.date {
            faults.date("date", date);
        }
    }
}

/// Records premium that a policyholder has paid. More than is due is held as a credit.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct ReceivePremium(pub(crate) PremiumPayment);

impl Command for ReceivePremium {
    const TYPE: &'static str = "premium.receive";
    const ROLES: &'static [Role] = &[Role::Channel, Role::Accounts];

    fn check(&self, faults: &mut Faults) {
        self.0.check(faults);
    }
}

/// Records that a policyholder's credit is paid back.
#[derive(Deserialize, JsonSchema)]
pub struct RefundPremium(PremiumPayment);

impl Command for RefundPremium {
    const TYPE: &'static str = "premium.refund";
    const ROLES: &'static [Role] = &[Role::Accounts];

    fn check(&self, faults: &mut Faults) {
        self.0.check(faults);
    }
}

/// `collected_by` is the sales channel that holds the money, if it did not come to us.
pub(crate) fn receive(
    service: &Policies,
    step: &mut Step,
    ReceivePremium(payment): ReceivePremium,
    collected_by: Option<SenderName>,
) -> Result<()> {
    let date = payment.date.unwrap_or(step.today());
    let contract = service.contract_on(step, &payment.policy, date)?;
    if let Some(lead) = contract.lead_on(date) {
        let message = format_args!(
            "the premium of policy `{}` comes through our account with `{lead}`",
            payment.policy
        );
        return Err(Fault::new(Code::WrongState, "policy", message).into());
    }
    let amount = in_minor_units(payment.amount, contract.currency)?;
    let paid = record(step, contract, payment, amount, collected_by)?;
    step.emit(paid.policy.clone(), &Received(paid))
}

pub(crate) fn refund(
    service: &mut Policies,
    step: &mut Step,
    RefundPremium(payment): RefundPremium,
) -> Result<()> {
    let contract = service.contract(step, &payment.policy)?;
    let amount = in_minor_units(payment.amount, contract.currency)?;
    let account = account_now(step, &contract);
    let credit = (-account.balance)
        .min(account.received)
        .max(contract.currency.zero());
    if amount > credit {
        let message =
            format_args!("{amount} is more than the {credit} that the policyholder has in credit");
        return Err(Fault::new(Code::OutOfRange, "amount", message).into());
    }
    let paid = record(step, contract, payment, -amount, None)?;
    step.emit(paid.policy.clone(), &Refunded(paid))
}

/// The account with every receipt, also one from east of UTC that is dated tomorrow.
fn account_now(step: &Step, contract: &Contract) -> Account {
    contract.account(contract.policy.or_last_receipt(step.today()))
}

/// Books a payment and stores the policy. `amount` is negative for a refund.
fn record(
    step: &mut Step,
    mut contract: Contract,
    payment: PremiumPayment,
    amount: Amount,
    collected_by: Option<SenderName>,
) -> Result<PremiumPaid> {
    let PremiumPayment {
        policy,
        date,
        reference,
        unchanged_since,
        ..
    } = payment;
    let commands = &contract.policy.commands;
    commands.check_unchanged_since(unchanged_since, "policy")?;
    let today = step.today();
    let currency = contract.currency;
    let date = date.unwrap_or(today);
    dates::not_in_future(step, "date", date)?;
    refuse_if_full(contract.policy.receipts.len(), MOST_RECEIPTS, "receipts")?;
    add_receipt(step, &mut contract, amount, date, collected_by.clone())?;
    let receipt = StoredReceipt {
        date,
        amount,
        reference: reference.clone(),
        collected_by: collected_by.clone(),
        reversed: false,
    };
    receipt.save(step, &policy);
    let account = account_now(step, &contract);
    let mut warnings = Vec::new();
    if amount.is_positive() && !step.edition().is_first() {
        warnings.extend(overpayment_warning(&contract, account));
    }
    contract.save(step)?;
    Ok(PremiumPaid {
        policy,
        currency,
        amount: amount.abs(),
        date,
        reference,
        set_off_against: None,
        collected_by,
        account,
        warnings,
    })
}

/// Instalments may be paid before they are due, so only more than all of them is doubtful.
fn overpayment_warning(contract: &Contract, account: Account) -> Option<String> {
    let currency = contract.currency;
    let premium: Amount = contract
        .schedule()
        .iter()
        .map(|payment| payment.amount)
        .sum();
    let excess = account.received - premium;
    if !excess.is_positive() {
        return None;
    }
    Some(format!(
        "policy `{}` has received {} {currency} more than its whole premium of {}; that stands \
         as a credit",
        contract.id(),
        currency.exact(excess).grouped(),
        currency.exact(premium).grouped()
    ))
}
