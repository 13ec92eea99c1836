//! When a layer's pro-rata handling expenses are billed.
//!
//! A layer bears expenses in the ratio of its incurred recovery to the incurred loss. It is billed
//! only for those that go with what it has paid, and the rest is accrued.

use cedent_contract::{Amounts, Edition};
use cedent_money::{Amount, Currency};

use crate::loss::ClaimFigures;
use crate::terms::definition::{Expenses, TreatyTerms};

/// The decimals kept of a claim's expenses on its reserve, so that their sum is exact in any order.
const DECIMALS: u32 = 8;

impl TreatyTerms {
    /// Whether the expenses that go with a reserve wait until it is paid.
    pub(crate) fn accrues_expenses(&self, edition: Edition) -> bool {
        !edition.is_first() && !self.kind.is_proportional() && self.expenses == Expenses::ProRata
    }
}

/// billed = expenses × paid recovery / incurred loss
pub(crate) fn expenses_with_paid_recovery(
    seen: ClaimFigures,
    ceded: ClaimFigures,
    currency: Currency,
) -> Amount {
    if ceded.paid == ceded.incurred {
        return ceded.expenses;
    }
    if ceded.paid.abs() > seen.incurred.abs() {
        return seen.expenses;
    }
    currency.pro_rata(seen.expenses, ceded.paid.value(), seen.incurred.value())
}

/// expenses × outstanding / incurred
///
/// A storm's class keeps the sum of this over its claims, since their totals do not give it.
pub(crate) fn expenses_on_reserve(expenses: Amount, paid: Amount, incurred: Amount) -> Amount {
    let outstanding = (incurred - paid).value();
    let Some(share) = outstanding.checked_div(incurred.value()) else {
        return Amount::ZERO;
    };
    Amount::new((expenses.value() * share).round_dp(DECIMALS).normalize())
}

/// The amounts to book, with `accrued` of the expenses not yet to be billed.
pub(crate) fn with_accrued_expenses(ceded: ClaimFigures, accrued: Amount) -> Amounts {
    Amounts {
        expenses: ceded.expenses - accrued,
        accrued_expenses: accrued,
        ..ceded.into()
    }
}
