//! Who holds an amount, and how the reports show it.

use std::ops::RangeInclusive;

use cedent_money::{Currency, Decimal};
use chrono::NaiveDate;

use crate::model::figures::{Account, Figures, Name, RESERVE_CHANGE, Report, Role};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Item {
    SumInsured,
    Premium,
    /// The part of a ceded premium that is for the days to come.
    Unearned,
    Commission,
    ReinstatementPremium,
    /// On reserves. It is in the position, but on no statement.
    AccruedReinstatementPremium,
    /// Net of salvage.
    Paid,
    Outstanding,
    Salvage,
    Expenses,
    PremiumPortfolio(Side),
    PortfolioCommission,
    /// Signed as a paid loss.
    LossPortfolio(Side),
    Commutation,
    Tax,
    /// A layer's share of those that go with its reserves.
    AccruedExpenses,
    /// What a cover for common account has taken off `Premium`.
    CommonAccountCost,
    /// The same for `PremiumPortfolio`.
    PortfolioCost,
}

/// The side of a clean cut.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Entry,
    Withdrawal,
}

#[derive(Clone, PartialEq)]
pub enum Holder {
    Gross,
    /// Only the followers of our own lead have an account with us.
    Coinsurer {
        name: Name,
        follows_us: bool,
    },
    /// Our share of a policy that another insurer leads.
    Ourselves {
        lead: Name,
    },
    Reinsurer {
        treaty: String,
        name: Name,
    },
}

#[derive(Clone)]
pub struct Entry {
    pub holder: Holder,
    pub underwriting_year: i32,
    pub currency: Currency,
    pub claim: Option<String>,
    pub item: Item,
    pub amount: Decimal,
    /// The days that a ceded premium, and its commission, are for.
    pub days: Option<RangeInclusive<NaiveDate>>,
}

impl Entry {
    /// The account that it is billed on, if any.
    pub fn account(&self) -> Option<Account> {
        let account = |role, treaty: Option<&String>, counterparty: &Name| Account {
            role,
            treaty: treaty.cloned(),
            counterparty: counterparty.clone(),
            underwriting_year: self.underwriting_year,
            currency: self.currency,
        };
        match &self.holder {
            Holder::Gross
            | Holder::Coinsurer {
                follows_us: false, ..
            } => None,
            Holder::Coinsurer { name, .. } => Some(account(Role::Coinsurer, None, name)),
            Holder::Ourselves { lead } => Some(account(Role::Lead, None, lead)),
            Holder::Reinsurer { treaty, name } => {
                Some(account(Role::Reinsurer, Some(treaty), name))
            }
        }
    }

    pub fn add_to_position(&self, figures: &mut Figures, as_at: Option<NaiveDate>) {
        let column = match self.item {
            Item::SumInsured => "sum_insured",
            Item::Premium | Item::PremiumPortfolio(_) => "premium",
            Item::Commission | Item::PortfolioCommission => "commission",
            Item::ReinstatementPremium => "reinstatement_premium",
            Item::AccruedReinstatementPremium => "accrued_reinstatement_premium",
            Item::Paid | Item::LossPortfolio(_) | Item::Commutation => "paid",
            Item::Outstanding => "outstanding",
            Item::Salvage
            | Item::Expenses
            | Item::AccruedExpenses
            | Item::Unearned
            | Item::Tax
            | Item::CommonAccountCost
            | Item::PortfolioCost => return,
        };
        let mut add = |scope: &str, name: Name, amount| {
            let row = Report::Position {
                as_at,
                scope: scope.to_owned(),
                name,
                currency: self.currency,
            };
            figures.add(&row, column, amount);
        };
        match &self.holder {
            Holder::Gross => {
                add("gross", Name::default(), self.amount);
                add("net", Name::default(), self.amount);
            }
            Holder::Coinsurer { name, .. } => {
                add("coinsurer", name.clone(), self.amount);
                add("net", Name::default(), -self.amount);
            }
            Holder::Reinsurer { treaty, .. } => {
                add("treaty", treaty.clone().into(), self.amount);
                add("net", Name::default(), -self.amount);
            }
            Holder::Ourselves { .. } => {}
        }
    }
}

impl Item {
    pub fn is_reserve(self) -> bool {
        matches!(
            self,
            Self::Outstanding | Self::AccruedReinstatementPremium | Self::AccruedExpenses
        )
    }

    /// A line is positive when it is due to the counterparty, and shows paid losses before salvage.
    pub fn add_to_statement(
        self,
        figures: &mut Figures,
        period_end: NaiveDate,
        account: &Account,
        amount: Decimal,
    ) {
        let statement = Report::Statement {
            period_end,
            account: account.clone(),
        };
        let theirs = if account.role == Role::Lead {
            -amount
        } else {
            amount
        };
        match self {
            Self::SumInsured
            | Self::Unearned
            | Self::CommonAccountCost
            | Self::PortfolioCost
            | Self::AccruedReinstatementPremium
            | Self::AccruedExpenses => {}
            Self::Premium => figures.add(&statement, "premium", theirs),
            Self::Commission => figures.add(&statement, "commission", -theirs),
            Self::ReinstatementPremium => figures.add(&statement, "reinstatement_premium", theirs),
            Self::Paid => figures.add(&statement, "paid_losses", -theirs),
            Self::Salvage => {
                figures.add(&statement, "paid_losses", -theirs);
                figures.add(&statement, "salvage", theirs);
            }
            Self::Expenses => figures.add(&statement, "claim_expenses", -theirs),
            Self::PremiumPortfolio(Side::Entry) => {
                figures.add(&statement, "premium_portfolio_entry", theirs)
            }
            Self::PremiumPortfolio(Side::Withdrawal) => {
                figures.add(&statement, "premium_portfolio_withdrawal", theirs)
            }
            Self::PortfolioCommission => figures.add(&statement, "portfolio_commission", -theirs),
            Self::LossPortfolio(Side::Entry) => {
                figures.add(&statement, "loss_portfolio_entry", -theirs)
            }
            Self::LossPortfolio(Side::Withdrawal) => {
                figures.add(&statement, "loss_portfolio_withdrawal", -theirs)
            }
            Self::Commutation => figures.add(&statement, "commutation", -theirs),
            Self::Tax => figures.add(&statement, "tax", -theirs),
            Self::Outstanding => figures.add(&statement, RESERVE_CHANGE, amount),
        }
    }

    pub fn add_to_bordereau(
        self,
        figures: &mut Figures,
        period_end: NaiveDate,
        account: &Account,
        claim: &str,
        amount: Decimal,
    ) {
        let column = match self {
            Self::Paid | Self::Salvage => "paid",
            Self::Outstanding => RESERVE_CHANGE,
            _ => return,
        };
        let row = Report::Bordereau {
            period_end,
            account: account.clone(),
            claim: claim.to_owned(),
        };
        figures.add(&row, column, amount);
    }
}
