//! Interest, with the sums within one year that every life formula repeats.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::STEPS;
use crate::Real;
use crate::fault::{Check, Checked};

/// Payments a year: 1, 2, 4 or 12, or 0 for a single one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "u32", into = "u32")]
pub struct Frequency(u32);

impl Frequency {
    /// One premium, at the start of cover.
    pub const SINGLE: Self = Self(0);
    /// One payment at the start of each policy year.
    pub const YEARLY: Self = Self(1);

    /// m, which is 0 for a single premium.
    pub fn per_year(self) -> u32 {
        self.0
    }

    /// Whether the whole premium is paid at the start.
    pub fn is_single(self) -> bool {
        self == Self::SINGLE
    }

    /// The payments that fall due in the first 1 to 12 months of a year.
    pub(crate) fn due_in(self, months: u32) -> u32 {
        (months * self.0).div_ceil(12).max(1)
    }
}

impl TryFrom<u32> for Frequency {
    type Error = String;

    fn try_from(count: u32) -> Result<Self, String> {
        match count {
            0 | 1 | 2 | 4 | 12 => Ok(Self(count)),
            _ => Err(format!(
                "{count} is not allowed; it must be 1, 2, 4 or 12, or 0 for a single payment"
            )),
        }
    }
}

impl From<Frequency> for u32 {
    fn from(frequency: Frequency) -> u32 {
        frequency.0
    }
}

/// A yearly rate of interest.
#[derive(Debug, Clone, PartialEq)]
pub struct Interest {
    pub(super) i: f64,
    pub(super) v: f64,
    /// i/δ, which moves a death benefit from the end of the year to the moment of death.
    pub(super) i_over_delta: f64,
    /// Σᵣ v^(r/u) / u.
    pub(super) death_discount: f64,
    /// For 1, 2, 4 and 12 payments a year.
    within: [WithinYear; 4],
}

/// Sums over the payments j = 0…m−1 and the steps r = 0…u−1 of one year.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct WithinYear {
    /// v^(1/m).
    pub discount: f64,
    /// Σⱼ v^(j/m).
    pub payments: f64,
    /// Σⱼ (j/m)·v^(j/m), the payments that one death in the year stops.
    pub lost_to_death: f64,
    /// Σᵣ (⌊r·m/u⌋ + 1)·v^(r/u) / u, the year's payments made before a death.
    pub paid_before_death: f64,
}

impl Interest {
    /// Works out the sums within a year once, with δ = ln(1 + i). Refuses an i that is not above
    /// −0.5 and at most 1.
    pub fn new(Real(i): Real) -> Checked<Self> {
        let mut check = Check::default();
        check.range(
            i > -0.5 && i <= 1.0,
            "interest",
            i,
            "above −0.5 and at most 1",
        );
        check.done()?;
        let delta = libm::log1p(i);
        let discount = |years: f64| libm::exp(-delta * years);
        let u = f64::from(STEPS);
        let steps: [f64; STEPS as usize] = std::array::from_fn(|r| discount(r as f64 / u));
        let within = [1, 2, 4, 12].map(|m| {
            let periods = || (0..).map(f64::from).zip(steps.chunks((STEPS / m) as usize));
            WithinYear {
                discount: discount(1.0 / f64::from(m)),
                payments: periods().map(|(_, steps)| steps[0]).sum(),
                lost_to_death: periods()
                    .map(|(j, steps)| j / f64::from(m) * steps[0])
                    .sum(),
                paid_before_death: periods()
                    .map(|(j, steps)| (j + 1.0) * steps.iter().sum::<f64>() / u)
                    .sum(),
            }
        });
        let i_over_delta = if i == 0.0 { 1.0 } else { i / delta };
        Ok(Self {
            i,
            v: 1.0 / (1.0 + i),
            i_over_delta,
            death_discount: steps.iter().sum::<f64>() / u,
            within,
        })
    }

    /// i, as it was given.
    pub fn rate(&self) -> Real {
        Real(self.i)
    }

    /// What 1 grows to in so many years.
    pub fn growth(&self, years: f64) -> f64 {
        libm::pow(1.0 + self.i, years)
    }

    /// (1 − v^φ)/(1 − v): the share of the value of a year's deaths that falls in its first part φ.
    pub(super) fn share_of_year(&self, part: f64) -> f64 {
        let delta = libm::log1p(self.i);
        if delta == 0.0 {
            part
        } else {
            libm::expm1(-delta * part) / libm::expm1(-delta)
        }
    }

    pub(super) fn within(&self, frequency: Frequency) -> WithinYear {
        // 1, 2, 4 and 12 have the whole logarithms 0, 1, 2 and 3.
        self.within[frequency.0.max(1).ilog2() as usize]
    }

    /// k and vᵏ for k = 0…n−1.
    pub(super) fn yearly_discounts(&self, n: u32) -> impl Iterator<Item = (u32, f64)> + use<> {
        let v = self.v;
        (0..n).zip(std::iter::successors(Some(1.0), move |discount| {
            Some(discount * v)
        }))
    }
}
