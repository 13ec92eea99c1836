//! One counterparty's account in one section, as of its last closed period.

use std::collections::BTreeMap;

use cedent_contract::{Packed, Party};
use cedent_money::Amount;
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::statements::item::Item;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct CounterpartyAccount {
    /// All that closed periods have booked. `paid` includes the price of a commutation.
    pub to_date: Packed,
    /// The sum of each line over all statements, as due to a reinsurer.
    pub billed: BTreeMap<Item, Amount>,
    pub premium_deposits: Vec<Deposit>,
    pub loss_deposit: Option<Deposit>,
    /// How much of a premium deposit from before the book has been taken over.
    pub deposit_taken_over: Amount,
    /// The end of the period that released it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub taken_over_released: Option<NaiveDate>,
    /// The reserves that the ledger shows us to keep under corridor and cap.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub outstanding_retained: Amount,
    /// Whether the result has been billed since the reinsurer was commuted.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub has_final_result: bool,
    /// What covers for common account have taken off the premium in `to_date`.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub common_account_cost: Amount,
    /// The broker that the last period was billed through.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broker: Option<Party>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub former_brokers: Vec<FormerBroker>,
}

/// A broker that an amendment has replaced, and the account's brokerage that it has had.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct FormerBroker {
    /// None if the line named no broker.
    pub broker: Option<Party>,
    pub brokerage: Amount,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Deposit {
    pub since: NaiveDate,
    pub amount: Amount,
}

impl CounterpartyAccount {
    pub fn billed(&self, item: Item) -> Amount {
        self.billed.get(&item).copied().unwrap_or_default()
    }

    pub fn premium_billed(&self) -> Amount {
        [Item::Premium, Item::DepositPremium, Item::PremiumAdjustment]
            .into_iter()
            .map(|item| self.billed(item))
            .sum()
    }

    pub fn premium_unbilled(&self) -> Amount {
        self.to_date.0.premium - self.portfolio_premium() - self.premium_billed()
    }

    /// The premium that clean cuts have brought in, less what they have taken out.
    pub fn portfolio_premium(&self) -> Amount {
        self.billed(Item::PremiumPortfolioEntry) + self.billed(Item::PremiumPortfolioWithdrawal)
    }

    /// Not zero while a layer's commission is allowed on its deposit premium.
    pub fn commission_unbilled(&self) -> Amount {
        let billed = self.billed(Item::Commission) + self.billed(Item::PortfolioCommission);
        self.to_date.0.commission + billed
    }

    /// Negative while reinstatements are billed on a deposit that is above the premium.
    pub fn reinstatement_unbilled(&self) -> Amount {
        self.to_date.0.reinstatement_premium - self.billed(Item::ReinstatementPremium)
    }

    /// Paid losses, claim expenses billed or accrued, and reserves.
    pub fn incurred(&self) -> Amount {
        let held = self.to_date.0;
        held.paid + held.expenses + held.accrued_expenses + held.outstanding
    }

    pub fn deposits(&self) -> impl Iterator<Item = &Deposit> {
        self.premium_deposits.iter().chain(&self.loss_deposit)
    }
}
