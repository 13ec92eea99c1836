//! What a loss pays by the policy's terms.

use cedent_contract::{Code, Edition, Fault, Faults};
use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_pricing::indemnity::{Assessment, AssessmentStep, IncomeShortfall};
use cedent_pricing::messages::refusal;
use cedent_pricing::product::{ClaimBasis, PolicyClaimTerms};
use cedent_pricing::rating::Instalment;
use cedent_service::{Result, State, Step};
use chrono::NaiveDate;

use crate::claim::{Claim, Loss, Spell};
use crate::contract::Contract;
use crate::policy::FinalClaim;

/// One loss under one cover, and the working so far.
pub(super) struct Assessor<'a> {
    pub state: &'a State,
    pub edition: Edition,
    pub contract: &'a Contract<'a>,
    pub claim: &'a Claim,
    pub currency: Currency,
    pub cover: Option<&'a str>,
    pub date: NaiveDate,
    pub loss: &'a Loss,
    /// The cover's, on the day of the loss.
    pub sum_insured: Amount,
    pub terms: PolicyClaimTerms,
    /// The days that a daily benefit pays for.
    pub paid_days: Vec<Spell>,
    working: Vec<AssessmentStep>,
}

impl Contract<'_> {
    /// Sets a claim's loss, indemnity and working, or refuses a loss that is not covered.
    pub(crate) fn assess(&self, step: &Step, claim: &mut Claim, loss: Loss) -> Result<()> {
        let cover = claim.cover.as_deref();
        let date = claim.facts.loss_date;
        let sum_insured = self.sum_covering(cover, date)?;
        self.refuse_if_gone(
            claim,
            self.final_claim(claim, &loss, step.edition()).is_some(),
        )?;
        self.refuse_gap_without_total_loss(claim, &loss)?;
        let mut assessor = Assessor {
            state: step,
            edition: step.edition(),
            contract: self,
            claim,
            currency: self.currency,
            cover,
            date,
            loss: &loss,
            sum_insured,
            terms: self.claim_terms(cover, date)?,
            paid_days: Vec::new(),
            working: Vec::new(),
        };
        let mut indemnity = assessor.indemnity()?;
        if assessor.terms.aggregate {
            let left = assessor.left_by_others()?;
            indemnity = assessor.cap(
                "up to what other claims have left of the sum insured",
                indemnity,
                left,
            );
        }
        let Assessor {
            working, paid_days, ..
        } = assessor;
        claim.working = working;
        claim.paid_days = paid_days;
        claim.indemnity = indemnity;
        claim.loss = Some(loss);
        Ok(())
    }

    /// The claim as a final one, if it leaves its cover nothing to insure. One member's death does
    /// not end a group.
    pub(crate) fn final_claim(
        &self,
        claim: &Claim,
        loss: &Loss,
        edition: Edition,
    ) -> Option<FinalClaim> {
        let cover = claim.cover.as_deref();
        let loss_date = claim.facts.loss_date;
        // Edition 1 knew a member's claim only by its amount.
        let is_of_member = if edition.is_first() {
            loss.amount.is_some()
        } else {
            self.is_group(cover, loss_date)
        };
        let ends_policy = self.insures_life(cover) && !is_of_member;
        if !ends_policy && !loss.total {
            return None;
        }
        Some(FinalClaim {
            claim: claim.id().clone(),
            cover: claim.cover.clone(),
            loss_date,
            ends_policy,
            claimed_on: None,
            booked: None,
        })
    }

    pub(super) fn insures_life(&self, cover: Option<&str>) -> bool {
        self.filed_cover(cover)
            .is_some_and(|cover| cover.tariff.is_life())
    }

    /// Whether a cover's sum is that of several people. One with a reserve is always priced for one
    /// life.
    pub(super) fn is_group(&self, cover: Option<&str>, date: NaiveDate) -> bool {
        let Some(size) = self.conditions_on(date).attributes().get("group_size") else {
            return false;
        };
        let is_one = size
            .trim()
            .parse::<Decimal>()
            .is_ok_and(|size| size <= Decimal::ONE);
        !is_one && !self.life_covers().any(|(name, _)| Some(name) == cover)
    }

    pub(super) fn claim_terms(
        &self,
        cover: Option<&str>,
        date: NaiveDate,
    ) -> Result<PolicyClaimTerms, Faults> {
        if let Some((quoted, cover)) = self.conditions_on(date).quoted().zip(cover) {
            return quoted
                .product
                .claim_terms(&quoted.terms, cover)
                .map_err(refusal);
        }
        let stated = self
            .policy
            .import()
            .and_then(|import| import.claim_terms.clone())
            .unwrap_or_default();
        Ok(PolicyClaimTerms {
            basis: stated.basis,
            deductible: stated.deductible,
            aggregate: stated.aggregate,
            share: stated.share.unwrap_or(Rate::ONE),
            insured_value: self.policy.import().and_then(|import| import.insured_value),
            annual_decline: stated.annual_decline,
            monthly_payment: Rate::ZERO,
            unpaid_days: 0,
        })
    }

    /// What the other claims of the same cover and policy year have incurred.
    fn used_by_others(&self, state: &State, claim: &Claim) -> Result<Amount> {
        let year = |claim: &Claim| self.original().year_number(claim.facts.loss_date);
        let mut used = Amount::ZERO;
        for other in Claim::of_policy(state, self.id()) {
            let other = other?;
            let cover = self.cover_of(&other).ok().flatten();
            let shares_sum =
                other.id() != claim.id() && cover == claim.cover && year(&other) == year(claim);
            if shares_sum && self.is_term_of(other.facts.loss_date) {
                used += other.incurred();
            }
        }
        Ok(used)
    }
}

