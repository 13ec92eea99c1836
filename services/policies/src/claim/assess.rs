//! What a loss pays by the policy's terms.

use cedent_contract::{Code, Fault, Faults};
use cedent_desk::{Result, State};
use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_pricing::calendar::{self, days};
use cedent_pricing::indemnity::{Assessment, AssessmentStep, Basis, Contribution, Deductible, IncomeShortfall};
use cedent_pricing::messages::refusal;
use cedent_pricing::product::{ClaimBasis, PolicyClaimTerms};
use cedent_pricing::rating::LifeCover;
use chrono::NaiveDate;

use super::loss::LifeEvent;
use super::{Claim, Loss};
use crate::policy::{Contract, FinalClaim};

const DAYS_IN_A_MONTH: u32 = 30;

/// One loss under one cover, and the working so far.
struct Case<'a> {
    contract: &'a Contract<'a>,
    currency: Currency,
    cover: Option<&'a str>,
    date: NaiveDate,
    loss: &'a Loss,
    /// The cover's, on the day of the loss.
    sum_insured: Amount,
    terms: PolicyClaimTerms,
    working: Vec<AssessmentStep>,
}

impl Contract<'_> {
    /// Sets a claim's loss, indemnity and working, or refuses a loss that is not covered.
    pub fn assess(&self, state: &State, claim: &mut Claim, loss: Loss) -> Result<()> {
        let (cover, date) = (claim.cover.as_deref(), claim.facts.loss_date);
        let sum_insured = self.sum_covering(cover, date)?;
        self.refuse_if_gone(claim, self.final_claim(claim, &loss).is_some())?;
        let (terms, currency) = (self.claim_terms(cover, date)?, self.currency);
        let mut case = Case { contract: self, currency, cover, date, loss: &loss, sum_insured, terms, working: vec![] };
        let mut indemnity = case.indemnity()?;
        if case.terms.aggregate {
            let left = (sum_insured - self.used_by_others(state, claim)?).max(Amount::ZERO);
            indemnity = case.cap("up to what other claims have left of the sum insured", indemnity, left);
        }
        (claim.working, claim.indemnity) = (case.working, indemnity);
        claim.loss = Some(loss);
        Ok(())
    }

    /// The claim as a final one, if it leaves its cover nothing to insure. One member's death does not end a group.
    pub fn final_claim(&self, claim: &Claim, loss: &Loss) -> Option<FinalClaim> {
        let ends_policy = self.insures_life(claim.cover.as_deref()) && loss.amount.is_none();
        let (cover, loss_date) = (claim.cover.clone(), claim.facts.loss_date);
        (ends_policy || loss.total).then(|| FinalClaim {
            claim: claim.id().clone(),
            cover,
            loss_date,
            ends_policy,
            booked: None,
        })
    }

    fn insures_life(&self, cover: Option<&str>) -> bool {
        self.filed_cover(cover).is_some_and(|cover| cover.tariff.is_life())
    }

    fn claim_terms(&self, cover: Option<&str>, date: NaiveDate) -> Result<PolicyClaimTerms, Faults> {
        if let Some((quoted, cover)) = self.on(date).quoted().zip(cover) {
            return quoted.product.claim_terms(&quoted.terms, cover).map_err(refusal);
        }
        let stated = self.policy.import().and_then(|import| import.claim_terms.clone()).unwrap_or_default();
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

    /// What the other claims of the same cover and policy year stand at.
    fn used_by_others(&self, state: &State, claim: &Claim) -> Result<Amount> {
        let year = |claim: &Claim| self.original().year_number(claim.facts.loss_date);
        Claim::of_policy(state, self.id()).try_fold(Amount::ZERO, |used, other| {
            let other = other?;
            let cover = other.cover.clone().or_else(|| self.cover_for(None, other.facts.loss_date).ok().flatten());
            let shares_sum = other.id() != claim.id() && cover == claim.cover && year(&other) == year(claim);
            Ok(if shares_sum && self.is_term_of(other.facts.loss_date) { used + other.incurred() } else { used })
        })
    }
}

