//! What covers on a thing pay for its damage or total loss.

use cedent_contract::{Fault, Faults};
use cedent_money::{Amount, Decimal, Rate};
use cedent_pricing::calendar;
use cedent_pricing::calendar::days;
use cedent_pricing::indemnity::{Basis, Contribution, Deductible};
use cedent_pricing::product::ClaimBasis;
use cedent_service::Result;

use super::assess::{Assessor, in_loss, missing};

impl Assessor<'_> {
    /// Damage to a thing. Under double insurance each insurer pays in proportion to its sum
    /// insured.
    pub(super) fn damage(&mut self) -> Result<Amount, Faults> {
        let loss = self.loss;
        let mut fields = vec!["amount", "value", "total", "other_insurance"];
        if self
            .contract
            .filed_cover(self.cover)
            .is_some_and(|cover| cover.claims.after_total_loss_of.is_some())
        {
            fields.push("insured_elsewhere");
        }
        loss.refuse_facts_other_than(&fields, "cover for damage")?;
        let contribution = if loss.total {
            self.total_loss()
        } else {
            self.partial_loss()?
        };
        let (whole, parts) = contribution.assess(self.currency).map_err(in_loss)?;
        let whole = self.add_working(whole);
        Ok(match parts[..] {
            [ours, _, ..] => self.add_step("our part, by the insurers' sums insured", ours),
            _ => whole,
        })
    }

    /// A total loss pays what the thing was worth, up to the sums insured, with no average.
    fn total_loss(&mut self) -> Contribution {
        let declined_sum = self.declined_sum();
        let sums_insured = self.with_other_insurance(declined_sum);
        let insured = sums_insured
            .iter()
            .copied()
            .sum::<Amount>()
            .min(Amount::LIMIT);
        let largest = sums_insured.iter().copied().fold(declined_sum, Amount::max);
        let value = self.value();
        // Without a value, double insurance would pay for one thing twice.
        let worth = self.loss.amount.or(value).unwrap_or(largest);
        Contribution {
            loss: worth.min(insured),
            sums_insured,
            value,
            basis: Basis::FirstLoss,
            deductible: self
                .terms
                .deductible
                .map(|deductible| self.on_agreed_sum(deductible)),
        }
    }

    /// Under proportional cover, an underinsured thing is paid `loss × sum insured / value`.
    fn partial_loss(&self) -> Result<Contribution, Fault> {
        let amount = self
            .loss
            .amount
            .ok_or_else(|| missing("amount", "give the damage, or say `total`"))?;
        let value = self.value();
        let is_proportional = self.terms.basis == ClaimBasis::Proportional && value.is_some();
        let basis = if is_proportional {
            Basis::Proportional
        } else {
            Basis::FirstLoss
        };
        Ok(Contribution {
            loss: amount,
            sums_insured: self.with_other_insurance(self.sum_insured),
            value,
            basis,
            deductible: self.terms.deductible,
        })
    }

    /// What the insured thing was worth, if the loss or the policy says.
    fn value(&self) -> Option<Amount> {
        self.loss.value.or(self.terms.insured_value)
    }

    /// Every insurer's sum insured, ours first.
    fn with_other_insurance(&self, ours: Amount) -> Vec<Amount> {
        let others = self.loss.other_insurance.iter().copied();
        [ours].into_iter().chain(others).collect()
    }

    /// The sum insured after its decline up to the loss, and at most that of the loss's year:
    ///
    /// `first year's sum × (1 - rates of the whole years - this year's rate × days run / its days)`
    fn declined_sum(&mut self) -> Amount {
        let rates = &self.terms.annual_decline;
        let from = self.contract.from;
        let Some(last_rate) = rates.last() else {
            return self.sum_insured;
        };
        let rate = |year: u32| rates.get(year as usize).unwrap_or(last_rate).value();
        let years = calendar::age(from, self.date);
        let year_start = calendar::add_months(from, 12 * years);
        let year_days = Decimal::from(days(year_start, calendar::last_day(from, 12 * years + 12)));
        let part_year = rate(years) * Decimal::from(days(year_start, self.date) - 1) / year_days;
        let left =
            (Decimal::ONE - (0..years).map(rate).sum::<Decimal>() - part_year).max(Decimal::ZERO);
        let declined = self
            .currency
            .share_of(self.first_year_sum(), Rate::new(left))
            .min(self.sum_insured);
        self.add_step("sum insured", self.sum_insured);
        self.add_step(
            "sum insured, after its decline to the day of the total loss",
            declined,
        )
    }

    /// A deductible that is a share of the sum insured does not decline with it.
    fn on_agreed_sum(&self, deductible: Deductible) -> Deductible {
        let amount = deductible
            .share_of_sum_insured
            .map(|share| self.currency.share_of(self.sum_insured, share));
        Deductible {
            amount: amount.or(deductible.amount),
            share_of_sum_insured: None,
            ..deductible
        }
    }
}
