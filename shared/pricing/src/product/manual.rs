//! The terms of a rating manual: declared attributes, factors, rules, items, plans, fees and taxes.

use std::collections::BTreeMap;

use cedent_money::{Amount, Currency, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::LookupRule;
use super::table_definition::{LookupTable, TableCell};
use crate::Name;
use crate::life::Frequency;

/// A correction factor and its filed range.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct FactorDefinition {
    /// A title for people.
    pub name: String,
    /// The least value allowed.
    pub min: Rate,
    /// The greatest value allowed.
    pub max: Rate,
    /// How its value is looked up when nobody states one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<LookupRule>,
    /// In place of `rule`, a table. A quote must give all its keys.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lookup: Option<LookupTable>,
    /// The only covers that it multiplies; all, if there are none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub covers: Vec<Name>,
}

/// Factors whose product is held within limits.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct FactorGroup {
    /// Their keys. A factor is in at most one group.
    pub factors: Vec<Name>,
    /// A lower product is raised to this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub floor: Option<Rate>,
    /// A higher product is lowered to this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cap: Option<Rate>,
}

/// What an attribute means and may be. A quote with any other value is refused.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct AttributeDefinition {
    /// The kind of value that it takes.
    #[serde(rename = "type")]
    pub kind: AttributeType,
    /// What a form calls it.
    pub label: String,
    /// For a number, the least allowed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min: Option<Rate>,
    /// For a number, the greatest allowed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max: Option<Rate>,
    /// For a choice, all that is allowed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub choices: Vec<String>,
    /// Whether a quote without it is refused.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub required: bool,
    /// Whether each item states its own. Otherwise it is the policy's, and no item may state it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub per_item: bool,
    /// Whether it is an age, which a renewal raises by the years that have passed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub counts_years: bool,
}

/// The kind of value that a declared attribute takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum AttributeType {
    /// Any text, such as a postcode.
    Text,
    /// One of `choices`.
    Choice,
    /// A number, which may be written as a percentage.
    Number,
    /// A number with no fraction.
    WholeNumber,
    /// A day, such as 1990-05-17.
    Date,
    /// `true` or `false`.
    Boolean,
}

impl AttributeType {
    pub(crate) fn is_number(self) -> bool {
        matches!(self, Self::Number | Self::WholeNumber)
    }
}

/// A risk that goes to an underwriter, or is not sold.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct UnderwritingRule {
    /// What each attribute must be for the rule to apply. It does not apply if one is absent.
    pub when: BTreeMap<String, RuleValues>,
    /// It applies only if one of these is bought, and `sum_insured` is then that cover's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub covers: Vec<Name>,
    /// What becomes of the quote.
    pub action: RuleAction,
    /// What the sender is told.
    pub reason: String,
}

/// A value or band, or a list of which any will do.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "a value, a band such as \"18-20\", or a list of them"
)]
#[non_exhaustive]
pub enum RuleValues {
    /// Any of these.
    Any(Vec<TableCell>),
    /// Just this.
    One(TableCell),
}

impl RuleValues {
    pub(crate) fn cells(&self) -> &[TableCell] {
        match self {
            Self::Any(cells) => cells,
            Self::One(cell) => std::slice::from_ref(cell),
        }
    }
}

/// What a rule does with a quote.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RuleAction {
    /// A channel's quote waits for an underwriter.
    Refer,
    /// No offer is made, to anyone.
    Decline,
}

/// Lets one policy insure several things.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ItemLimits {
    /// The most on one policy, up to 100. A quote for more is declined.
    pub max: u32,
}

/// A way of paying the premium.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PaymentPlan {
    /// The key that a quote gives as `payment_plan`.
    pub plan: Name,
    /// 1, 2, 4 or 12, or 0 for a single premium. Give this or `instalments`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub payments_per_year: Option<Frequency>,
    /// What the plan adds to the premium. It is applied as the factor `payment_plan`.
    #[serde(default, skip_serializing_if = "Rate::is_zero")]
    pub surcharge: Rate,
    /// What the plan takes off the premium, as the same factor.
    #[serde(default, skip_serializing_if = "Rate::is_zero")]
    pub discount: Rate,
    /// The payments in each policy year, counting any down payment.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub instalments: Option<u32>,
    /// The months between instalments; by default 12 / `instalments`, rounded down.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub months_apart: Option<u32>,
    /// In place of months, the weeks between instalments.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub weeks_apart: Option<u32>,
    /// The first instalment's share of each year's premium. The others are equal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub down_payment: Option<Rate>,
}

impl PaymentPlan {
    pub(super) fn yearly() -> Vec<Self> {
        vec![Self {
            plan: "yearly".into(),
            payments_per_year: Some(Frequency::YEARLY),
            surcharge: Rate::ZERO,
            discount: Rate::ZERO,
            instalments: None,
            months_apart: None,
            weeks_apart: None,
            down_payment: None,
        }]
    }

    /// A price has no word for other numbers of instalments, so it gives the next one above.
    pub(crate) fn frequency(&self) -> Frequency {
        let of_instalments = || {
            let count = self.instalments.unwrap_or(1).clamp(1, 12);
            (count..=12).find_map(|count| Frequency::try_from(count).ok())
        };
        self.payments_per_year
            .or_else(of_instalments)
            .unwrap_or(Frequency::YEARLY)
    }

    /// The value of the factor `payment_plan`.
    pub(crate) fn factor(&self) -> Rate {
        Rate::ONE + self.surcharge - self.discount
    }

    pub(crate) fn months_between_instalments(&self) -> u32 {
        self.months_apart
            .unwrap_or(12 / self.instalments.unwrap_or(1).max(1))
    }
}

/// A fixed amount that the policyholder pays beside the premium, once for each policy.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Fee {
    /// Its key, which also names its part of the ledger's account for fees.
    pub fee: Name,
    /// A title for people.
    pub name: String,
    /// In each currency that is sold.
    pub amount: BTreeMap<Currency, Amount>,
    /// What comes back when cover is cut short; nothing, unless given.
    #[serde(default = "ChargeRefund::none")]
    pub refund: ChargeRefund,
}

/// A share of the premium that the policyholder pays beside it, and that we owe to the state.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Tax {
    /// Its key, which also names its part of the ledger's account for taxes.
    pub tax: Name,
    /// A title for people.
    pub name: String,
    /// Its share of the premium.
    pub rate: Rate,
    /// Whether the fees are taxed too.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub on_fees: bool,
    /// What comes back when cover is cut short; by default the tax on all that is refunded.
    #[serde(default = "ChargeRefund::pro_rata")]
    pub refund: ChargeRefund,
}

/// What a cancellation or endorsement gives back of a fee or tax. A cancellation
/// from the start gives back all.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ChargeRefund {
    /// Of a fee, the part for the days not covered. Of a tax, that on the premium and fees
    /// refunded.
    ProRata,
    /// Nothing.
    None,
}

impl ChargeRefund {
    fn none() -> Self {
        Self::None
    }

    fn pro_rata() -> Self {
        Self::ProRata
    }
}