impl Case<'_> {
    fn indemnity(&mut self) -> Result<Amount, Faults> {
        let contract = self.contract;
        if let Some((name, cover)) = contract.life_covers().find(|(name, _)| Some(*name) == self.cover) {
            return self.life_benefit(name, &cover);
        }
        match self.terms.basis {
            _ if contract.insures_life(self.cover) => self.fixed_benefit(),
            ClaimBasis::FirstLoss | ClaimBasis::Proportional => self.damage(),
            ClaimBasis::IncomeShortfall => self.shortfall(),
            ClaimBasis::FixedBenefit => self.fixed_benefit(),
            ClaimBasis::DailyBenefit => self.daily_benefit(),
        }
    }

    fn damage(&mut self) -> Result<Amount, Faults> {
        let loss = self.loss;
        loss.only(&["amount", "value", "total", "other_insurance"], "cover for damage")?;
        let (value, deductible) = (loss.value.or(self.terms.insured_value), self.terms.deductible);
        let sums = |ours| [ours].into_iter().chain(loss.other_insurance.iter().copied()).collect::<Vec<_>>();
        let contribution = if loss.total {
            let sums_insured = sums(self.declined_sum());
            let insured = sums_insured.iter().copied().sum::<Amount>().min(Amount::LIMIT);
            let largest = sums_insured.iter().copied().max();
            // Without a value, double insurance would pay for one thing twice.
            let worth = loss.amount.or(value).or(largest).unwrap_or_default();
            let deductible = deductible.map(|it| self.on_agreed_sum(it));
            Contribution { loss: worth.min(insured), sums_insured, value, basis: Basis::FirstLoss, deductible }
        } else {
            let amount = loss.amount.ok_or_else(|| missing("amount", "give the damage, or say `total`"))?;
            let is_proportional = self.terms.basis == ClaimBasis::Proportional && value.is_some();
            let basis = if is_proportional { Basis::Proportional } else { Basis::FirstLoss };
            Contribution { loss: amount, sums_insured: sums(self.sum_insured), value, basis, deductible }
        };
        let (whole, parts) = contribution.assess(self.currency).map_err(in_loss)?;
        let whole = self.take(whole);
        Ok(match parts[..] {
            [ours, _, ..] => self.step("our part, by the insurers' sums insured", ours),
            _ => whole,
        })
    }

    /// The sum insured of the first year, less its decline up to the loss, and at most that of the loss's year.
    fn declined_sum(&mut self) -> Amount {
        let (rates, from) = (&self.terms.annual_decline, self.contract.from);
        let Some(last_rate) = rates.last() else { return self.sum_insured };
        let rate = |year: u32| rates.get(year as usize).unwrap_or(last_rate).value();
        let years = calendar::age(from, self.date);
        let year_start = calendar::add_months(from, 12 * years);
        let year_days = Decimal::from(days(year_start, calendar::last_day(from, 12 * years + 12)));
        let part_year = rate(years) * Decimal::from(days(year_start, self.date) - 1) / year_days;
        let left = (Decimal::ONE - (0..years).map(rate).sum::<Decimal>() - part_year).max(Decimal::ZERO);
        let declined = self.currency.share_of(self.first_year_sum(), Rate::new(left)).min(self.sum_insured);
        self.step("sum insured", self.sum_insured);
        self.step("sum insured, after its decline to the day of the total loss", declined)
    }

    /// A deductible that is a share of the sum insured does not decline with it.
    fn on_agreed_sum(&self, deductible: Deductible) -> Deductible {
        let amount = deductible.share_of_sum_insured.map(|share| self.currency.share_of(self.sum_insured, share));
        Deductible { amount: amount.or(deductible.amount), share_of_sum_insured: None, ..deductible }
    }

    fn shortfall(&mut self) -> Result<Amount, Faults> {
        self.loss.only(&["expected_income", "actual_income"], "cover for a shortfall of income")?;
        let shortfall = IncomeShortfall {
            expected_income: self.loss.expected_income.unwrap_or(self.sum_insured),
            actual_income: self
                .loss
                .actual_income
                .ok_or_else(|| missing("actual_income", "give the income that came"))?,
            liability_share: self.terms.share,
        };
        let due = self.take(shortfall.assess(self.currency).map_err(in_loss)?);
        Ok(self.cap("up to the sum insured", due, self.sum_insured))
    }

    fn fixed_benefit(&mut self) -> Result<Amount, Faults> {
        let is_group = self.contract.on(self.date).attributes().contains_key("group_size");
        let pays_in_part = is_group || !self.contract.insures_life(self.cover);
        self.loss.only(if pays_in_part { &["event", "amount"] } else { &["event"] }, "a fixed benefit")?;
        let sum = self.step("sum insured on the day of the loss", self.sum_insured);
        let benefit = self.cap("the share that the cover pays", sum, self.currency.share_of(sum, self.terms.share));
        Ok(self.cap("the part of it that this loss is due", benefit, self.loss.amount.unwrap_or(benefit)))
    }

    fn daily_benefit(&mut self) -> Result<Amount, Faults> {
        self.loss.only(&["days"], "a daily benefit")?;
        let days_off = self.loss.days.ok_or_else(|| missing("days", "give the days off work"))?;
        let monthly = self.currency.share_of(self.first_year_sum(), self.terms.monthly_payment);
        self.step("monthly loan payment", monthly);
        let paid_days = days_off.saturating_sub(self.terms.unpaid_days);
        let due = self.currency.pro_rata(monthly, paid_days.into(), DAYS_IN_A_MONTH.into());
        self.step(format!("× {paid_days} paid days of {days_off} / {DAYS_IN_A_MONTH}"), due);
        Ok(self.cap("up to the sum insured", due, self.sum_insured))
    }

    fn life_benefit(&mut self, name: &str, cover: &LifeCover) -> Result<Amount, Faults> {
        self.loss.only(&["event"], "life cover")?;
        let (contract, date) = (self.contract, self.date);
        if date > cover.last_day() {
            let message = format_args!("{date} is outside the cover: `{name}` ends on {}", cover.last_day());
            return Err(Fault::new(Code::OutOfRange, "loss_date", message).into());
        }
        let benefit = match (self.loss.event, cover.disability_benefit()) {
            (None, Some(_)) => return Err(missing("event", "say `death` or `disability`").into()),
            (Some(LifeEvent::Disability), None) => {
                let message = format_args!("`{name}` does not pay for disability, only for death");
                return Err(Fault::new(Code::Invalid, "loss.event", message).into());
            }
            (Some(LifeEvent::Disability), Some(benefit)) => self.step("disability benefit", benefit),
            _ => self.step(
                "death benefit",
                self.currency.share_of(cover.death_benefit(date), contract.annuity_factor(name, date)),
            ),
        };
        let bonuses: Amount = contract.unpaid_bonuses(name, cover, date).map(|bonus| bonus.amount).sum();
        Ok(if bonuses.is_zero() { benefit } else { self.step("with the declared bonuses", benefit + bonuses) })
    }

    fn first_year_sum(&self) -> Amount {
        self.contract.on(self.date).sum_insured(self.cover, NaiveDate::MIN).unwrap_or(self.sum_insured)
    }

    fn step(&mut self, step: impl Into<std::borrow::Cow<'static, str>>, amount: Amount) -> Amount {
        let amount = self.currency.exact(amount);
        self.working.push(AssessmentStep { step: step.into(), amount });
        amount
    }

    fn cap(&mut self, step: &'static str, amount: Amount, most: Amount) -> Amount {
        if amount > most { self.step(step, most) } else { amount }
    }

    fn take(&mut self, assessment: Assessment) -> Amount {
        self.working.extend(assessment.working);
        assessment.indemnity
    }
}

fn missing(field: &str, message: &str) -> Fault {
    Fault::new(Code::MissingField, format_args!("loss.{field}"), message)
}

fn in_loss(faults: Vec<cedent_pricing::Fault>) -> Faults {
    refusal(faults.into_iter().map(|fault| fault.under("loss")).collect())
}
