//! How a treaty has gone for one reinsurer, over all its currencies.

use std::collections::BTreeMap;

use cedent_contract::{Amounts, TreatyInForce};
use cedent_money::{Amount, Currency, Rate};

/// What a reinsurer holds in one currency.
#[derive(Debug, Clone, Copy, Default)]
pub struct Ceded {
    /// All that is booked to it, without the price of a commutation.
    pub amounts: Amounts,
    /// The part of the premium that the result leaves out.
    pub unearned: Amount,
    /// The price of a commutation.
    pub commutation: Amount,
    /// What covers for common account have taken off the premium.
    pub common_account_cost: Amount,
}

/// One reinsurer's figures in the treaty's currency.
#[derive(Default)]
pub(crate) struct Experience {
    /// On the treaty's `result_basis`.
    pub premium: Amount,
    /// The provisional commission on that premium.
    pub commission: Amount,
    /// What covers for common account have taken off that premium. Commission is allowed on it.
    pub common_account_cost: Amount,
    pub reinstatement_premium: Amount,
    /// With claim expenses, and before corridor and cap.
    pub paid: Amount,
    /// The same with reserves.
    pub incurred: Amount,
    pub commutation: Amount,
    /// What the workings have to add about the basis and the currencies.
    pub remarks: Vec<String>,
}

/// What a term comes to so far.
#[derive(Debug, Clone)]
pub(crate) struct Due {
    /// In the treaty's currency.
    pub amount: Amount,
    /// How it was worked out.
    pub working: String,
}

impl Due {
    /// For a term that the treaty does not have. What was billed under it goes back.
    pub(crate) fn nothing() -> Self {
        Self {
            amount: Amount::ZERO,
            working: "no longer applies".to_owned(),
        }
    }
}

/// An amount as a working shows it.
pub(crate) fn show(currency: Currency, amount: Amount) -> String {
    currency.exact(amount).grouped()
}

/// What a unit of a currency counts for in the treaty's, if the treaty says.
pub(crate) fn rate_of(terms: &TreatyInForce, currency: Currency) -> Option<Rate> {
    if currency == terms.currency {
        return Some(Rate::ONE);
    }
    terms.exchange_rates.get(&currency).copied()
}

impl Experience {
    /// Adds the currencies up at the treaty's rates, so that a loss in one meets a profit in
    /// another.
    pub fn of(terms: &TreatyInForce, ceded: &BTreeMap<Currency, Ceded>) -> Self {
        let mut total = Self::default();
        let mut written = Amount::ZERO;
        for (&currency, ceded) in ceded {
            let held = ceded.amounts;
            if held.is_zero() && ceded.commutation.is_zero() {
                continue;
            }
            let Some(rate) = rate_of(terms, currency) else {
                let remark = format!("{currency} is left out, as the treaty has no rate for it");
                total.remarks.push(remark);
                continue;
            };
            if currency != terms.currency {
                total.remarks.push(format!("{currency} counts at {rate}"));
            }
            let convert = |amount| terms.currency.share_of(amount, rate);
            written += convert(held.premium);
            total.premium += convert(held.premium - ceded.unearned);
            total.commission += convert(held.commission);
            total.common_account_cost += convert(ceded.common_account_cost);
            total.reinstatement_premium += convert(held.reinstatement_premium);
            total.paid += convert(held.paid + held.expenses);
            total.incurred +=
                convert(held.paid + held.expenses + held.accrued_expenses + held.outstanding);
            total.commutation += convert(ceded.commutation);
        }
        if total.premium != written {
            let currency = terms.currency;
            let earned = total.premium.value();
            for amount in [&mut total.commission, &mut total.common_account_cost] {
                *amount = currency.pro_rata(*amount, earned, written.value());
            }
            let remark = format!(
                "the premium is what is earned of {}",
                show(currency, written)
            );
            total.remarks.insert(0, remark);
        }
        total
    }
}
