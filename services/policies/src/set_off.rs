//! Setting a life policy's arrears off against what it pays.
//!
//! The claim is paid in full, and the arrears come in as a receipt of premium, so only the rest
//! leaves the bank.

use cedent_money::Amount;
use cedent_service::{Result, Step};
use chrono::NaiveDate;

use crate::claim::Claim;
use crate::contract::Contract;
use crate::receipts::record_set_off;

impl Contract<'_> {
    /// What is set off when a claim's `paid` has changed by `change` on a date. It is negative when
    /// so much is taken back that the claim no longer covers what was set off against it.
    pub(crate) fn set_off_for(&self, claim: &Claim, change: Amount, date: NaiveDate) -> Amount {
        if change.is_positive() {
            return self.owed_from_benefit(date).min(change);
        }
        self.currency
            .exact((claim.paid() - claim.set_off).min(Amount::ZERO))
    }

    /// Books a set-off, if it is not zero. The caller stores the claim and the policy.
    pub(crate) fn book_set_off(
        &mut self,
        step: &mut Step,
        claim: &mut Claim,
        amount: Amount,
        date: NaiveDate,
    ) -> Result<()> {
        if amount.is_zero() {
            return Ok(());
        }
        claim.set_off += amount;
        record_set_off(step, self, claim.id(), amount, date)
    }
}
