//! A loss as the adjuster finds it.

use cedent_contract::{Code, Faults, limits};
use cedent_money::Amount;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const MOST_DAYS_OFF: u32 = 3660;

/// The facts that a claim is assessed on. Which of them apply depends on the cover.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Loss {
    /// The damage; for a total loss it may be left out. Under a fixed benefit, the part that is due.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub amount: Option<Amount>,
    /// What the insured thing was worth; by default the policy's `insured_value`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<Amount>,
    /// The thing is destroyed or gone.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub total: bool,
    /// The sums insured of other insurers' policies on the same thing.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub other_insurance: Vec<Amount>,
    /// By default the sum insured.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected_income: Option<Amount>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actual_income: Option<Amount>,
    /// The days off work.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub days: Option<u32>,
    /// Needed where a cover pays differently for death and for disability.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub event: Option<LifeEvent>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum LifeEvent {
    Death,
    Disability,
}

impl Loss {
    pub fn check(&self, faults: &mut Faults) {
        let amounts = [("amount", self.amount), ("value", self.value), ("expected_income", self.expected_income)];
        for (field, amount) in amounts {
            faults.amount(format_args!("loss.{field}"), amount.unwrap_or_default());
        }
        faults.range("loss.actual_income", self.actual_income.unwrap_or_default(), -Amount::LIMIT, Amount::LIMIT);
        faults.range("loss.days", self.days.unwrap_or(1), 1, MOST_DAYS_OFF);
        faults.at_most("loss.other_insurance", self.other_insurance.len(), limits::PANEL);
        for (i, sum) in self.other_insurance.iter().enumerate() {
            faults.amount(format_args!("loss.other_insurance[{i}]"), *sum);
        }
    }

    /// Refuses every fact but those that a cover of this kind reads.
    pub(super) fn only(&self, read: &[&str], kind: &str) -> Result<(), Faults> {
        let given = [
            ("amount", self.amount.is_some()),
            ("value", self.value.is_some()),
            ("total", self.total),
            ("other_insurance", !self.other_insurance.is_empty()),
            ("expected_income", self.expected_income.is_some()),
            ("actual_income", self.actual_income.is_some()),
            ("days", self.days.is_some()),
            ("event", self.event.is_some()),
        ];
        let mut faults = Faults::default();
        for (field, _) in given.into_iter().filter(|(field, given)| *given && !read.contains(field)) {
            let message = format_args!("does not apply to {kind}; allowed are: {}", read.join(", "));
            faults.add(Code::Invalid, format_args!("loss.{field}"), message);
        }
        faults.into_result()
    }
}
