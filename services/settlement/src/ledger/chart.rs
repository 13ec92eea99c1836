//! The chart of accounts.

use std::collections::BTreeMap;
use std::fmt;

use cedent_contract::{Code, Command, Event, Faults, Party, Role, limits};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

macro_rules! accounts {
    ($($account:ident $name:literal,)*) => {
        /// An account of the ledger, by the key that never changes. A book may give it another
        /// name.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        #[derive(Serialize, Deserialize, JsonSchema)]
        #[serde(rename_all = "snake_case")]
        #[expect(missing_docs, reason = "a doc comment on a variant changes the schema")]
        pub enum Account {
            $($account,)*
        }

        impl Account {
            /// Every account, in the chart's order.
            pub const ALL: &[Self] = &[$(Self::$account,)*];

            /// Its name unless the book gives it another.
            pub fn standard_name(self) -> &'static str {
                match self {
                    $(Self::$account => $name,)*
                }
            }
        }
    };
}

accounts! {
    Bank "assets:bank",
    Policyholders "assets:premium receivable",
    CoinsuredOutstanding "assets:outstanding claims:co-insurers",
    CededOutstanding "assets:outstanding claims:reinsurers",
    CededUnearned "assets:unearned premium ceded",
    Outstanding "liabilities:outstanding claims",
    Unearned "liabilities:unearned premium",
    Channels "liabilities:commission payable",
    Brokers "liabilities:brokerage payable",
    Unbilled "liabilities:counterparties:unbilled",
    Billed "liabilities:counterparties:billed",
    Credits "liabilities:counterparties:overpaid",
    PremiumDeposits "liabilities:deposits:premium",
    LossDeposits "liabilities:deposits:losses",
    Recourse "liabilities:recourse not yet shared out",
    OpeningBalances "equity:opening balances",
    GrossPremium "income:premium:gross",
    CoinsuredPremium "income:premium:co-insured",
    CededPremium "income:premium:ceded",
    ReinstatementPremium "income:premium:reinstatement",
    UnearnedChange "income:change in unearned premium:our share",
    CededUnearnedChange "income:change in unearned premium:ceded",
    LeaderFees "income:leader's fees",
    GrossCommission "expenses:commission:gross",
    CoinsuredCommission "expenses:commission:co-insured",
    CededCommission "expenses:commission:ceded",
    SlidingCommission "expenses:commission:sliding scale",
    ProfitCommission "expenses:commission:profit",
    GrossClaims "expenses:claims paid:gross",
    CoinsuredClaims "expenses:claims paid:co-insured",
    CededClaims "expenses:claims paid:ceded",
    GrossExpenses "expenses:claim handling:gross",
    CoinsuredExpenses "expenses:claim handling:co-insured",
    CededExpenses "expenses:claim handling:ceded",
    GrossReserveChange "expenses:change in outstanding claims:gross",
    CoinsuredReserveChange "expenses:change in outstanding claims:co-insured",
    CededReserveChange "expenses:change in outstanding claims:ceded",
    DepositInterest "expenses:interest on deposits",
    CoinsuredLifeReserves "assets:life reserves:co-insurers",
    CededLifeReserves "assets:life reserves:reinsurers",
    CoinsuredBonuses "assets:declared bonuses:co-insurers",
    CededBonuses "assets:declared bonuses:reinsurers",
    LifeReserves "liabilities:life reserves",
    Bonuses "liabilities:declared bonuses",
    GrossLifeReserveChange "expenses:change in life reserves:gross",
    CoinsuredLifeReserveChange "expenses:change in life reserves:co-insured",
    CededLifeReserveChange "expenses:change in life reserves:ceded",
    GrossBonusChange "expenses:change in declared bonuses:gross",
    CoinsuredBonusChange "expenses:change in declared bonuses:co-insured",
    CededBonusChange "expenses:change in declared bonuses:ceded",
    RetainedClaims "expenses:claims paid:corridor and cap",
    RetainedReserveChange "expenses:change in outstanding claims:corridor and cap",
    RetainedOutstanding "assets:outstanding claims:corridor and cap",
    NoClaimsBonus "income:premium:no-claims bonus",
    WithheldTax "liabilities:tax withheld from reinsurers",
    AccruedReinstatement "liabilities:accrued reinstatement premium",
    ReinstatementAccrualChange "income:premium:change in accrued reinstatement",
    CededAccruedExpenses "assets:accrued claim handling:reinsurers",
    CededExpenseAccrualChange "expenses:claim handling:change in accrued, ceded",
    Fees "income:fees",
    PremiumTax "liabilities:premium tax payable",
    Adjustments "expenses:agreed adjustments",
}

impl fmt::Display for Account {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// Gives accounts the book's own names. It restates the whole chart: an account left out has its
/// standard name.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Chart {
    /// The insurer's name, for the head of its statements.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub company: Option<Party>,
    /// The book's own name for each account that has one.
    #[serde(default)]
    pub names: BTreeMap<Account, String>,
}

impl Chart {
    /// The book's name for an account.
    pub fn name(&self, account: Account) -> &str {
        self.names
            .get(&account)
            .map_or(account.standard_name(), String::as_str)
    }
}

impl Command for Chart {
    const TYPE: &'static str = "chart.publish";
    const ROLES: &'static [Role] = &[Role::Accounts];

    fn check(&self, faults: &mut Faults) {
        for (&account, name) in &self.names {
            let field = format!("names.{account}");
            if name.trim().is_empty() || name.len() > limits::ID_BYTES {
                let message =
                    format_args!("`{name}` must be text of 1 to {} bytes", limits::ID_BYTES);
                faults.add(Code::Invalid, &field, message);
            }
            if let Some(other) = Account::ALL
                .iter()
                .find(|other| **other != account && self.name(**other) == name)
            {
                faults.add(
                    Code::Conflict,
                    &field,
                    format_args!("`{name}` also names {other}; each needs its own"),
                );
            }
        }
    }
}

impl Event for Chart {
    const TYPE: &'static str = "chart.published";
}
