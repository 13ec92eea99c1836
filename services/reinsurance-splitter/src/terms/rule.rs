//! The rules by which `scope`, `exclusions` and `retentions` pick policies.

use cedent_contract::{Attributes, Edition};
use cedent_money::{MoneyError, Rate};
use cedent_service::Result;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::facts::Stretch;

/// Values that a policy must all have, by key: `line`, `product`, `policy`, `risk`, `currency`,
/// `business` (`direct` or `inward`), `inward_from`, or an attribute. In a scope, `share` is no key
/// but the share of what matches.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
#[schemars(rename = "ScopeRule")]
pub struct Rule(pub Attributes);

impl Rule {
    pub(crate) const SHARE: &str = "share";
    pub(crate) const PERIL: &str = "peril";

    /// Whether the policy matches or, given its peril, one of its claims.
    pub(crate) fn matches(&self, policy: Stretch, peril: Option<&str>) -> bool {
        Self::all_match(&self.0, policy, peril)
    }

    pub(crate) fn all_match(rule: &Attributes, policy: Stretch, peril: Option<&str>) -> bool {
        conditions(rule).all(|(key, value)| {
            let fact = if key == Self::PERIL {
                peril
            } else {
                policy.fact(key)
            };
            fact.is_some_and(|fact| same_value(policy.edition, key, fact, value))
        })
    }

    pub(crate) fn share(&self) -> Option<Result<Rate, MoneyError>> {
        self.get(Self::SHARE).map(str::parse)
    }

    pub(crate) fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str)
    }

    /// Whether one policy could match both.
    pub(crate) fn may_meet(&self, other: &Self, edition: Edition) -> bool {
        conditions(&self.0).all(|(key, value)| {
            let mut theirs =
                conditions(&other.0).filter(|(their_key, _)| edition.same_name(their_key, key));
            theirs.all(|(_, theirs)| same_value(edition, key, theirs, value))
        })
    }
}

fn conditions(rule: &Attributes) -> impl Iterator<Item = (&str, &str)> {
    rule.iter()
        .map(|(key, value)| (key.as_str(), value.as_str()))
        .filter(|(key, _)| *key != Rule::SHARE)
}

fn same_value(edition: Edition, key: &str, one: &str, other: &str) -> bool {
    if Stretch::ID_KEYS.contains(&key) {
        one == other
    } else {
        edition.same_name(one, other)
    }
}
