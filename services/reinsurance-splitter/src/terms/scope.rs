use cedent_contract::Attributes;
use cedent_money::{MoneyError, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::facts::Policy;

/// Values that a policy must all have, by key: `line`, `product`, `policy`, `risk`, `currency`, `business` (`direct`
/// or `inward`), `inward_from`, or an attribute. In a scope, `share` is no key but the share of what matches.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
#[schemars(rename = "ScopeRule")]
pub struct Rule(pub Attributes);

impl Rule {
    pub(crate) const SHARE: &str = "share";
    pub(crate) const PERIL: &str = "peril";

    /// Whether the policy matches or, given its peril, one of its claims.
    pub(crate) fn matches(&self, policy: &Policy, peril: Option<&str>) -> bool {
        self.conditions().all(|(key, value)| Some(value) == if key == Self::PERIL { peril } else { policy.fact(key) })
    }

    pub(crate) fn share(&self) -> Option<Result<Rate, MoneyError>> {
        self.get(Self::SHARE).map(str::parse)
    }

    pub(crate) fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str)
    }

    /// Whether one policy could match both.
    pub(crate) fn may_meet(&self, other: &Self) -> bool {
        self.conditions().all(|(key, value)| other.get(key).is_none_or(|theirs| theirs == value))
    }

    fn conditions(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(key, value)| (key.as_str(), value.as_str())).filter(|(key, _)| *key != Self::SHARE)
    }
}
