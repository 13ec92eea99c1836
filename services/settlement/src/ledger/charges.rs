//! The double entry for a policy's fees and taxes.

use cedent_contract::{ChargeChange, ChargesChanged};
use cedent_service::{Result, Step};

use crate::Account;
use crate::ledger::entry::JournalEntry;
use crate::service::Settlement;

/// The policyholder owes both. A fee is our income, and a tax is owed to the state.
pub(crate) fn book(
    service: &mut Settlement,
    step: &mut Step,
    change: ChargesChanged,
) -> Result<()> {
    let mut entry = JournalEntry::new(change.date, change.currency);
    entry.policy = Some(change.policy.clone());
    for (account, charges) in [
        (Account::Fees, &change.fees),
        (Account::PremiumTax, &change.taxes),
    ] {
        for ChargeChange { charge, amount } in charges {
            entry.debit(Account::Policyholders, None, *amount);
            entry.credit(account, Some(charge), *amount);
        }
    }
    service.post(
        step,
        change.policy.as_str(),
        vec![service.business_entry(entry)],
    )
}
