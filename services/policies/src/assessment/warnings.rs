//! What a claims handler should know of a claim that has just been assessed.

use cedent_money::Amount;
use cedent_pricing::product::ClaimBasis;
use cedent_service::{Result, Step};

use crate::claim::Claim;
use crate::contract::Contract;
use crate::policy::Policy;

impl Contract<'_> {
    /// The warnings of every command that assesses a claim. Edition 1 gave none.
    pub(crate) fn assessment_warnings(&self, step: &Step, claim: &Claim) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        let Some(loss) = &claim.loss else {
            return Ok(warnings);
        };
        if step.edition().is_first() {
            return Ok(warnings);
        }
        if loss.total {
            warnings.extend(self.replacement_warning(claim));
            warnings.extend(self.renewal_warning(step, claim)?);
        }
        if claim.indemnity.is_positive() {
            warnings.extend(match self.basis(claim.cover.as_deref()) {
                Some(ClaimBasis::FixedBenefit) => self.whole_sum_warning(step, claim)?,
                Some(ClaimBasis::DailyBenefit) => self.repaid_loan_warning(step, claim)?,
                _ => None,
            });
        }
        Ok(warnings)
    }

    /// The warning for a total loss of a cover that an endorsement has sold again since, probably
    /// for a replacement. The loss ends that too.
    fn replacement_warning(&self, claim: &Claim) -> Option<String> {
        let lost = claim.cover.as_deref();
        self.policy.endorsements.iter().find_map(|change| {
            let effective = change
                .effective
                .filter(|day| *day > claim.facts.loss_date)?;
            let mut covers = change.covers.iter().map(|sold| sold.cover.as_str());
            let cover = covers.find(|cover| self.share_a_sum(lost, Some(*cover)))?;
            Some(format!(
                "this total loss ends `{cover}`, although it was endorsed from {effective}; if \
                 that was for a replacement, remove it, and insure it as a new item or policy"
            ))
        })
    }

    /// The warning for a total loss of a thing that a renewal already insures.
    fn renewal_warning(&self, step: &Step, claim: &Claim) -> Result<Option<String>> {
        let Some((id, lost)) = self.policy.renewed_as.as_ref().zip(claim.cover.as_ref()) else {
            return Ok(None);
        };
        let renewal = Policy::load(step, id, step.sender())?;
        let was_renewed = renewal.binding().is_some_and(|binding| {
            let mut covers = binding.proposal.terms.covers.iter();
            covers.any(|sold| self.share_a_sum(Some(lost), Some(&sold.cover)))
        });
        if !was_renewed || renewal.cancellation.is_some() {
            return Ok(None);
        }
        Ok(Some(format!(
            "the renewal `{id}` was bound with `{lost}`, which is a total loss; endorse or cancel it"
        )))
    }

    /// The warning for a fixed benefit that takes the last of its sum, or pays the sum again. Only
    /// a claim under a life tariff ends the policy by itself.
    fn whole_sum_warning(&self, step: &Step, claim: &Claim) -> Result<Option<String>> {
        let cover = claim.cover.as_deref();
        let date = claim.facts.loss_date;
        if self.insures_life(cover) || self.is_group(cover, date) {
            return Ok(None);
        }
        let others = self.other_fixed_benefits(step, claim)?;
        let used: Amount = others.iter().map(Claim::incurred).sum();
        let total = self.currency.exact(used + claim.indemnity);
        let sum = self.currency.exact(self.sum_covering(cover, date)?);
        let id = self.id();
        if self.pays_its_sum_once(cover) && total >= sum {
            return Ok(Some(format!(
                "this benefit uses up the sum insured of {sum}, but policy `{id}` stays in force \
                 and is still billed; cancel it as `loan_repaid` or `risk_ended` if nothing is \
                 left to insure"
            )));
        }
        let earlier = others.iter().find(|other| other.incurred().is_positive());
        match earlier {
            Some(earlier) if total > sum => Ok(Some(format!(
                "with claim `{}`, this cover's benefits come to {total}, above its sum insured of \
                 {sum}; decline this claim if it is for the same death or disability",
                earlier.id()
            ))),
            _ => Ok(None),
        }
    }

    /// The warning for days off work on a loan that fixed benefits have paid off.
    fn repaid_loan_warning(&self, step: &Step, claim: &Claim) -> Result<Option<String>> {
        let Some(last_day) = claim.paid_days.iter().map(|spell| spell.to).max() else {
            return Ok(None);
        };
        if self.is_group(claim.cover.as_deref(), claim.facts.loss_date) {
            return Ok(None);
        }
        let mut benefits = self.other_fixed_benefits(step, claim)?;
        benefits.sort_by_key(|benefit| benefit.facts.loss_date);
        let mut used = Amount::ZERO;
        for benefit in &benefits {
            let date = benefit.facts.loss_date;
            used += benefit.incurred();
            let conditions = self.conditions_on(date);
            let sum = conditions.sum_insured(benefit.cover.as_deref(), date);
            if date < last_day && sum.is_some_and(|sum| used >= sum) {
                return Ok(Some(format!(
                    "claim `{}` used up the sum insured on {date}; if that repaid the loan, no \
                     later day off is due",
                    benefit.id()
                )));
            }
        }
        Ok(None)
    }
}