impl Assessor<'_> {
    /// What the loss pays by the cover's basis, before any aggregate limit.
    fn indemnity(&mut self) -> Result<Amount> {
        let contract = self.contract;
        if let Some((name, cover)) = contract
            .life_covers()
            .find(|(name, _)| Some(*name) == self.cover)
        {
            return self.life_benefit(name, &cover);
        }
        match self.terms.basis {
            _ if contract.insures_life(self.cover) => self.fixed_benefit(),
            ClaimBasis::FirstLoss | ClaimBasis::Proportional => Ok(self.damage()?),
            ClaimBasis::IncomeShortfall => Ok(self.shortfall()?),
            ClaimBasis::FixedBenefit => self.fixed_benefit(),
            ClaimBasis::DailyBenefit => self.daily_benefit(),
        }
    }

    /// What other claims have left of an aggregate sum.
    fn left_by_others(&self) -> Result<Amount> {
        let periods = self.loan_periods_begun();
        if !periods.is_empty() {
            return self.contract.left_of_debt(self.state, self.claim, &periods);
        }
        let used = self.contract.used_by_others(self.state, self.claim)?;
        Ok((self.sum_insured - used).max(Amount::ZERO))
    }

    /// The periods of a credit-default cover up to that of the loss. Edition 1 assessed it as any
    /// shortfall.
    fn loan_periods_begun(&self) -> Vec<Instalment> {
        let Some(quoted) = self.contract.conditions_on(self.date).quoted() else {
            return Vec::new();
        };
        let Some(cover) = self.cover else {
            return Vec::new();
        };
        if self.edition.is_first() {
            return Vec::new();
        }
        let mut periods = quoted
            .product
            .instalments(&quoted.terms, &quoted.price, cover);
        // Days that an endorsement adds before the first period belong to it.
        periods.truncate(
            periods
                .partition_point(|period| period.from <= self.date)
                .max(1),
        );
        periods
    }

    /// `(expected income - actual income) × liability share`, up to the sum insured.
    fn shortfall(&mut self) -> Result<Amount, Faults> {
        self.loss.refuse_facts_other_than(
            &["expected_income", "actual_income"],
            "cover for a shortfall of income",
        )?;
        // A loan's sum insured has the liability share in it already, and its debt has not.
        let period = self.loan_periods_begun().pop();
        let expected = period.map_or(self.sum_insured, |period| period.debt);
        let shortfall = IncomeShortfall {
            expected_income: self.loss.expected_income.unwrap_or(expected),
            actual_income: self
                .loss
                .actual_income
                .ok_or_else(|| missing("actual_income", "give the income that came"))?,
            liability_share: self.terms.share,
        };
        let due = self.add_working(shortfall.assess(self.currency).map_err(in_loss)?);
        Ok(self.cap(
            "up to the sum insured",
            due,
            period.map_or(self.sum_insured, |period| period.sum_insured),
        ))
    }

    /// The cover's sum insured in the first policy year; for a loan, as first lent.
    pub(crate) fn first_year_sum(&self) -> Amount {
        self.contract
            .conditions_on(self.date)
            .sum_insured(self.cover, NaiveDate::MIN)
            .unwrap_or(self.sum_insured)
    }

    /// Adds an amount to the working, and returns it rounded.
    pub(crate) fn add_step(
        &mut self,
        step: impl Into<std::borrow::Cow<'static, str>>,
        amount: Amount,
    ) -> Amount {
        let amount = self.currency.exact(amount);
        self.working.push(AssessmentStep {
            step: step.into(),
            amount,
        });
        amount
    }

    /// `min(amount, most)`. The working shows the limit only if it applies.
    pub(crate) fn cap(&mut self, step: &'static str, amount: Amount, most: Amount) -> Amount {
        if amount > most {
            self.add_step(step, most)
        } else {
            amount
        }
    }

    /// Adds the steps of an assessment to the working, and returns its indemnity.
    pub(super) fn add_working(&mut self, assessment: Assessment) -> Amount {
        self.working.extend(assessment.working);
        assessment.indemnity
    }
}

/// The refusal of a loss that lacks a field.
pub(super) fn missing(field: &str, message: &str) -> Fault {
    Fault::new(Code::MissingField, format_args!("loss.{field}"), message)
}

/// The faults with their fields named as parts of `loss`.
pub(super) fn in_loss(faults: Vec<cedent_pricing::Fault>) -> Faults {
    refusal(
        faults
            .into_iter()
            .map(|fault| fault.under("loss"))
            .collect(),
    )
}
