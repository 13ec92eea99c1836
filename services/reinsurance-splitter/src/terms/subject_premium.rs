//! The terms that say what the subject premium is, and those that are rates of it.

use cedent_money::{Amount, Currency, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::rule::Rule;

/// How much of the premium of some policies is subject premium.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SubjectWeight {
    /// The policies that it is for.
    pub when: Rule,
    /// The share of their premium that counts.
    pub weight: Rate,
}

/// The premium is `loading` × the layer's incurred losses, between two rates of the subject
/// premium.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LossRated {
    /// What each unit of incurred loss costs, such as 1.25 for 100/80.
    pub loading: Rate,
    /// The least premium, as a rate of the subject premium.
    pub minimum_rate: Rate,
    /// The most premium, as a rate of the subject premium.
    pub maximum_rate: Rate,
}

impl LossRated {
    /// min(max(loading × incurred, minimum rate × subject premium), maximum rate × subject premium)
    pub(crate) fn premium(
        &self,
        currency: Currency,
        incurred: Amount,
        subject_premium: Amount,
    ) -> Amount {
        let at = |rate| currency.share_of(subject_premium.max(Amount::ZERO), rate);
        let loaded = currency.share_of(incurred, self.loading);
        loaded.max(at(self.minimum_rate)).min(at(self.maximum_rate))
    }
}

/// What a policy adds to the subject premium, when earlier treaties leave `seen` of its premium:
///
/// weight × premium − the premium ceded to those treaties, which takes off no more than there is
pub(crate) fn weighted(currency: Currency, weight: Rate, premium: Amount, seen: Amount) -> Amount {
    let left = currency.share_of(premium, weight) - (premium - seen);
    if premium.is_negative() {
        left.min(Amount::ZERO)
    } else {
        left.max(Amount::ZERO)
    }
}
