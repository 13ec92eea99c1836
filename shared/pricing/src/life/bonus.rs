//! What a declared bonus does to a policy. It never changes the tariff.

use cedent_money::{Amount, Currency, Decimal, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::fault::{Check, Checked, FaultCode, ItemPath, refuse};
use crate::{Real, real};

/// How a policy takes a bonus: added to its benefits, as a higher annuity, with its next payout, or
/// off its next premiums.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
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

/// What a declared bonus changes, for each option.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "option", rename_all = "kebab-case")]
pub enum BonusEffect {
    /// What is added to each benefit.
    AddToBenefits {
        /// B.
        death_benefit: Amount,
        /// B with the tariff's interest until the end of the term.
        survival_benefit: Amount,
        /// B, which counts from the next calendar year.
        surrender_value: Amount,
    },
    /// Every later payout is multiplied by 1 + B/V.
    RaiseAnnuity {
        /// 1 + B/V, to 12 decimals.
        factor: Rate,
    },
    /// The bonus is paid once, on top of the next payout.
    PayWithNextPayout {
        /// The whole bonus.
        amount: Amount,
    },
    /// What comes off each of the next premiums, in order, and what is left of the bonus after the
    /// last.
    ReducePremiums {
        /// The list ends where the bonus is used up.
        reductions: Vec<Amount>,
        /// Zero unless the bonus exceeds all the premiums to come.
        left_over: Amount,
    },
}

impl Bonus {
    /// What the bonus adds or takes off. Each option needs its own fields, and refuses those of the
    /// others.
    pub fn effect(&self, currency: Currency) -> Checked<BonusEffect> {
        self.check()?;
        let bonus = currency.exact(self.bonus);
        match self.option {
            BonusOption::AddToBenefits => self.add_to_benefits(bonus, currency),
            BonusOption::RaiseAnnuity => self.raise_annuity(bonus),
            BonusOption::PayWithNextPayout => Ok(BonusEffect::PayWithNextPayout { amount: bonus }),
            BonusOption::ReducePremiums => Ok(self.reduce_premiums(bonus, currency)),
        }
    }

    /// B on death or surrender, and B·(1 + i)^years left on survival.
    fn add_to_benefits(&self, bonus: Amount, currency: Currency) -> Checked<BonusEffect> {
        let Real(i) = self.interest.expect("`check` requires it for this option");
        let Real(years) = self
            .years_left
            .expect("`check` requires it for this option");
        let Some(growth) = real::decimal(libm::pow(1.0 + i, years), 12) else {
            return refuse(
                FaultCode::OutOfRange,
                "years_left",
                "the bonus would grow beyond any amount",
            );
        };
        Ok(BonusEffect::AddToBenefits {
            death_benefit: bonus,
            survival_benefit: currency.round(bonus.value() * growth),
            surrender_value: bonus,
        })
    }

    /// 1 + B/V: the bonus buys more annuity at the price of the reserve.
    fn raise_annuity(&self, bonus: Amount) -> Checked<BonusEffect> {
        let reserve = self.reserve.expect("`check` requires it for this option");
        match bonus.value().checked_div(reserve.value()) {
            Some(rise) if rise <= Decimal::ONE_THOUSAND => Ok(BonusEffect::RaiseAnnuity {
                factor: Rate::new((Decimal::ONE + rise).round_dp(12).normalize()),
            }),
            _ => refuse(
                FaultCode::OutOfRange,
                "bonus",
                "it must be at most 1000 times the reserve",
            ),
        }
    }

    /// Each premium in turn takes as much of the bonus as it can.
    fn reduce_premiums(&self, bonus: Amount, currency: Currency) -> BonusEffect {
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

    fn check(&self) -> Checked<()> {
        let mut check = Check::default();
        check.amount("bonus", self.bonus);
        let mut check_field = |field: &str, given: bool, option: BonusOption| {
            let needed = option == self.option;
            if needed && !given {
                check.missing(field, "this option needs it");
            } else if given && !needed {
                check.invalid(field, "this option does not use it");
            }
        };
        check_field(
            "interest",
            self.interest.is_some(),
            BonusOption::AddToBenefits,
        );
        check_field(
            "years_left",
            self.years_left.is_some(),
            BonusOption::AddToBenefits,
        );
        check_field("reserve", self.reserve.is_some(), BonusOption::RaiseAnnuity);
        check_field(
            "premiums",
            !self.premiums.is_empty(),
            BonusOption::ReducePremiums,
        );
        check.keep(super::Interest::new(self.interest.unwrap_or_default()));
        check.not_negative("years_left", self.years_left.unwrap_or_default());
        if let Some(reserve) = self.reserve {
            check.positive_amount("reserve", reserve);
        }
        for (i, premium) in self.premiums.iter().enumerate() {
            check.amount(ItemPath("premiums", i, ""), *premium);
        }
        check.done()
    }
}
