//! The stored row of a period that is not closed yet.

use cedent_contract::{Amounts, Packed, Party, Portfolio};
use cedent_money::Amount;
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::periods::period::Period;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct OpenPeriod {
    pub from: NaiveDate,
    /// Premium lines name a party by its place in this list.
    pub parties: Vec<(Party, Accrual)>,
    pub premium_lines: u32,
}

/// What has gathered for one counterparty's next statement.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Accrual {
    pub amounts: Packed,
    /// The part of `amounts` that premium lines show by policy.
    pub listed: Packed,
    /// Whether a bordereau has anything to show, even if it adds up to nothing.
    pub itemised: bool,
    /// The part of `amounts` that belongs to closed periods.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub late: Vec<(Period, Packed)>,
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub leader_fee: Amount,
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub commutation: Amount,
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub recourse: Amount,
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub cash_calls: Amount,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub adjustments: Vec<Adjustment>,
    /// The deposit premium that has had statements of its own.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub instalments: Amount,
    /// The part of `amounts` that an earlier treaty's clean cut brings in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub portfolio_entry: Option<Packed>,
    /// The part of `amounts` that the treaty's own clean cut takes out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub portfolio_withdrawal: Option<Packed>,
    /// What covers for common account have taken off the premium in `amounts`. It has no meaning
    /// for a layer.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub common_account_cost: Amount,
}

impl Accrual {
    /// Counts amounts of the period as a portfolio. Reserves that move at no price are none: a
    /// commutation has taken them back.
    pub fn add_portfolio(&mut self, side: Portfolio, amounts: Amounts) {
        if amounts.without_reserves().is_zero() {
            return;
        }
        let portfolio = match side {
            Portfolio::Entry => &mut self.portfolio_entry,
            Portfolio::Withdrawal => &mut self.portfolio_withdrawal,
        };
        portfolio.get_or_insert_default().0 += amounts;
    }

    /// What policies and claims themselves have brought.
    pub fn without_portfolios(&self) -> Amounts {
        let portfolios = self
            .portfolio_entry
            .iter()
            .chain(&self.portfolio_withdrawal);
        portfolios.fold(self.amounts.0, |rest, portfolio| rest - portfolio.0)
    }
}

/// An agreed amount that no term gives.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Adjustment {
    /// The number and the day of the command that made it.
    pub command: u64,
    pub made_on: NaiveDate,
    /// Due to the counterparty if positive.
    pub amount: Amount,
    pub reason: String,
}
