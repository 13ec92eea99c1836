//! What a claim pays, in exact decimals and with its working.

use std::borrow::Cow;

use cedent_money::{Amount, Currency, Decimal, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::fault::{Check, Checked, ItemPath};

/// What a loss pays under a policy's terms.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Indemnity {
    /// The loss as it was assessed.
    pub loss: Amount,
    /// The most that is paid.
    pub sum_insured: Amount,
    /// What the insured thing is worth; the proportional basis needs it.
    pub value: Option<Amount>,
    /// Whether under-insurance lowers the indemnity (proportional) or not (first-loss).
    pub basis: Basis,
    /// Its kind (conditional, unconditional) and one of amount, share_of_sum_insured and
    /// share_of_indemnity.
    pub deductible: Option<Deductible>,
}

/// A first-loss cover pays the loss up to the sum insured. A proportional one first multiplies it
/// by sum insured / value, if that is below 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "IndemnityBasis")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum Basis {
    FirstLoss,
    Proportional,
}

/// A deductible has exactly one of its three sizes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Deductible {
    /// Whether it comes off a loss that exceeds it.
    pub kind: DeductibleKind,
    /// A fixed size, in the policy's currency.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub amount: Option<Amount>,
    /// A share of the sum insured, so far as that is within the value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub share_of_sum_insured: Option<Rate>,
    /// A share of what would be paid without the deductible.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub share_of_indemnity: Option<Rate>,
}

/// What a deductible does to a loss that exceeds it. A lesser loss pays nothing under either kind.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum DeductibleKind {
    /// A loss above it is paid in full.
    Conditional,
    /// It is taken off every loss.
    #[default]
    Unconditional,
}

/// An indemnity and how it was reached. Only the last step is rounded before it is used.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Assessment {
    /// What is paid, in whole minor units.
    pub indemnity: Amount,
    /// Each step that changed or limited the amount, in order.
    pub working: Vec<AssessmentStep>,
}

/// One step from a loss to its indemnity.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct AssessmentStep {
    /// What was done, in words.
    pub step: Cow<'static, str>,
    /// Its result, rounded for showing.
    pub amount: Amount,
}

struct Working {
    currency: Currency,
    steps: Vec<AssessmentStep>,
}

impl Working {
    fn step(&mut self, step: &'static str, amount: Decimal) -> Decimal {
        self.steps.push(AssessmentStep {
            step: step.into(),
            amount: self.currency.round(amount),
        });
        amount
    }

    fn cap(&mut self, step: &'static str, amount: Decimal, most: Decimal) -> Decimal {
        if amount > most {
            self.step(step, most)
        } else {
            amount
        }
    }

    fn pays(self, amount: Decimal) -> Assessment {
        Assessment {
            indemnity: self.currency.round(amount),
            working: self.steps,
        }
    }
}

impl Deductible {
    /// Refuses a deductible with no size or with several, and a size out of range.
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::default();
        match (
            self.amount,
            self.share_of_sum_insured,
            self.share_of_indemnity,
        ) {
            (Some(amount), None, None) => check.amount("amount", amount),
            (None, Some(share), None) => check.share("share_of_sum_insured", share),
            (None, None, Some(share)) => check.share("share_of_indemnity", share),
            _ => check.invalid(
                "",
                "give one of amount, share_of_sum_insured and share_of_indemnity",
            ),
        }
        check.done()
    }

    /// Only one of the three terms is given; the others count as 0.
    fn size(&self, sum_insured: Decimal, indemnity: Decimal) -> Decimal {
        self.amount.unwrap_or_default().value()
            + self.share_of_sum_insured.unwrap_or_default().value() * sum_insured
            + self.share_of_indemnity.unwrap_or_default().value() * indemnity
    }
}

