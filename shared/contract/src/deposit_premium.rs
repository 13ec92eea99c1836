//! A layer's deposit premium and its instalments.

use std::collections::BTreeMap;

use cedent_money::{Amount, Currency, Decimal, Rate};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Code, Faults, InternalEvent, Monthly, TreatyId};

const INSTALMENTS: usize = 60;

/// Premium paid on account, until it is adjusted to what the treaty costs.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DepositPremium {
    /// The sum of the instalments.
    pub amount: Amount,
    /// Those with no amount of their own share the rest equally.
    pub instalments: Vec<Instalment>,
}

/// One instalment of a deposit premium.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "an instalment is a date such as \"2025-04-01\", or {date, amount}"
)]
#[schemars(rename = "DepositInstalment")]
pub enum Instalment {
    /// The day on which an equal part falls due.
    Equal(NaiveDate),
    /// An instalment with its own amount.
    Stated {
        /// The day on which it falls due.
        date: NaiveDate,
        /// For 100% of the panel. Left out, it is an equal part.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        amount: Option<Amount>,
    },
}

impl Instalment {
    /// The day on which it falls due.
    pub fn date(&self) -> NaiveDate {
        match self {
            Self::Equal(date) | Self::Stated { date, .. } => *date,
        }
    }

    fn amount(&self) -> Option<Amount> {
        match self {
            Self::Equal(_) => None,
            Self::Stated { amount, .. } => *amount,
        }
    }
}

impl DepositPremium {
    /// The instalments that have fallen due by the end of a day.
    pub fn fallen_by(&self, date: NaiveDate) -> impl Iterator<Item = &Instalment> {
        self.instalments.iter().filter(move |it| it.date() <= date)
    }

    /// What has fallen due to a reinsurer with this share by the end of a day.
    ///
    /// ```text
    /// share × (stated amounts due + the rest × equal parts due / all equal parts)
    /// ```
    pub fn due_by(&self, date: NaiveDate, share: Rate, currency: Currency) -> Amount {
        let is_equal = |it: &&Instalment| it.amount().is_none();
        let equal_parts = Decimal::from(self.instalments.iter().filter(is_equal).count());
        let equal_parts_due = Decimal::from(self.fallen_by(date).filter(is_equal).count());
        let stated_due = self.fallen_by(date).filter_map(Instalment::amount).sum();
        let rest = currency.share_of(self.amount, share) - currency.share_of(self.stated(), share);
        currency.share_of(stated_due, share) + currency.pro_rata(rest, equal_parts_due, equal_parts)
    }

    fn stated(&self) -> Amount {
        self.instalments.iter().filter_map(Instalment::amount).sum()
    }

    pub(crate) fn check(&self, faults: &mut Faults) {
        let field = "accounts.deposit_premium.instalments";
        faults.amount("accounts.deposit_premium.amount", self.amount);
        faults.at_most(field, self.instalments.len(), INSTALMENTS);
        if self.instalments.is_empty() {
            faults.add(Code::Invalid, field, "is empty; it needs at least one date");
            return;
        }
        for (i, instalment) in self.instalments.iter().enumerate() {
            faults.date(format_args!("{field}[{i}]"), instalment.date());
            if let Some(amount) = instalment.amount() {
                faults.amount(format_args!("{field}[{i}].amount"), amount);
            }
        }
        let amounts: Vec<Amount> = self
            .instalments
            .iter()
            .filter_map(Instalment::amount)
            .collect();
        if amounts.is_empty() || amounts.iter().any(|it| it.abs() > Amount::LIMIT) {
            return;
        }
        let stated = self.stated();
        let all_are_stated = amounts.len() == self.instalments.len();
        if stated > self.amount || (all_are_stated && stated != self.amount) {
            let whole = self.amount;
            let message = format_args!("their amounts add up to {stated}, but `amount` is {whole}");
            faults.add(Code::Invalid, field, message);
        }
    }
}

/// How much of a layer with a deposit premium has been reinstated. `settlement` bills that on the
/// deposit until the premium is adjusted.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Reinstated {
    /// The treaty's id.
    pub treaty: TreatyId,
    /// The amounts reinstated, times their rates and any fraction of time.
    pub restored: Monthly<Amount>,
    /// Where the panel changes: the same for each panel's losses, by its first day.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub by_panel: BTreeMap<NaiveDate, Monthly<Amount>>,
    /// The limit that one reinstatement restores.
    pub layer: Amount,
}

impl InternalEvent for Reinstated {
    const KIND: &'static str = "reinstated";
}
