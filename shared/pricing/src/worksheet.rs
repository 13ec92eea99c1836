//! The steps of a calculation, as a filing shows them.

use std::borrow::Cow;

use crate::fault::{Check, Checked, FaultCode, refuse};
use crate::{Real, real};

/// One step of the working.
#[derive(Debug, Clone, PartialEq)]
pub struct Step {
    /// The key of the figure in a JSON result, such as `net_rate`.
    pub name: Cow<'static, str>,
    /// How it was worked out, in symbols or words.
    pub formula: Cow<'static, str>,
    /// The result of the step.
    pub value: Figure,
}

/// The value of a step.
#[derive(Debug, Clone, PartialEq)]
pub enum Figure {
    /// A rate, a coefficient or a present value.
    Number(f64),
    /// One number for each risk or year.
    Numbers(Vec<f64>),
    /// Money, in exact decimals.
    Amount(cedent_money::Amount),
    /// One amount for each period or insurer.
    Amounts(Vec<cedent_money::Amount>),
}

/// Where a method writes its working. The default one keeps nothing and rounds nothing.
#[derive(Debug, Default)]
pub struct Worksheet {
    keeps_steps: bool,
    rate_digits: Option<u32>,
    /// In the order of calculation, so the results come last.
    pub steps: Vec<Step>,
    /// Doubts about the inputs. They never change a result.
    pub warnings: Vec<String>,
}

impl Worksheet {
    /// A sheet that keeps the steps and warnings.
    pub fn new() -> Self {
        Self {
            keeps_steps: true,
            ..Self::default()
        }
    }

    /// A sheet that also rounds each rate to `digits` decimals before the next step uses it, as
    /// filings do.
    pub fn rounding(digits: u32) -> Checked<Self> {
        let mut check = Check::default();
        check.range(digits <= 12, "round_steps", digits, "from 0 to 12");
        check.done().map(|()| Self {
            rate_digits: Some(digits),
            ..Self::new()
        })
    }

    pub(crate) fn show(&mut self, name: &'static str, formula: &'static str, value: Figure) {
        if self.keeps_steps {
            self.steps.push(Step {
                name: name.into(),
                formula: formula.into(),
                value,
            });
        }
    }

    /// A step that is never rounded: a coefficient, a deviation or a present value.
    pub(crate) fn step(&mut self, name: &'static str, formula: &'static str, value: f64) -> f64 {
        self.show(name, formula, Figure::Number(value));
        value
    }

    pub(crate) fn rounded(&self, rate: f64) -> f64 {
        self.rate_digits
            .map_or(rate, |digits| real::round(rate, digits))
    }

    /// A step that is a rate, and must be one that can be charged.
    pub(crate) fn rate(
        &mut self,
        name: &'static str,
        formula: &'static str,
        value: f64,
    ) -> Checked<f64> {
        if !(value.is_finite() && value >= 0.0) {
            let fault = if value < 0.0 {
                "negative"
            } else {
                "too large to compute"
            };
            return refuse(
                FaultCode::OutOfRange,
                "",
                format_args!("these inputs make {name} ({formula}) {fault}"),
            );
        }
        Ok(self.step(name, formula, self.rounded(value)))
    }

    /// The last steps of every non-life method: the net rate and the gross rate.
    pub(crate) fn net_and_gross(
        &mut self,
        base: f64,
        risk_loading: f64,
        load: Load,
    ) -> Checked<Rates> {
        let net = self.rate("net_rate", "base + loading", base + risk_loading)?;
        let gross = self.rate("gross_rate", "net / (1 − load)", net / load.net_share())?;
        Ok(Rates {
            base,
            risk_loading,
            net,
            gross,
        })
    }

    pub(crate) fn warn(&mut self, warning: impl std::fmt::Display) {
        if self.keeps_steps {
            self.warnings.push(warning.to_string());
        }
    }
}

/// A tariff rate and its parts, as fractions of the sum insured.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rates {
    /// The expected claims.
    pub base: f64,
    /// What is added so that premiums cover claims with the chosen confidence.
    pub risk_loading: f64,
    /// Base + risk loading.
    pub net: f64,
    /// Net / (1 − load), which the policyholder pays.
    pub gross: f64,
}

/// The share of the gross premium that goes to costs, commission and profit.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Load(f64);

impl Load {
    /// The fault's field is left empty for the caller to name.
    pub fn new(Real(share): Real) -> Checked<Self> {
        let mut check = Check::default();
        check.range(
            (0.0..1.0).contains(&share),
            "",
            share,
            "at least 0 and below 1 (100%)",
        );
        check.done().map(|()| Self(share))
    }

    /// 1 − f, the share of the gross premium that is left for claims.
    pub fn net_share(self) -> f64 {
        1.0 - self.0
    }

    /// The earlier name of [`net_share`](Self::net_share).
    pub fn rest(self) -> f64 {
        self.net_share()
    }
}