impl Indemnity {
    /// The loss, times sum insured / value on the proportional basis, after the deductible, and up
    /// to the sum insured. Neither the loss nor the sum counts above the value, since insurance
    /// must not bring a gain.
    ///
    /// ```
    /// use cedent_pricing::indemnity::{Basis, Indemnity};
    ///
    /// let loss = 12_000.into();
    /// let sum_insured = 16_000.into();
    /// let value = Some(20_000.into());
    /// let claim = Indemnity { loss, sum_insured, value, basis: Basis::Proportional, deductible: None };
    /// assert_eq!(claim.assess("EUR".parse().unwrap()).unwrap().indemnity.to_string(), "9600.00");
    /// ```
    pub fn assess(&self, currency: Currency) -> Checked<Assessment> {
        self.check()?;
        let mut working = Working {
            currency,
            steps: Vec::new(),
        };
        let value = self.value.map_or(Decimal::MAX, Amount::value);
        let loss = working.step("loss", self.loss.value());
        let loss = working.cap("loss, up to the value", loss, value);
        let sum_insured = working.cap(
            "sum insured, up to the value",
            self.sum_insured.value(),
            value,
        );
        let mut due = loss;
        if self.basis == Basis::Proportional && sum_insured < value {
            let part = loss
                .checked_mul(sum_insured)
                .map_or_else(|| loss * (sum_insured / value), |both| both / value);
            due = working.step("loss × sum insured / value", part);
        }
        if let Some(deductible) = self.deductible {
            let size = working.step("deductible", deductible.size(sum_insured, due));
            due = match deductible.kind {
                _ if loss <= size => {
                    working.step("the loss does not exceed the deductible", Decimal::ZERO)
                }
                DeductibleKind::Conditional => {
                    working.step("the loss exceeds the conditional deductible", due)
                }
                DeductibleKind::Unconditional => {
                    working.step("less the deductible", (due - size).max(Decimal::ZERO))
                }
            };
        }
        let due = working.cap("up to the sum insured", due, sum_insured);
        Ok(working.pays(due))
    }

    fn check(&self) -> Checked<()> {
        let mut check = Check::default();
        check.amount("loss", self.loss);
        check.amount("sum_insured", self.sum_insured);
        match self.value {
            Some(value) => check.positive_amount("value", value),
            None if self.basis == Basis::Proportional => {
                check.missing("value", "the proportional basis needs it")
            }
            None => {}
        }
        check.keep_under(
            "deductible",
            self.deductible.as_ref().map_or(Ok(()), Deductible::check),
        );
        check.done()
    }
}

/// What cover of an expected income pays.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct IncomeShortfall {
    /// The income that was insured.
    pub expected_income: Amount,
    /// The income that came; negative for a loss.
    pub actual_income: Amount,
    /// The share of the shortfall that the insurer answers for.
    pub liability_share: Rate,
}

impl IncomeShortfall {
    /// max(0, expected − actual income) × liability share.
    pub fn assess(&self, currency: Currency) -> Checked<Assessment> {
        let mut check = Check::default();
        check.amount("expected_income", self.expected_income);
        let actual = self.actual_income;
        check.range(
            actual.abs() <= Amount::LIMIT,
            "actual_income",
            actual,
            format_args!("within ±{}", Amount::LIMIT),
        );
        check.share("liability_share", self.liability_share);
        check.done()?;
        let mut working = Working {
            currency,
            steps: Vec::new(),
        };
        let shortfall = (self.expected_income - actual).value().max(Decimal::ZERO);
        working.step("expected less actual income", shortfall);
        let due = working.step(
            "shortfall × liability share",
            shortfall * self.liability_share.value(),
        );
        Ok(working.pays(due))
    }
}

/// What each of several insurers of one risk pays.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Contribution {
    /// The loss as it was assessed.
    pub loss: Amount,
    /// Each insurer's sum insured.
    pub sums_insured: Vec<Amount>,
    /// What the insured thing is worth; the proportional basis needs it.
    pub value: Option<Amount>,
    /// Whether under-insurance lowers the indemnity (proportional) or not (first-loss).
    pub basis: Basis,
    /// Its kind (conditional, unconditional) and one of amount, share_of_sum_insured and
    /// share_of_indemnity.
    pub deductible: Option<Deductible>,
}

impl Contribution {
    /// The indemnity on the total sum insured, and each insurer's share of it in the order of their
    /// sums.
    pub fn assess(&self, currency: Currency) -> Checked<(Assessment, Vec<Amount>)> {
        let mut check = Check::default();
        let count = self.sums_insured.len();
        check.range(
            (1..=1000).contains(&count),
            "sums_insured",
            format_args!("a list of {count}"),
            "1 to 1000 sums",
        );
        for (i, sum) in self.sums_insured.iter().enumerate() {
            check.amount(ItemPath("sums_insured", i, ""), *sum);
        }
        check.done()?;
        let Self {
            loss,
            value,
            basis,
            deductible,
            ..
        } = *self;
        let sum_insured = self.sums_insured.iter().copied().sum();
        let whole = Indemnity {
            loss,
            sum_insured,
            value,
            basis,
            deductible,
        }
        .assess(currency)?;
        let weights: Vec<_> = self
            .sums_insured
            .iter()
            .map(|sum| sum.value())
            .enumerate()
            .collect();
        let shares = currency.split(whole.indemnity, &weights);
        Ok((whole, shares))
    }
}
