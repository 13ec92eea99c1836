//! How a cover pays.

use cedent_money::{Amount, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Name;
use crate::fault::{Check, Checked, ItemPath};
use crate::indemnity::Deductible;

/// How a cover pays a claim.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ClaimTerms {
    /// How the payment follows from the loss.
    pub basis: ClaimBasis,
    /// The deductible, unless a quote states its own. An amount is in the policy's currency.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deductible: Option<Deductible>,
    /// Whether each claim uses up the sum insured.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub aggregate: bool,
    /// The share of a shortfall, or of the sum insured for a fixed benefit, that is paid; all
    /// unless given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub share: Option<Rate>,
    /// Whether a quote may choose that share of a fixed benefit, as `benefit_share`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub share_by_quote: bool,
    /// What the sum insured has lost by a total loss, pro rata: for a thing in its first year, its
    /// second, and so on. The last repeats.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub annual_decline: Vec<Rate>,
    /// For a product's fixed benefit, the only events that it pays for. Without any, a claim may
    /// state either.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub events: Vec<InsuredEvent>,
    /// For a product's GAP cover, the `sum_group` of the thing that must be a total loss before it
    /// pays.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub after_total_loss_of: Option<Name>,
    /// For a product's daily benefit: a spell of at most so many days pays nothing, and a longer
    /// one is paid from its first day.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub conditional_wait_days: Option<u32>,
    /// For a product's credit-default cover, whether the sum insured falls with each repayment.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub sum_falls_with_debt: bool,
    /// For a product's cover, that its own `deductible`, or none, holds whatever a quote states.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub fixed_deductible: bool,
}

/// What can happen to an insured person.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum InsuredEvent {
    Death,
    Disability,
}

impl std::fmt::Display for InsuredEvent {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

/// How a claim's payment is worked out: the loss up to the sum insured (first-loss), the loss times
/// sum insured / value (proportional), a share of the income that was missed (income-shortfall), or
/// a benefit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum ClaimBasis {
    #[default]
    FirstLoss,
    Proportional,
    IncomeShortfall,
    /// A share of the sum insured, whatever the loss.
    FixedBenefit,
    /// A thirtieth of the monthly loan payment for each day off work.
    DailyBenefit,
}

impl ClaimTerms {
    pub(crate) fn indemnifies(&self) -> bool {
        matches!(self.basis, ClaimBasis::FirstLoss | ClaimBasis::Proportional)
    }

    /// Whether the product lets the cover pay for this event.
    pub fn pays_for(&self, event: InsuredEvent) -> bool {
        self.events.is_empty() || self.events.contains(&event)
    }

    /// Whether a spell of so many days off work is longer than the conditional wait, if there is
    /// one.
    pub fn pays_for_spell_of(&self, days: u32) -> bool {
        self.conditional_wait_days.is_none_or(|wait| days > wait)
    }

    /// Checks terms that come without a product, as those of an imported policy do.
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::default();
        check.keep(self.check_basis());
        for (field, given) in [
            ("events", !self.events.is_empty()),
            ("after_total_loss_of", self.after_total_loss_of.is_some()),
            (
                "conditional_wait_days",
                self.conditional_wait_days.is_some(),
            ),
            ("sum_falls_with_debt", self.sum_falls_with_debt),
            ("fixed_deductible", self.fixed_deductible),
        ] {
            if given {
                check.invalid(field, "it applies only to a product's cover; leave it out");
            }
        }
        check.done()
    }

    /// Checks that each term fits the basis.
    pub(super) fn check_basis(&self) -> Checked<()> {
        let mut check = Check::default();
        let indemnifies = self.indemnifies();
        let pays_a_share = matches!(
            self.basis,
            ClaimBasis::IncomeShortfall | ClaimBasis::FixedBenefit
        );
        let is_fixed = self.basis == ClaimBasis::FixedBenefit;
        let is_daily = self.basis == ClaimBasis::DailyBenefit;
        let mut check_field = |field: &str, given: bool, applies: bool| {
            if given && !applies {
                check.invalid(field, "it does not apply to this basis");
            }
        };
        check_field("deductible", self.deductible.is_some(), indemnifies);
        check_field(
            "annual_decline",
            !self.annual_decline.is_empty(),
            indemnifies,
        );
        check_field("fixed_deductible", self.fixed_deductible, indemnifies);
        check_field("share", self.share.is_some(), pays_a_share);
        check_field("share_by_quote", self.share_by_quote, is_fixed);
        check_field("events", !self.events.is_empty(), is_fixed);
        check_field(
            "after_total_loss_of",
            self.after_total_loss_of.is_some(),
            indemnifies,
        );
        check_field(
            "conditional_wait_days",
            self.conditional_wait_days.is_some(),
            is_daily,
        );
        check.keep_under(
            "deductible",
            self.deductible.as_ref().map_or(Ok(()), Deductible::check),
        );
        check.share("share", self.share.unwrap_or_default());
        for (i, decline) in self.annual_decline.iter().enumerate() {
            check.share(ItemPath("annual_decline", i, ""), *decline);
        }
        check.done()
    }
}

/// A cover's claim terms for one policy: the product's, with what its quote stated.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PolicyClaimTerms {
    /// How the payment follows from the loss.
    pub basis: ClaimBasis,
    /// The quote's, or else the product's. Only a cover that pays the loss has one.
    pub deductible: Option<Deductible>,
    /// Whether each claim uses up the sum insured.
    pub aggregate: bool,
    /// The share of a shortfall, or of the sum insured for a fixed benefit, that is paid.
    pub share: Rate,
    /// What the insured thing is worth, if the quote said.
    pub insured_value: Option<Amount>,
    /// The yearly decline of the sum insured, for each policy year; empty if there is none.
    pub annual_decline: Vec<Rate>,
    /// For a daily benefit, the monthly loan payment as a share of the sum insured.
    pub monthly_payment: Rate,
    /// For a daily benefit, the first days of a spell, which are not paid.
    pub unpaid_days: u32,
}
