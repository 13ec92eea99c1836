//! A loss as the adjuster finds it.

use cedent_contract::{Code, Fault, Faults, limits};
use cedent_money::Amount;
use cedent_pricing::product::InsuredEvent;
use cedent_service::Result;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::days_off::Spell;

const MOST_DAYS_OFF: u32 = 3660;

/// The facts that a claim is assessed on. Which of them apply depends on the cover.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Loss {
    /// The damage; for a total loss it may be left out. Under a fixed benefit, the part that is
    /// due, such as a loan's debt. In a group's policy, the member's own sum.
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
    /// By default the sum insured; for credit default, the debt open at the loss.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected_income: Option<Amount>,
    /// For a shortfall of income, what did come in. It may be negative.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actual_income: Option<Amount>,
    /// The days off work, counted from the loss date.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub days: Option<u32>,
    /// Needed where a cover pays differently for death and for disability.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub event: Option<LifeEvent>,
    /// The first day off work; by default the loss date.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<NaiveDate>,
    /// The last day off work, in place of `days`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<NaiveDate>,
    /// Under a GAP cover: the thing is a total loss, which another policy pays for.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub insured_elsewhere: bool,
}

/// What happened to the insured person: `death`, or `disability`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum LifeEvent {
    Death,
    Disability,
}

impl From<LifeEvent> for InsuredEvent {
    fn from(event: LifeEvent) -> Self {
        match event {
            LifeEvent::Death => Self::Death,
            LifeEvent::Disability => Self::Disability,
        }
    }
}

/// Refuses a spell that is longer than `days` may be.
pub(crate) fn check_length(spell: Spell) -> Result<(), Fault> {
    if spell.days() <= MOST_DAYS_OFF {
        return Ok(());
    }
    let message = format_args!(
        "{} gives {} days off; at most {MOST_DAYS_OFF} are allowed",
        spell.to,
        spell.days()
    );
    Err(Fault::new(Code::OutOfRange, "loss.to", message))
}

impl Loss {
    pub(crate) fn check(&self, faults: &mut Faults) {
        let amounts = [
            ("amount", self.amount),
            ("value", self.value),
            ("expected_income", self.expected_income),
        ];
        for (field, amount) in amounts {
            faults.amount(format_args!("loss.{field}"), amount.unwrap_or_default());
        }
        faults.range(
            "loss.actual_income",
            self.actual_income.unwrap_or_default(),
            -Amount::LIMIT,
            Amount::LIMIT,
        );
        faults.range("loss.days", self.days.unwrap_or(1), 1, MOST_DAYS_OFF);
        faults.at_most(
            "loss.other_insurance",
            self.other_insurance.len(),
            limits::PANEL,
        );
        for (i, sum) in self.other_insurance.iter().enumerate() {
            faults.amount(format_args!("loss.other_insurance[{i}]"), *sum);
        }
        self.check_dates(faults);
    }

    fn check_dates(&self, faults: &mut Faults) {
        if let Some(from) = self.from {
            faults.date("loss.from", from);
        }
        if let Some(to) = self.to {
            faults.date("loss.to", to);
        }
        if self.days.is_some() && self.from.or(self.to).is_some() {
            faults.add(
                Code::Invalid,
                "loss.days",
                "does not go with `from` and `to`; give the days or their dates",
            );
            return;
        }
        match (self.from, self.to) {
            (Some(_), None) => {
                faults.add(Code::MissingField, "loss.to", "give the last day off work")
            }
            (Some(from), Some(to)) if to < from => {
                faults.add(
                    Code::OutOfRange,
                    "loss.to",
                    format_args!("{to} is before the first day off, {from}"),
                );
            }
            _ => {}
        }
    }

    /// The days off work that it states, if any.
    pub(crate) fn spell(&self, loss_date: NaiveDate) -> Option<Spell> {
        match self.to {
            Some(to) => Some(Spell {
                from: self.from.unwrap_or(loss_date),
                to,
            }),
            None => self.days.map(|days| Spell::of_days(loss_date, days)),
        }
    }

    /// Refuses every fact but those that a cover of this kind reads.
    pub(crate) fn refuse_facts_other_than(&self, read: &[&str], kind: &str) -> Result<(), Faults> {
        let given = [
            ("amount", self.amount.is_some()),
            ("value", self.value.is_some()),
            ("total", self.total),
            ("other_insurance", !self.other_insurance.is_empty()),
            ("expected_income", self.expected_income.is_some()),
            ("actual_income", self.actual_income.is_some()),
            ("days", self.days.is_some()),
            ("event", self.event.is_some()),
            ("from", self.from.is_some()),
            ("to", self.to.is_some()),
            ("insured_elsewhere", self.insured_elsewhere),
        ];
        let mut faults = Faults::default();
        for (field, _) in given
            .into_iter()
            .filter(|(field, given)| *given && !read.contains(field))
        {
            let message =
                format_args!("does not apply to {kind}; allowed are: {}", read.join(", "));
            faults.add(Code::Invalid, format_args!("loss.{field}"), message);
        }
        faults.into_result()
    }
}
