//! Undoing a receipt or refund of premium that was returned or keyed wrongly.

use cedent_contract::{Code, Command, Event, Fault, Faults, PolicyId, Role, SenderName};
use cedent_money::Amount;
use cedent_service::{Result, Step, Table};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::receipts::{PremiumPaid, add_receipt};
use crate::service::Policies;

/// Each `premium.receive` and `premium.refund`, by policy and the number of its command. Set-offs
/// and transfers are not here, since they follow from their claim or policy.
const RECEIPTS: Table<(PolicyId, u64), StoredReceipt> = Table::new(70);

/// The receipts that an error lists.
const MOST_LISTED: usize = 10;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct StoredReceipt {
    pub date: NaiveDate,
    /// Negative for a refund.
    pub amount: Amount,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// The channel that took the money for us, if one did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub collected_by: Option<SenderName>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub reversed: bool,
}

impl StoredReceipt {
    /// Keeps the step's receipt, so that it can be reversed.
    pub fn save(self, step: &mut Step, policy: &PolicyId) {
        if !step.edition().is_first() {
            let key = (policy.clone(), step.command());
            step.put(&RECEIPTS, &key, self);
        }
    }
}

/// Undoes a receipt or refund of premium. The premium is owed again from the day that it fell due.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReversePremium {
    /// The policy that it was recorded on.
    pub policy: PolicyId,
    /// The receipt's reference. Neither this nor `number` is needed if the policy has only one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// The receipt's number, which is that of the command that recorded it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub number: Option<u64>,
    /// Why, for the record.
    pub reason: String,
}

impl Command for ReversePremium {
    const TYPE: &'static str = "premium.reverse";
    const ROLES: &'static [Role] = &[Role::Accounts];

    fn check(&self, faults: &mut Faults) {
        faults.reason(&self.reason);
    }
}

/// A receipt is undone. `amount` is negative where it was a refund.
#[derive(Serialize, JsonSchema)]
pub(crate) struct PremiumReversed {
    #[serde(flatten)]
    receipt: PremiumPaid,
    /// The number of the command that recorded the receipt.
    number: u64,
    reason: String,
}

impl Event for PremiumReversed {
    const TYPE: &'static str = "premium.reversed";
}

pub(crate) fn reverse(
    service: &mut Policies,
    step: &mut Step,
    command: ReversePremium,
) -> Result<()> {
    let mut contract = service.contract(step, &command.policy)?;
    let (number, mut receipt) = find(step, &command)?;
    // On the receipt's own day, so that no day's account counts it.
    let collected_by = receipt.collected_by.clone();
    add_receipt(
        step,
        &mut contract,
        -receipt.amount,
        receipt.date,
        collected_by.clone(),
    )?;
    let reversed = PremiumReversed {
        receipt: PremiumPaid {
            policy: command.policy.clone(),
            currency: contract.currency,
            amount: receipt.amount,
            date: receipt.date,
            reference: receipt.reference.clone(),
            set_off_against: None,
            collected_by,
            account: contract.account(contract.policy.or_last_receipt(step.today())),
            warnings: Vec::new(),
        },
        number,
        reason: command.reason,
    };
    step.emit(&command.policy, &reversed)?;
    receipt.reversed = true;
    step.put(&RECEIPTS, &(command.policy, number), receipt);
    contract.save(step)
}

/// The one receipt that the command means, with its number.
fn find(step: &Step, command: &ReversePremium) -> Result<(u64, StoredReceipt)> {
    let mut receipts = Vec::new();
    for row in step.scan(&RECEIPTS, &command.policy, None) {
        let ((_, number), receipt) = row?;
        if !receipt.reversed {
            receipts.push((number, receipt));
        }
    }
    let mut meant = receipts.clone();
    meant.retain(|(number, receipt)| {
        command.number.is_none_or(|wanted| wanted == *number)
            && (command.reference.is_none() || command.reference == receipt.reference)
    });
    let policy = &command.policy;
    let (code, message) = match &meant[..] {
        [only] => return Ok(only.clone()),
        [] if receipts.is_empty() => (
            Code::WrongState,
            format!("policy `{policy}` has no receipt that can be reversed"),
        ),
        [] => (
            Code::NotFound,
            format!(
                "policy `{policy}` has no such receipt to reverse; it has {}",
                list(&receipts)
            ),
        ),
        _ => (
            Code::Conflict,
            format!("give the `number` of one of these: {}", list(&meant)),
        ),
    };
    let field = command.number.map_or("reference", |_| "number");
    Err(Fault::new(code, field, message).into())
}

/// The latest receipts, for an error.
fn list(receipts: &[(u64, StoredReceipt)]) -> String {
    let describe = |(number, receipt): &(u64, StoredReceipt)| {
        let reference = receipt.reference.as_deref().unwrap_or("no reference");
        let StoredReceipt { amount, date, .. } = receipt;
        format!("number {number} ({reference}, {amount} on {date})")
    };
    let latest = receipts.iter().rev().take(MOST_LISTED);
    latest.map(describe).collect::<Vec<_>>().join(", ")
}
