//! Trying a life product at its limits of age, when it is published.

use super::LifeInputs;
use crate::Product;
use crate::fault::{Check, Checked};
use crate::life::Frequency;
use crate::product::{LifeBasis, Rater};

impl Product {
    /// Tries each life cover at the youngest and oldest ages that are eligible, so that a table
    /// which is too short, or a refund which is too large, is found when the product is published
    /// and not by a customer.
    pub(crate) fn check_eligible_ages(&self) -> Checked<()> {
        let mut check = Check::default();
        let limits = self
            .definition
            .eligibility
            .get("age")
            .into_iter()
            .flat_map(|rule| [rule.min, rule.max])
            .flatten();
        let ages: Vec<u32> = limits
            .filter_map(|age| age.value().try_into().ok())
            .collect();
        for (i, (cover, rater)) in self.definition.covers.iter().zip(&self.raters).enumerate() {
            let field = format_args!("covers[{i}].tariff.{}", cover.tariff.method());
            let plans = self
                .definition
                .payment_plans
                .iter()
                .map(|plan| plan.frequency());
            let payments = match rater {
                Rater::Life { kind, .. } if kind.takes_single_premium_only() => {
                    plans.clone().find(|frequency| frequency.is_single())
                }
                Rater::Occupational { .. } => {
                    plans.clone().find(|frequency| !frequency.is_single())
                }
                Rater::Savings { .. } => plans
                    .clone()
                    .find(|frequency| *frequency == Frequency::YEARLY),
                _ => plans.clone().next(),
            };
            let Some(payments) = payments else {
                check.invalid(
                    field,
                    "none of the payment plans can be used for this cover",
                );
                continue;
            };
            let sexes = rater.life_basis().into_iter().flat_map(LifeBasis::sexes);
            for (sex, &age) in sexes.flat_map(|sex| ages.iter().map(move |age| (sex, age))) {
                let payouts = Frequency::YEARLY;
                let life = LifeInputs {
                    age,
                    sex,
                    term_years: 1,
                    last_months: 12,
                    payments,
                    payouts,
                    payout_years: 1,
                    loan_rate: None,
                };
                let rates = (0..self.filed_loads.len())
                    .map(|structure| self.life_method(rater, life, structure)?.gross_rate());
                for fault in rates.filter_map(Result::err).flatten() {
                    check.fault(
                        fault.code,
                        field,
                        format_args!("at age {age}, which is eligible: {}", fault.message),
                    );
                }
            }
        }
        check.done()
    }
}
