//! What a declared bonus does to a policy. It never changes the tariff.

use cedent_money::{Amount, Currency, Decimal, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::fault::{Check, Checked, FaultCode, Item, refuse};
use crate::{Real, real};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum BonusOption {
    #[default]
    AddToBenefits,
    RaiseAnnuity,
    PayWithNextPayout,
    ReducePremiums,
}

/// What a declared bonus does to a policy, by the policy's option.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Bonus {
    /// How the policy takes its bonuses.
    pub option: BonusOption,
    /// B, the bonus declared.
    pub bonus: Amount,
    /// For add-to-benefits, the tariff's interest.
    pub interest: Option<Real>,
    /// For add-to-benefits, the years until the survival benefit.
    pub years_left: Option<Real>,
    /// For raise-annuity, the reserve V.
    pub reserve: Option<Amount>,
    /// For reduce-premiums, the premiums still to come, in order.
    #[serde(default)]
    pub premiums: Vec<Amount>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "option", rename_all = "kebab-case")]
pub enum BonusEffect {
    /// What is added to each benefit.
    AddToBenefits {
        death_benefit: Amount,
        survival_benefit: Amount,
        surrender_value: Amount,
    },
    /// Every later payout is multiplied by 1 + B/V.
    RaiseAnnuity {
        factor: Rate,
    },
    PayWithNextPayout {
        amount: Amount,
    },
    /// What comes off each of the next premiums, in order, and what is left of the bonus after the last.
    ReducePremiums {
        reductions: Vec<Amount>,
        left_over: Amount,
    },
}

impl Bonus {
    pub fn effect(&self, currency: Currency) -> Checked<BonusEffect> {
        self.check()?;
        let bonus = currency.exact(self.bonus);
        Ok(match self.option {
            BonusOption::AddToBenefits => {
                let Real(i) = self.interest.unwrap_or_default();
                let Real(years) = self.years_left.unwrap_or_default();
                let Some(growth) = real::decimal(libm::pow(1.0 + i, years), 12) else {
                    return refuse(
                        FaultCode::OutOfRange,
                        "years_left",
                        "the bonus would grow beyond any amount",
                    );
                };
                let survival_benefit = currency.round(bonus.value() * growth);
                BonusEffect::AddToBenefits {
                    death_benefit: bonus,
                    survival_benefit,
                    surrender_value: bonus,
                }
            }
            BonusOption::RaiseAnnuity => match bonus
                .value()
                .checked_div(self.reserve.unwrap_or_default().value())
            {
                Some(rise) if rise <= Decimal::ONE_THOUSAND => BonusEffect::RaiseAnnuity {
                    factor: Rate::new((Decimal::ONE + rise).round_dp(12).normalize()),
                },
                _ => {
                    return refuse(
                        FaultCode::OutOfRange,
                        "bonus",
                        "it must be at most 1000 times the reserve",
                    );
                }
            },
            BonusOption::PayWithNextPayout => BonusEffect::PayWithNextPayout { amount: bonus },
            BonusOption::ReducePremiums => {
                let mut reductions = Vec::new();
                let mut left_over = bonus;
                for premium in &self.premiums {
                    if left_over.is_zero() {
                        break;
                    }
                    let reduction = left_over.min(currency.exact(*premium));
                    left_over -= reduction;
                    reductions.push(reduction);
                }
                BonusEffect::ReducePremiums {
                    reductions,
                    left_over: currency.exact(left_over),
                }
            }
        })
    }

    fn check(&self) -> Checked<()> {
        let mut check = Check::default();
        check.amount("bonus", self.bonus);
        for (field, given, option) in [
            (
                "interest",
                self.interest.is_some(),
                BonusOption::AddToBenefits,
            ),
            (
                "years_left",
                self.years_left.is_some(),
                BonusOption::AddToBenefits,
            ),
            ("reserve", self.reserve.is_some(), BonusOption::RaiseAnnuity),
            (
                "premiums",
                !self.premiums.is_empty(),
                BonusOption::ReducePremiums,
            ),
        ] {
            match (given, option == self.option) {
                (false, true) => check.missing(field, "this option needs it"),
                (true, false) => check.invalid(field, "this option does not use it"),
                _ => {}
            }
        }
        check.keep(super::Interest::new(self.interest.unwrap_or_default()));
        check.not_negative("years_left", self.years_left.unwrap_or_default());
        if let Some(reserve) = self.reserve {
            check.positive_amount("reserve", reserve);
        }
        for (i, premium) in self.premiums.iter().enumerate() {
            check.amount(Item("premiums", i, ""), *premium);
        }
        check.done()
    }
}
